"""Observed against expected: day scores, events, hotspots, changes and outages."""
