"""Trips for each hour and region: the waist between trips and everything that is scored."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ..dates import HOUR
from ..trips.batches import Trips, merge_sums, no_integers, sum_by_key

REGION_BITS = 20
REGION_MASK = 2**REGION_BITS - 1


def cell_keys(hours: np.ndarray, regions: np.ndarray) -> np.ndarray:
    """One number for each hour and region, which sorts by the hour first."""
    return (hours.astype(np.int64, copy=False) << REGION_BITS) + regions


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
        weights, regions = trips["weight"].astype(np.int64), trips["region"]
        position_sums = np.zeros((regions.max(initial=-1) + 1, 2), dtype=np.int64)
        present, sums = sum_by_key(
            regions, np.rint(trips.points()).astype(np.int64) * weights[:, None]
        )
        position_sums[present] = sums
        keys = cell_keys(trips["local"] // HOUR - day_start, regions)
        return cls(*sum_by_key(keys, weights), position_sums)

    def plus(self, others: list[Counts]) -> Counts:
        parts = [self, *others]
        position_sums = np.zeros((max(len(p.position_sums) for p in parts), 2), dtype=np.int64)
        for part in parts:
            position_sums[: len(part.position_sums)] += part.position_sums
        return Counts(*merge_sums((p.keys, p.values) for p in parts), position_sums)

    @property
    def hours(self) -> np.ndarray:
        return self.keys >> REGION_BITS

    @property
    def regions(self) -> np.ndarray:
        return self.keys & REGION_MASK

    @cached_property
    def first_day(self) -> int:
        return (int(self.keys[0]) >> REGION_BITS) // 24

    @cached_property
    def last_day(self) -> int:
        return (int(self.keys[-1]) >> REGION_BITS) // 24

    @property
    def day_count(self) -> int:
        return self.last_day - self.first_day + 1

    def between(self, start_hour: int, end_hour: int) -> Counts:
        """The hours from the start up to, but not including, the end. It has no positions."""
        low, high = self.keys.searchsorted(
            np.array([start_hour, end_hour], np.int64) << REGION_BITS
        )
        return Counts(self.keys[low:high], self.values[low:high])

    def by_region(self, width: int) -> np.ndarray:
        return np.bincount(self.regions, self.values, width).astype(np.int64)

    def by_day_and_hour(self) -> np.ndarray:
        """Days by hours. Every caller gets the same array, so it cannot be written to."""
        return self._by_day_and_hour

    def day_totals(self) -> tuple[np.ndarray, np.ndarray]:
        """The days that have trips, and their trips."""
        totals = self.by_day_and_hour().sum(axis=1).astype(np.int64)
        return np.flatnonzero(totals).astype(np.int64) + self.first_day, totals[totals > 0]

    def by_day_and_region(self, width: int, days: Counts | None = None) -> np.ndarray:
        """Days by regions, for its own days or for those of other counts."""
        first, count = (days or self).first_day, (days or self).day_count
        part = self.between(24 * first, 24 * (first + count))
        cells = (part.hours // 24 - first) * width + part.regions
        return np.bincount(cells, part.values, width * count).astype(np.int64).reshape(-1, width)

    def on_day(self, index: int, width: int) -> np.ndarray:
        """One day, counted from the first, as regions by hours."""
        table = np.zeros(24 * width)
        if 0 <= index < self.day_count:
            rows = slice(*self._day_starts[index : index + 2])
            keys = self.keys[rows]
            hours = (keys >> REGION_BITS) - 24 * (self.first_day + index)
            table[(keys & REGION_MASK) * 24 + hours] = self.values[rows]
        return table.reshape(width, 24)

    def centres(self, width: int) -> np.ndarray:
        """The mean position of each region's trips; NaN for a region with none."""
        sums = np.pad(self.position_sums, ((0, width - len(self.position_sums)), (0, 0)))
        totals = self.by_region(width)
        return sums / np.where(totals > 0, totals, np.nan)[:, None]

    @cached_property
    def _by_day_and_hour(self) -> np.ndarray:
        running = np.concatenate([[0], np.cumsum(self.values)])
        table = np.diff(running[self._starts(1)]).astype(float).reshape(-1, 24)
        table.flags.writeable = False
        return table

    @cached_property
    def _day_starts(self) -> list[int]:
        return self._starts(24).tolist()

    def _starts(self, step: int) -> np.ndarray:
        """The first row of every `step` hours, and then the number of rows."""
        hours = np.arange(24 * self.first_day, 24 * (self.last_day + 1) + 1, step, dtype=np.int64)
        return self.keys.searchsorted(hours << REGION_BITS)
