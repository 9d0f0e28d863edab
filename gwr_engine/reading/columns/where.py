"""Which columns say where a trip began and ended, and which coordinate comes first."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ...geometry.projection import on_sphere
from ..cells import as_names, as_numbers
from ..positions.notations import BRACKETED, GEOHASH, Notation, as_coordinates
from . import names
from .ranking import ENDS, Column, Sample, Side, Warn, best, likeness, share

LonLat = tuple[float, float]
_NEAR = 1_500_000  # metres from a time zone's city
_LON_FIRST = re.compile(r"(lon|lng).*lat|xy")
_BARE_SIDES = ("start", "end", "origin", "destination", "from", "to", "pickup", "dropoff")


@dataclass(frozen=True)
class Position:
    """Either two columns of coordinates, or one of geometries."""

    x: str | None = None
    y: str | None = None
    geometry: str | None = None
    notation: Notation = BRACKETED
    swapped: bool = False
    hemispheres: tuple[str | None, str | None] = (None, None)  # the columns of E or W, and N or S

    @classmethod
    def of(cls, x: Column | None, y: Column | None, geometry: Column | None) -> Position | None:
        if geometry is None:
            return cls(x.name, y.name) if x and y else None
        notation = geometry.notation or BRACKETED
        swapped = notation.lat_first and not _LON_FIRST.search(names.plain(geometry.name))
        return cls(geometry=geometry.name, notation=notation, swapped=swapped)

    def read(self, columns: Mapping[str, Any]) -> np.ndarray:
        """Rows of x and y, and for geometries also of the x and y of a route's end."""
        if self.geometry:
            points = self.notation.read(columns[self.geometry]).T
        else:
            points = np.array([as_coordinates(columns[str(name)]) for name in (self.x, self.y)])
        points = points[[1, 0, 3, 2][: len(points)]] if self.swapped else points
        for axis, (name, negative) in enumerate(zip(self.hemispheres, (names.WEST, names.SOUTH))):
            if name:
                codes, words = pd.factorize(as_names(columns[name]))
                rows = np.array([*map(negative.has_word, words)], dtype=bool)[codes]
                points[axis::2, rows] = -np.abs(points[axis::2, rows])
        return points

    def middle(self, sample: Sample) -> LonLat | None:
        x, y = self.read(sample.cells)[:2]
        known = np.isfinite(x + y) & (x != 0)
        return (float(np.median(x[known])), float(np.median(y[known]))) if known.any() else None

    def turned(self) -> Position:
        return replace(self, swapped=not self.swapped)

    def __str__(self) -> str:
        letters = " and ".join(f"'{name}'" for name in self.hemispheres if name)
        signed = letters and f", in the hemisphere of {letters}"
        if self.geometry:
            return f"'{self.geometry}'" + ", latitude first" * self.swapped + signed
        x, y = (self.y, self.x) if self.swapped else (self.x, self.y)
        return f"'{x}' (x) and '{y}' (y){signed}"


def choose_position(sample: Sample, side: Side, geographic: bool, warn: Warn) -> Position | None:
    columns = [column for column in sample if column.worth(side)]
    numeric = [column for column in columns if column.numeric or not len(column.filled)]
    scores: dict[Position, float] = {}
    kinds = (names.LONGITUDE, names.LATITUDE, geographic), (names.X, names.Y, not geographic)
    for x_words, y_words, fits_crs in kinds:
        ys = [column for column in numeric if column.name in y_words]
        for x in (column for column in numeric if column.name in x_words):
            y = best({y: pairing(x.name, y.name) for y in ys if y is not x})
            if y is not None:
                scores[Position(x.name, y.name)] = x.worth(side) * (1 if fits_crs else 0.7)
    for column in columns:
        position = Position.of(None, None, column)
        if position and _holds_geometry(column):
            scores[position] = column.worth(side) * (0.3 if column.notation is GEOHASH else 0.6)

    def agree(one: Position, other: Position) -> bool:
        points = [np.sort(p.read(sample.cells)[:2], axis=0) for p in (one, other)]
        return share((np.abs(points[0] - points[1]) > 1e-3).any(axis=0)) < 0.1

    if side is ENDS:
        return best(scores, "end", "END_X_FIELD and END_Y_FIELD, or END_FIELD", warn, agree)
    return best(scores, "position", "X_FIELD and Y_FIELD, or GEOMETRY_FIELD", warn, agree)


def guess_position(sample: Sample, side: Side, warn: Warn) -> Position | None:
    """Columns whose names say nothing, but whose values look like degrees."""
    degrees = [c.name for c in sample if c.worth(side) and c.numeric and _like_degrees(c)]
    if len(degrees) < 2:
        return None
    position = Position(degrees[1], degrees[0])
    if looks_swapped(position.middle(sample), None):
        position = Position(degrees[0], degrees[1])
    warn(
        f"No column is named as a position. By their values, '{position.y}' is taken as latitude "
        f"and '{position.x}' as longitude. If they are swapped, set X_FIELD and Y_FIELD."
    )
    return position


def unswapped(position: Position, sample: Sample, near: LonLat | None, warn: Warn) -> Position:
    """`near` is the city of the stated time zone."""
    if not looks_swapped(position.middle(sample), near):
        return position
    warn(
        "Latitude and longitude look swapped, and are put right: the position is read from "
        f"{position.turned()}. Set AXIS_ORDER to overrule this."
    )
    return position.turned()


def in_same_order(end: Position, start: LonLat | None, sample: Sample) -> Position:
    """Trips end near where they start."""
    middles = [middle for way in (end, end.turned()) if (middle := way.middle(sample))]
    if start is None or len(middles) < 2:
        return end
    as_read, turned = np.abs(np.subtract(middles, start)).sum(axis=1)
    return end.turned() if 10 * turned < as_read else end


def looks_swapped(middle: LonLat | None, near: LonLat | None) -> bool:
    """Whether the latitude is impossible, polar or far from `near`, and the longitude would do."""
    if middle is None or abs(middle[0]) > 90 or abs(middle[1]) > 180:
        return False
    lon, lat = middle
    if near is not None and abs(lat) <= 90:
        city, *points = on_sphere(np.array([near[0], lon, lat]), np.array([near[1], lat, lon]))
        as_read, turned = np.linalg.norm(np.array(points) - city, axis=1)
        if min(as_read, turned) < _NEAR:
            return bool(as_read > max(3 * turned, 0.6 * _NEAR))
    return not -60 <= lat <= 72 and -60 <= lon <= 72


def in_degrees(x: np.ndarray, y: np.ndarray) -> bool:
    known = np.isfinite(x + y)
    return not known.any() or share((np.abs(x[known]) <= 180) & (np.abs(y[known]) <= 180)) > 0.5


def pairing(one: str, other: str) -> float:
    same_side = names.side(one) is names.side(other)
    return same_side + likeness(one, other) + 0.01


def _holds_geometry(column: Column) -> bool:
    if column.notation is GEOHASH:
        # Any short code is a geohash of somewhere; real ones are named so, and lie together.
        cells = set(column.filled)
        areas = len({cell[:2] for cell in cells})
        are_words = all(map(str.isalpha, cells))  # such as "street"
        together = (areas == 1 and len(cells) > 2) if are_words else areas <= 6
        says_where = column.name in names.GEOMETRY and column.name not in names.ID
        return together and (says_where or names.plain(column.name) in _BARE_SIDES)
    return column.notation is not None


def _like_degrees(column: Column) -> bool:
    numbers = as_numbers(column.filled)
    numbers = numbers[np.isfinite(numbers) & (numbers != 0)]
    if share(np.abs(numbers * 100 - np.rint(numbers * 100)) > 1e-6) <= 0.5:
        return False
    low, high = np.percentile(numbers, [10, 90])
    return bool(high - low < 2 and max(abs(low), abs(high)) <= 180)
