"""Trips in batches: screening, strays, and what a model has seen."""
