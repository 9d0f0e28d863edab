"""Knowing which trips a model has seen, without keeping them.

A closed hour is one count and one checksum. The open day has a one-way fingerprint for each
distinct trip, so that its trips may arrive in any order and any number of times.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import partial

import numpy as np

from ..dates import HOUR, SECOND, to_date
from ..progress import Progress
from .batches import Batches, Trips, concatenate, merge_sums, no_integers, sum_by_key

SEEN = "already in the model"
LATE = "late for a day that is closed"


@dataclass(frozen=True)
class Ledger:
    hours: np.ndarray = field(default_factory=no_integers)
    # For each hour: its trips, and their checksum.
    digests: np.ndarray = field(default_factory=lambda: np.zeros((0, 2), np.uint64))
    open_prints: np.ndarray = field(default_factory=lambda: np.zeros(0, np.uint64))
    open_trips: np.ndarray = field(default_factory=no_integers)
    last_second: int = 0
    last_input: int = 0  # checksum of the latest input
    has_twins: bool = False  # whether two trips ever had the same second and place

    def open_day(self, day_start: int) -> int:
        return (int(self.hours[-1]) - day_start) // 24

    def plus(
        self, batches: Batches, day_start: int, progress: Progress, given: int | None = None
    ) -> Ledger:
        """With these trips seen. `given` is the checksum of the input that they came from."""
        parts = batches.collect(_summarise, progress)
        new = merge_sums(part[0] for part in parts)
        hours, digests = merge_sums([(self.hours, self.digests), new])
        open_day = (int(hours[-1]) - day_start) // 24
        prints = batches.collect(
            partial(_prints_on, day=open_day, day_start=day_start), progress.part(1, 1)
        )
        if len(self.hours) and open_day == self.open_day(day_start):
            prints.append((self.open_prints, self.open_trips))
        return Ledger(
            hours,
            digests,
            *merge_sums(prints),
            last_second=max(self.last_second, *(part[1] for part in parts)),
            last_input=_checksum(new[1]) if given is None else given,
            has_twins=self.has_twins or any(part[2] for part in parts),
        )

    def drop_seen(self, batches: Batches, day_start: int, progress: Progress) -> int:
        """Skip the trips that were seen or are late. Returns the input's checksum."""
        parts = batches.collect(_summarise, progress)
        hours, digests = merge_sums(part[0] for part in parts)
        checksum, open_day = _checksum(digests), self.open_day(day_start)
        closed = (hours - day_start) // 24 < open_day
        late_hours, late_trips = self._late(hours[closed], digests[closed])
        if len(late_hours):
            first, last = (to_date((hour - day_start) // 24) for hour in late_hours[[0, -1]])
            progress.warn(
                f"{late_trips.sum():,} trips are late: they belong to days that are closed "
                f"({first} to {last}), and are left out. To count them, analyse all trips afresh."
            )

        # The only rows that need to be judged together: the open day, and hours with late trips.
        doubtful = partial(_is_doubtful, hours=late_hours, day=open_day, day_start=day_start)
        picked = batches.collect(partial(_pick, which=doubtful))
        trips = concatenate(picked)
        weights, is_open = trips["weight"], trips.days(day_start) == open_day
        unseen = np.zeros(len(trips), dtype=np.int32)
        known = self.open_prints, self.open_trips
        if self._starts_with_twins(trips.take(is_open), bool(closed.any()), checksum):
            known = known[0][:0], known[1][:0]
        unseen[is_open] = _beyond(trips.take(is_open).fingerprints(), weights[is_open], *known)
        seen_in_hour = digests[np.searchsorted(hours, late_hours), 0].astype(np.int64) - late_trips
        late = np.zeros(len(trips), dtype=bool)
        hour_of = trips["local"][~is_open] // HOUR
        late[~is_open] = _beyond(hour_of, weights[~is_open], late_hours, seen_in_hour) > 0

        cuts = np.cumsum([len(batch) for batch in picked])
        serials = [batch.serial for batch in picked]
        verdicts = dict(zip(serials, zip(np.split(unseen, cuts), np.split(late, cuts))))
        batches.apply(
            partial(_drop, doubtful=doubtful, verdicts=verdicts, day=open_day, day_start=day_start)
        )
        return checksum

    def _late(self, hours: np.ndarray, digests: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The closed hours that hold unseen trips, and how many."""
        index = np.minimum(np.searchsorted(self.hours, hours), len(self.hours) - 1)
        stored = self.digests[index] * (self.hours[index] == hours)[:, None].astype(np.uint64)
        matches = (stored == digests).all(axis=1)
        given, had = digests[:, 0].astype(np.int64), stored[:, 0].astype(np.int64)
        # An input that repeats other hours repeats this one too, so only its surplus is late.
        # Otherwise all are, unless a stretch of the old trips begins or ends in this hour.
        surplus = (given > had) & matches.any()
        late = np.where(matches, 0, np.where(surplus, given - had, given))
        for edge, beside in ((0, 1), (-1, -2)):
            if len(hours) > 1 and given[edge] < had[edge] and matches[beside]:
                late[edge] = 0
        return hours[late > 0], late[late > 0]

    def _starts_with_twins(self, open_trips: Trips, has_closed: bool, checksum: int) -> bool:
        """Whether an input that begins in the last seen second goes on from it, not over it.

        Two riders can leave one station in one minute, and a cut can fall between them.
        """
        if has_closed or checksum == self.last_input or not len(open_trips):
            return False
        return self.has_twins and open_trips["local"].min() // SECOND >= self.last_second


def _checksum(digests: np.ndarray) -> int:
    return int(digests[:, 1].sum(dtype=np.uint64))


def _summarise(trips: Trips) -> tuple[tuple[np.ndarray, np.ndarray], int, bool]:
    prints, weights = trips.fingerprints(), trips["weight"].astype(np.uint64)
    digests = sum_by_key(trips["local"] // HOUR, np.column_stack([weights, prints * weights]))
    head = prints[:4096]
    twins = len(np.unique(head)) < len(head) * 0.999
    return digests, int(trips["local"].max(initial=0)) // SECOND, twins


def _prints_on(trips: Trips, day: int, day_start: int) -> tuple[np.ndarray, np.ndarray]:
    trips = trips.take(trips.days(day_start) == day)
    return sum_by_key(trips.fingerprints(), trips["weight"].astype(np.int64))


def _is_doubtful(trips: Trips, hours: np.ndarray, day: int, day_start: int) -> np.ndarray:
    return (trips.days(day_start) == day) | np.isin(trips["local"] // HOUR, hours)


def _pick(trips: Trips, which: partial[np.ndarray]) -> Trips:
    columns = {name: trips[name] for name in ("local", "lon", "lat", "weight")}
    return Trips(columns, serial=trips.serial).take(which(trips))


def _beyond(
    keys: np.ndarray, weights: np.ndarray, known: np.ndarray, had: np.ndarray
) -> np.ndarray:
    """How much of each row's weight is left, once earlier rows have used up what its key had."""
    order = np.argsort(keys, kind="stable")
    keys, weights = keys[order], weights[order].astype(np.int64)
    running = np.cumsum(weights)
    running -= (running - weights)[np.searchsorted(keys, keys)]
    allowance = np.where(np.isin(keys, known), np.append(had, 0)[np.searchsorted(known, keys)], 0)
    left = np.empty_like(weights)
    left[order] = np.clip(running - allowance, 0, weights)
    return left


def _drop(
    trips: Trips,
    doubtful: partial[np.ndarray],
    verdicts: dict[tuple[int, ...], tuple[np.ndarray, np.ndarray]],
    day: int,
    day_start: int,
) -> Trips:
    rows = doubtful(trips)
    weights = np.where(trips.days(day_start) > day, trips["weight"], 0)
    late = np.zeros(len(trips), dtype=bool)
    weights[rows], late[rows] = verdicts[trips.serial]
    trips = trips.having(weight=weights).skip(late, LATE)
    return trips.skip(trips["weight"] == 0, SEEN)
