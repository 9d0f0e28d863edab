"""Layers and files to the engine's trips and tables."""
