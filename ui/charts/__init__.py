"""The painted charts."""
