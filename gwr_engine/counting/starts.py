"""Where trips start, in squares of about 200 m and with no times: a backdrop for maps."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from ..trips.batches import Trips, merge_sums, no_integers, sum_by_key
from ..trips.strays import square_keys, square_points

_PER_DEGREE = 500


@dataclass(frozen=True)
class Starts:
    squares: np.ndarray = field(default_factory=no_integers)
    trips: np.ndarray = field(default_factory=no_integers)

    @classmethod
    def of(cls, trips: Trips) -> Starts:
        return cls(*sum_by_key(square_keys(trips, _PER_DEGREE), trips["weight"].astype(np.int64)))

    def plus(self, others: list[Starts]) -> Starts:
        return Starts(*merge_sums((part.squares, part.trips) for part in (self, *others)))

    def points(self) -> np.ndarray:
        """Rows of a square's longitude, latitude and trips."""
        return np.column_stack([square_points(self.squares, per_degree=_PER_DEGREE), self.trips])
