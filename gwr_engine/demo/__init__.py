"""A made-up city in the open ocean, for a first try and for tests."""

from .city import DemoCity, demo_city

__all__ = ["DemoCity", "demo_city"]
