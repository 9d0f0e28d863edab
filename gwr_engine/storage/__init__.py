"""The model's file format and its migrations."""
