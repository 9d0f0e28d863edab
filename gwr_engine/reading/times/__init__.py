"""Times, from cells as written to the local clock."""
