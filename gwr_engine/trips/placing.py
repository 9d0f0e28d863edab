"""From degrees to the metres that a model is in."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from typing import Callable

import numpy as np
import pandas as pd

from ..geometry.projection import WGS84, Projector
from ..geometry.shapes import OUTSIDE
from ..progress import Progress
from .batches import Batches, Trips
from .strays import Census, square_keys

# From trips with `x`, `y` and `local` to the column of each one's region, or OUTSIDE.
Locator = Callable[[Trips], np.ndarray]


@dataclass(frozen=True)
class Frame:
    """The metres and the days that a run's trips are counted in."""

    project: Projector
    epsg: int
    day_start: int

    @property
    def crs(self) -> str:
        return f"EPSG:{self.epsg}"

    def place(
        self, batches: Batches, census: Census, keep_strays: bool, progress: Progress
    ) -> np.ndarray:
        """Give trips their metres and mark the isolated ones. Returns the isolated squares."""
        isolated = census.squares[:0] if keep_strays else census.isolated_squares()
        batches.apply(partial(self._placed, isolated=isolated), progress)
        return isolated

    def locate(self, trips: Trips, locator: Locator) -> np.ndarray:
        """The regions of positions that are still in degrees."""
        trips, projected = self._in_metres(trips)
        regions = np.full(len(trips), OUTSIDE, dtype=np.int32)
        regions[projected] = locator(trips.only("x", "y", "local").take(projected))
        return regions

    def _placed(self, trips: Trips, isolated: np.ndarray) -> Trips:
        trips, projected = self._in_metres(trips)
        trips = trips.having(isolated=pd.Index(square_keys(trips)).isin(isolated))
        return trips.skip(~projected, "stray, too far away to project")

    def _in_metres(self, trips: Trips) -> tuple[Trips, np.ndarray]:
        x, y = self.project(trips["lon"], trips["lat"], WGS84, self.crs)
        return trips.having(x=x, y=y), np.isfinite(x) & np.isfinite(y)
