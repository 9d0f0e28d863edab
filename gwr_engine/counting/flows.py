"""Trips from region to region for each hour, and the arrivals in each region."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from ..dates import HOUR
from ..trips.batches import Trips, merge_sums, no_integers, ranked, sum_by_key
from ..trips.ends import NO_END, NO_HOURS, REASONS
from .counts import REGION_BITS, REGION_MASK, Counts, cell_keys


@dataclass(frozen=True)
class Flows:
    """Sparse like `Counts`, with the same hours and columns, and sorted by the hour of the start.

    `values` and `skipped` add up to all of the model's trips.
    """

    keys: np.ndarray = field(default_factory=no_integers)
    values: np.ndarray = field(default_factory=no_integers)
    # By the hour of the end, so they may run past the last day with starts. No positions.
    arrivals: Counts = field(default_factory=Counts)
    skipped: dict[str, int] = field(default_factory=dict)  # trips with no usable end, by reason
    untimed: int = 0  # trips that arrive in the hour of their start, for want of an end time

    @classmethod
    def of(cls, trips: Trips, day_start: int) -> Flows | None:
        if "end_region" not in trips.columns:
            return None
        weights = trips["weight"].astype(np.int64)
        ends, hours = trips["end_region"], trips["local"] // HOUR - day_start
        skipped = Counter({why: int(weights[ends == code].sum()) for code, why in REASONS.items()})
        used = ends >= 0
        weights, ends, hours, later = (a[used] for a in (weights, ends, hours, trips["end_hours"]))
        untimed = later == NO_HOURS
        return cls(
            *sum_by_key(cell_keys(cell_keys(hours, trips["region"][used]), ends), weights),
            Counts(*sum_by_key(cell_keys(hours + np.where(untimed, 0, later), ends), weights)),
            ranked(skipped),
            int(weights[untimed].sum()),
        )

    @classmethod
    def without_ends(cls, trips: int) -> Flows:
        return cls(skipped=ranked(Counter({NO_END: trips})))

    def plus(self, others: list[Flows]) -> Flows:
        parts = [self, *others]
        return Flows(
            *merge_sums((part.keys, part.values) for part in parts),
            self.arrivals.plus([part.arrivals for part in others]),
            ranked(sum((Counter(part.skipped) for part in parts), Counter())),
            sum(part.untimed for part in parts),
        )

    @property
    def hours(self) -> np.ndarray:
        return self.keys >> 2 * REGION_BITS

    @property
    def origins(self) -> np.ndarray:
        return (self.keys >> REGION_BITS) & REGION_MASK

    @property
    def destinations(self) -> np.ndarray:
        return self.keys & REGION_MASK

    def between(self, start_hour: int, end_hour: int) -> Flows:
        """The trips that start from the one hour up to, but not including, the other."""
        edges = np.array([start_hour, end_hour], np.int64) << 2 * REGION_BITS
        low, high = self.keys.searchsorted(edges)
        return Flows(self.keys[low:high], self.values[low:high])

    def by_pair(self) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The origin, the destination and the trips of each pair that has any, sorted."""
        pairs, trips = sum_by_key(self.keys & (2 ** (2 * REGION_BITS) - 1), self.values)
        return pairs >> REGION_BITS, pairs & REGION_MASK, trips
