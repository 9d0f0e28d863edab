"""What a model remembers of the trips that it was given, without keeping them.

An hour is a count and a checksum. Only the open day has a one-way fingerprint for each trip.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import partial

import numpy as np

from ..dates import HOUR, SECOND
from ..progress import Progress
from .batches import Batches, Trips, merge_sums, no_integers, sum_by_key

TRIPS, CHECKSUM = 0, 1  # the columns of a digest
_THIN = 0.05  # of a usual day's trips
_USUAL_DAYS = 56

Digests = tuple[np.ndarray, np.ndarray]  # clock hours, and a digest for each


def _no_hashes() -> np.ndarray:
    return np.empty(0, np.uint64)


@dataclass(frozen=True)
class Ledger:
    hours: np.ndarray = field(default_factory=no_integers)
    digests: np.ndarray = field(default_factory=lambda: np.empty((0, 2), np.uint64))
    # The checksums of hours as they once stood or were given, before more trips were added.
    parts: np.ndarray = field(default_factory=_no_hashes)
    open_day: int = 0  # the days after it, which have hardly any trips, are open too
    open_prints: np.ndarray = field(default_factory=_no_hashes)  # sorted
    open_trips: np.ndarray = field(default_factory=no_integers)  # with each fingerprint
    open_days: np.ndarray = field(default_factory=no_integers)  # of each fingerprint
    last_second: int = 0  # of the open day

    @property
    def days_with_trips(self) -> int:
        return len(np.unique(self.hours // 24))

    def plus(
        self, batches: Batches, day_start: int, progress: Progress, given: Digests | None = None
    ) -> Ledger:
        """With these new trips seen. `given` digests the whole input that they came in."""
        new = digests_of(batches, progress)
        hours, digests = merge_sums([(self.hours, self.digests), new])
        known = [self.digests[:, CHECKSUM], self.parts, (given or new)[1][:, CHECKSUM]]
        parts = np.setdiff1d(np.concatenate(known), digests[:, CHECKSUM])
        days = sum_by_key((hours - day_start) // 24, digests[:, TRIPS].astype(np.int64))
        open_day = max(self.open_day, last_real_day(*days))

        found = batches.collect(partial(_open_part, day=open_day, day_start=day_start))
        stays = self.open_days >= open_day
        found.append((self.open_prints[stays], self.open_trips[stays], self.open_days[stays], 0))
        prints, trips, days_of, seconds = zip(*found)
        distinct, first = np.unique(np.concatenate(prints), return_index=True)
        return Ledger(
            hours,
            digests,
            parts,
            open_day,
            distinct,
            merge_sums(zip(prints, trips))[1],
            np.concatenate(days_of)[first],
            max(self.last_second, *seconds),
        )

    def knows(self, digests: np.ndarray) -> np.ndarray:
        """Which hours are, trip for trip, hours that were seen."""
        return np.isin(digests[:, CHECKSUM], np.append(self.digests[:, CHECKSUM], self.parts))


def digests_of(batches: Batches, progress: Progress) -> Digests:
    return merge_sums(batches.collect(_digests, progress))


def last_real_day(days: np.ndarray, totals: np.ndarray) -> int:
    """The last day with more than a trickle, so that a trip stamped ahead closes no day."""
    usual = np.percentile(totals[-_USUAL_DAYS:], 75)
    return int(days[totals >= _THIN * usual][-1])


def _digests(trips: Trips) -> Digests:
    weights = trips["weight"].astype(np.uint64)
    digests = np.column_stack([weights, trips.fingerprints() * weights])
    return sum_by_key(trips["local"] // HOUR, digests)


def _open_part(
    trips: Trips, day: int, day_start: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray, int]:
    trips = trips.only("local", "lon", "lat", "weight").take(trips.days(day_start) >= day)
    days = trips.days(day_start)
    last = int(trips["local"][days == day].max(initial=0)) // SECOND
    return trips.fingerprints(), trips["weight"].astype(np.int64), days, last
