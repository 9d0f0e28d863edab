"""Projection, polygons and Voronoi cells on plain arrays."""
