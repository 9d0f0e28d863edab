"""Finding, reading and keeping results."""
