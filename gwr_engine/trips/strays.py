"""A coarse census of where trips start, which finds isolated fixes and the metric CRS."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import ClassVar, TypeVar

import numpy as np
from scipy.spatial import cKDTree

from ..geometry.projection import on_sphere, utm_epsg
from .batches import Trips, merge_sums, no_integers, sum_by_key

ISOLATION = 10_000.0  # metres
_PER_DEGREE = 100  # squares of about a kilometre
_C = TypeVar("_C", bound="Census")


def square_keys(trips: Trips, per_degree: int = _PER_DEGREE) -> np.ndarray:
    row = np.floor((trips["lat"] + 90) * per_degree).astype(np.int64)
    column = np.floor((trips["lon"] + 180) * per_degree).astype(np.int64)
    return row * (360 * per_degree + 1) + column


def square_points(
    keys: np.ndarray, east: float = 0.5, north: float = 0.5, per_degree: int = _PER_DEGREE
) -> np.ndarray:
    """A point of each square, by default its middle, in degrees."""
    row, column = np.divmod(keys, 360 * per_degree + 1)
    return np.column_stack([(column + east) / per_degree - 180, (row + north) / per_degree - 90])


@dataclass(frozen=True)
class Census:
    squares: np.ndarray = field(default_factory=no_integers)
    trips: np.ndarray = field(default_factory=no_integers)
    PER_DEGREE: ClassVar[int] = _PER_DEGREE

    @classmethod
    def of(cls: type[_C], trips: Trips) -> _C:
        keys = square_keys(trips, cls.PER_DEGREE)
        return cls(*sum_by_key(keys, trips["weight"].astype(np.int64)))

    def plus(self: _C, others: list[_C]) -> _C:
        return type(self)(*merge_sums((c.squares, c.trips) for c in (self, *others)))

    def points(self) -> np.ndarray:
        """Rows of a square's longitude, latitude and trips."""
        middles = square_points(self.squares, per_degree=self.PER_DEGREE)
        return np.column_stack([middles, self.trips])

    def share_within(self, other: Census) -> float:
        """Of its trips, in squares where the other has trips too."""
        return float(
            self.trips[np.isin(self.squares, other.squares)].sum() / max(self.trips.sum(), 1)
        )

    def epsg(self) -> int:
        lon, lat, _ = self.points().T
        return utm_epsg(_quantile(lon, self.trips, 0.5), _quantile(lat, self.trips, 0.5))

    def isolated_squares(self) -> np.ndarray:
        """Squares with too little company. A town keeps itself company, however remote."""
        company = int(np.clip(0.002 * self.trips.sum(), 3, 20))
        points = on_sphere(*self.points().T[:2])
        ranks = list(range(1, min(company, len(points)) + 1))
        distances, neighbours = cKDTree(points).query(points, k=ranks)
        short = (np.cumsum(self.trips[neighbours], axis=1) < company).sum(axis=1)
        reach = distances[np.arange(len(points)), np.minimum(short, len(ranks) - 1)]
        # Where most trips are far apart, far apart is normal.
        return self.squares[reach > max(ISOLATION, 5 * _quantile(reach, self.trips, 0.75))]


class Starts(Census):
    """In squares of about 200 m: a backdrop for maps."""

    PER_DEGREE = 500


def _quantile(values: np.ndarray, weights: np.ndarray, fraction: float) -> float:
    order = np.argsort(values, kind="stable")
    running = np.cumsum(weights[order])
    return float(values[order[np.searchsorted(running, fraction * running[-1])]])
