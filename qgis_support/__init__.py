"""What Processing and the dock share: the result layers' fields, styles and version gaps."""
