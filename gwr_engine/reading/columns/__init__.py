"""Which column says what, by its name and its values."""
