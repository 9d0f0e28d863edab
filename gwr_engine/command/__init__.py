"""The parts of the command: its arguments, and the files that it writes."""
