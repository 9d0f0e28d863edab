"""From times, files and frames as people have them to batches of trips."""
