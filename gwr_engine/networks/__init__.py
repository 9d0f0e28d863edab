"""Grow-When-Required: the plain and the tuned learner, regions and typical days."""
