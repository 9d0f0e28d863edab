"""The dock. It shows result layers, and analyses nothing."""
