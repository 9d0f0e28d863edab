"""Trips for each hour and named station, stand or zone, from which places get their names."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ..trips.batches import Trips, merge_sums
from .counts import REGION_BITS, REGION_MASK, Counts, cell_keys


@dataclass(frozen=True)
class Stations:
    """A station is a name within a region, so a name that is found in two regions comes twice.

    They are sorted by name and region, so that parts add up to the same in any order.
    """

    names: list[str]
    regions: np.ndarray  # each station's column in the model's counts
    counts: Counts  # whose columns are the stations

    @classmethod
    def of(cls, trips: Trips, day_start: int) -> Stations | None:
        if "place" not in trips.columns:
            return None
        codes, names = pd.factorize(trips["place"], sort=True)
        named = (names != "")[codes]
        if not named.any():
            return None
        pairs, stations = np.unique(cell_keys(codes, trips["region"])[named], return_inverse=True)
        rows = trips.only("local", "weight", "x", "y").take(named).having(region=stations)
        return cls(
            names[pairs >> REGION_BITS].tolist(), pairs & REGION_MASK, Counts.of(rows, day_start)
        )

    @classmethod
    def sum(cls, parts: list[Stations]) -> Stations:
        merged = sorted({pair for part in parts for pair in part.pairs})
        numbers = {pair: number for number, pair in enumerate(merged)}
        position_sums = np.zeros((len(merged), 2), dtype=np.int64)
        sums = []
        for part in parts:
            renumbered = np.array([numbers[pair] for pair in part.pairs], dtype=np.int64)
            position_sums[renumbered] += part.counts.position_sums
            keys = cell_keys(part.counts.hours, renumbered[part.counts.regions])
            sums.append((keys, part.counts.values))
        return cls(
            [name for name, _ in merged],
            np.array([region for _, region in merged], dtype=np.int64),
            Counts(*merge_sums(sums), position_sums),
        )

    def __len__(self) -> int:
        return len(self.names)

    @property
    def pairs(self) -> list[tuple[str, int]]:
        return list(zip(self.names, self.regions.tolist()))

    @cached_property
    def trips(self) -> np.ndarray:
        return self.counts.by_region(len(self))

    @cached_property
    def positions(self) -> np.ndarray:
        """Stations by x and y: the mean position of each one's trips, in the model's metres."""
        return self.counts.position_sums / self.trips[:, None]

    def busiest(self, width: int) -> list[str | None]:
        """For each region, the name with the most trips; of equals, the first in the alphabet."""
        names: list[str | None] = [None] * width
        for station in np.argsort(-self.trips, kind="stable")[::-1].tolist():
            names[self.regions[station]] = self.names[station]
        return names
