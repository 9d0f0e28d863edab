"""Positions written in cells: WKT, or a list of points such as [[lon, lat], ...]."""

from __future__ import annotations

import re
from typing import Any

import numpy as np

from .cells import as_text

_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_OPENING = re.compile(
    r"(?:srid=\d+;)?\s*(?:multi)?(?:point|linestring|polygon)|\[\s*[\[\]\d+-]", re.IGNORECASE
)
_FIRST_POINT = re.compile(rf"[(\[]\s*({_NUMBER})[\s,]+({_NUMBER})")


def holds_geometry(values: Any) -> bool:
    text = [cell for cell in as_text(values) if cell]
    return sum(bool(_OPENING.match(c) and _FIRST_POINT.search(c, 0, 200)) for c in text) * 2 > len(
        text
    )


def first_points(values: Any) -> tuple[np.ndarray, np.ndarray]:
    """Where each line starts; for a polygon, its centroid. NaN where there is no point."""
    points = np.array([_point(cell) for cell in as_text(values)], dtype=float).reshape(-1, 2)
    return points[:, 0], points[:, 1]


def _point(text: str) -> tuple[float, float]:
    match = _FIRST_POINT.search(text, 0, 200)
    if match is None:
        return np.nan, np.nan
    if "polygon" in text[:40].lower():
        return _centroid(text)
    return float(match.group(1)), float(match.group(2))


def _centroid(wkt: str) -> tuple[float, float]:
    """Of the largest ring, so that islands do not pull it into the sea."""
    best, centre = -1.0, (np.nan, np.nan)
    for ring in re.findall(r"\(([^()]+)\)", wkt):
        points = np.array(re.findall(rf"(?:^|,)\s*({_NUMBER})\s+({_NUMBER})", ring), dtype=float)
        if len(points) < 3:
            continue
        offsets = points - points[0]
        cross = offsets[:-1, 0] * offsets[1:, 1] - offsets[1:, 0] * offsets[:-1, 1]
        if abs(cross.sum()) > max(best, 0):
            best = abs(cross.sum())
            x, y = points[0] + cross @ (offsets[:-1] + offsets[1:]) / (3 * cross.sum())
            centre = (x, y)
    return centre
