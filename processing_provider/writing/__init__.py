"""The engine's tables to layers and files."""
