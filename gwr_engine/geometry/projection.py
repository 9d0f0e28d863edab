"""The metric CRS, and the seam through which a host does the projecting."""

from __future__ import annotations

from typing import Callable

import numpy as np

WGS84 = "EPSG:4326"
EARTH_RADIUS = 6_371_000.0

# (x, y, source CRS, target CRS) to (x, y), not finite where a point cannot be projected.
Projector = Callable[[np.ndarray, np.ndarray, str, str], tuple[np.ndarray, np.ndarray]]


def utm_epsg(lon: float, lat: float) -> int:
    return (32600 if lat >= 0 else 32700) + int((lon + 180) // 6) % 60 + 1


def is_southern(epsg: int) -> bool:
    return epsg > 32700


def on_sphere(lon: np.ndarray, lat: np.ndarray) -> np.ndarray:
    """Points in space, in metres, so that distances hold across the antimeridian."""
    lon, lat = np.radians(lon), np.radians(lat)
    unit = np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
    return unit * EARTH_RADIUS


def project_points(points: np.ndarray, project: Projector, source: str, target: str) -> np.ndarray:
    return np.column_stack(project(points[:, 0], points[:, 1], source, target))
