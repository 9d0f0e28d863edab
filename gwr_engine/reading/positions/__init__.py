"""Positions, as written in cells or found in a list of stations."""
