"""Flows as lines. They are straight, and their style curves them."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd
from qgis.core import QgsGeometry, QgsPointXY

from ..gwr_engine.geometry.projection import WGS84
from .job import Job

_LOOP = 1e-5  # degrees, about a metre: a line of no length would be invalid


def flow_lines(
    job: Job, flows: pd.DataFrame, crs: str, areas: Mapping[Any, QgsGeometry] | None = None
) -> Iterator[QgsGeometry]:
    """A line in `crs` for each row of a table of `results.flows`.

    With the regions' `areas`, by id and in `crs`, every line starts and ends inside its regions.
    """
    places: dict[Any, tuple[float, float]] = {}
    for end in ("from", "to"):
        once = flows.drop_duplicates(f"{end}_id")
        places.update(zip(once[f"{end}_id"], zip(once[f"{end}_lon"], once[f"{end}_lat"])))
    lon, lat = np.array(list(places.values()), dtype=float).reshape(-1, 2).T
    x, y = job.project(lon, lat, WGS84, crs)
    for index, region in enumerate(places):
        area, point = (areas or {}).get(region), QgsPointXY(x[index], y[index])
        if area is not None and not (np.isfinite(x[index]) and area.contains(point)):
            x[index], y[index] = area.pointOnSurface().asPoint()
    lon, lat = job.project(x, y, crs, WGS84)
    near_x, near_y = job.project(lon, lat - _LOOP, WGS84, crs)
    loops = np.hypot(near_x - x, near_y - y)
    ends = dict(zip(places, zip(x.tolist(), y.tolist(), lon.tolist(), loops.tolist())))
    world = _width_of_world(job, lon, lat, crs)
    for origin, destination in zip(flows["from_id"], flows["to_id"]):
        (x0, y0, lon0, loop), (x1, y1, lon1, _) = ends[origin], ends[destination]
        if abs(lon1 - lon0) > 180:  # the short way, past the edge of the map
            x1 += world if lon1 < lon0 else -world
        points = [(x0, y0), (x1, y1)]
        if points[0] == points[1]:
            points[1:1] = (x0 + loop, y0), (x0, y0 + loop)
        is_placed = np.isfinite(x0 + x1)
        yield (
            QgsGeometry.fromPolylineXY([QgsPointXY(*p) for p in points])
            if is_placed
            else QgsGeometry()
        )


def _width_of_world(job: Job, lon: np.ndarray, lat: np.ndarray, crs: str) -> float:
    """How far x jumps near the antimeridian; 0 in a CRS that runs on across it."""
    placed = np.isfinite(lon)
    if not placed.any() or np.ptp(lon[placed]) <= 180:
        return 0.0
    steps = np.array([179.7, 179.9, -179.9])
    x = job.project(steps, np.full(3, lat[placed].mean()), WGS84, crs)[0]
    jump, step = float(2 * x[1] - x[0] - x[2]), abs(x[1] - x[0])
    return jump if abs(jump) > step else 0.0
