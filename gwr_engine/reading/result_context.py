"""The places and the calendar that a result holds, read without QGIS."""

from __future__ import annotations

import os
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ..geometry import wkb
from ..geometry.projection import WGS84, Projector, project_points
from ..geometry.shapes import OUTSIDE, locate, signed_area
from ..progress import Progress
from ..results.names import PlaceNamer
from ..storage.result_store import read_geometries, read_notes, read_rows
from .calendars import calendar_of, merged, read_calendar
from .cells import as_text

NEAR = 2000.0  # metres from a place, within which its name is used


def calendar_with(
    given: Any, result: object, project: Projector, progress: Progress
) -> pd.DataFrame | None:
    """The given calendar, which is a file, a frame or names by date, over the one that `result`
    holds."""
    calendars = []
    if (path := _holding(result, "calendar")) and (rows := read_rows(path, "calendar")):
        calendars.append(_stored_calendar(path, rows, project, progress))
    if isinstance(given, (Mapping, pd.Series)):
        given = pd.DataFrame(list(given.items()), columns=["date", "name"])
    if given is not None and not (isinstance(given, pd.DataFrame) and given.empty):
        calendars.append(read_calendar(given, progress))
    return merged(calendars)


def stored_places(result: object, metric_crs: str, project: Projector) -> PlaceNamer | None:
    """Names a position after the nearest place, and after the smallest of those that hold it."""
    if not (path := _holding(result, "places")):
        return None
    field, (crs, shapes) = read_notes(path).get("place_field"), read_geometries(path, "places")
    rows = read_rows(path, "places")
    places = [
        _Place(name, [(kind, _moved(runs, project, crs, metric_crs)) for kind, runs in parts])
        for name, parts in zip(as_text([row.get(field or "name") for row in rows]), shapes)
        if name and parts
    ]
    boxes = np.array([place.box for place in places]).reshape(-1, 2, 2)

    def place_at(lon: float, lat: float) -> str | None:
        point = project_points(np.array([[lon, lat]]), project, WGS84, metric_crs)
        is_near = ((boxes[:, 0] - NEAR <= point) & (point <= boxes[:, 1] + NEAR)).all(axis=1)
        ranks = [(places[i].distance(point), places[i].area, i) for i in np.flatnonzero(is_near)]
        return places[min(ranks)[2]].name if ranks and min(ranks)[0] <= NEAR else None

    return place_at


class _Place:
    def __init__(self, name: str, parts: list[wkb.Part]) -> None:
        runs = [run for _, runs in parts for run in runs]
        self.name, self._starts = name, np.vstack(runs)
        self._steps = np.vstack([np.diff(run, axis=0, append=run[-1:]) for run in runs])
        self._rings = [ring for kind, runs in parts if kind == wkb.POLYGON for ring in runs]
        self.box = self._starts.min(axis=0), self._starts.max(axis=0)
        self.area = sum(abs(signed_area(runs[0])) for kind, runs in parts if kind == wkb.POLYGON)

    def distance(self, point: np.ndarray) -> float:
        if self._rings and locate(point, [self._rings])[0] != OUTSIDE:
            return 0.0
        offsets, steps = point - self._starts, self._steps
        along = (offsets * steps).sum(axis=1) / np.maximum((steps**2).sum(axis=1), 1e-12)
        return float(np.hypot(*(offsets - along.clip(0, 1)[:, None] * steps).T).min())


def _holding(result: object, table: str) -> str | None:
    is_path = isinstance(result, (str, os.PathLike))
    return str(result) if is_path and table in read_notes(str(result)).get("context", []) else None


def _moved(
    runs: list[np.ndarray], project: Projector, source: str, target: str
) -> list[np.ndarray]:
    return [project_points(run, project, source, target) for run in runs]


def _stored_calendar(
    path: str, rows: list[dict[str, Any]], project: Projector, progress: Progress
) -> pd.DataFrame:
    """It may be the analyst's own table, with other columns or with geometries."""
    crs, shapes = read_geometries(path, "calendar")
    cells = {name: [row[name] for row in rows] for name in rows[0]}
    columns = {n: as_text(v) for n, v in cells.items() if bytes not in set(map(type, v))}
    if not any(shapes):
        return calendar_of(columns, progress)
    given = np.array([bool(parts) for parts in shapes])
    middles = np.full((len(rows), 2), np.nan)
    found = np.array([parts[0][1][0].mean(axis=0) for parts in shapes if parts])
    middles[given] = project_points(found, project, crs, WGS84)
    return calendar_of(columns, progress, positions=(middles[:, 0], middles[:, 1], given))
