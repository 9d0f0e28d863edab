"""Trips as whole-number sums. Nothing after these sees a trip."""
