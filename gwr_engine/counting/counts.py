"""Trips for each hour and region: the waist between trips and everything that is scored."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from ..dates import HOUR
from ..trips.batches import Trips, merge_sums, no_integers, sum_by_key

_REGION_BITS = 20


@dataclass(frozen=True)
class Counts:
    """Sparse, and in whole numbers, so that parts add up to the same in any order.

    Regions are column numbers. Hours are counted from DAY_START, so 24 of them make a day.
    """

    keys: np.ndarray = field(default_factory=no_integers)
    values: np.ndarray = field(default_factory=no_integers)
    # For each region: the sums of its trips' x and y, in whole metres.
    position_sums: np.ndarray = field(default_factory=lambda: np.empty((0, 2), dtype=np.int64))

    @classmethod
    def of(cls, trips: Trips, day_start: int) -> Counts:
        hours = trips["local"] // HOUR - day_start
        weights, regions = trips["weight"].astype(np.int64), trips["region"]
        present, sums = sum_by_key(
            regions, np.rint(trips.points()).astype(np.int64) * weights[:, None]
        )
        position_sums = np.zeros((regions.max(initial=-1) + 1, 2), dtype=np.int64)
        position_sums[present] = sums
        return cls(*sum_by_key((hours << _REGION_BITS) + regions, weights), position_sums)

    def plus(self, others: list[Counts]) -> Counts:
        parts = [self, *others]
        position_sums = np.zeros((max(len(p.position_sums) for p in parts), 2), dtype=np.int64)
        for part in parts:
            position_sums[: len(part.position_sums)] += part.position_sums
        return Counts(*merge_sums((p.keys, p.values) for p in parts), position_sums)

    @property
    def hours(self) -> np.ndarray:
        return self.keys >> _REGION_BITS

    @property
    def regions(self) -> np.ndarray:
        return self.keys & (2**_REGION_BITS - 1)

    @property
    def first_day(self) -> int:
        return int(self.keys[0] >> _REGION_BITS) // 24

    @property
    def day_count(self) -> int:
        return int(self.keys[-1] >> _REGION_BITS) // 24 - self.first_day + 1

    def by_region(self, width: int) -> np.ndarray:
        return np.bincount(self.regions, self.values, width).astype(np.int64)

    def by_day_and_hour(self) -> np.ndarray:
        cells = self.hours - 24 * self.first_day
        return np.bincount(cells, self.values, 24 * self.day_count).reshape(-1, 24)

    def by_day_and_region(self, width: int) -> np.ndarray:
        cells = (self.hours // 24 - self.first_day) * width + self.regions
        totals = np.bincount(cells, self.values, width * self.day_count)
        return totals.astype(np.int64).reshape(-1, width)

    def on_day(self, index: int, width: int) -> np.ndarray:
        """One day, counted from the first, as regions by hours."""
        start = 24 * (self.first_day + index)
        low, high = np.searchsorted(
            self.keys, [start << _REGION_BITS, (start + 24) << _REGION_BITS]
        )
        day = Counts(self.keys[low:high], self.values[low:high])
        table = np.zeros((width, 24))
        table[day.regions, day.hours - start] = day.values
        return table

    def centres(self, width: int) -> np.ndarray:
        """The mean position of each region's trips; NaN for a region with none."""
        sums = np.pad(self.position_sums, ((0, width - len(self.position_sums)), (0, 0)))
        totals = self.by_region(width)
        return sums / np.where(totals > 0, totals, np.nan)[:, None]
