"""Telling the trips that a model has seen from new ones. docs/updating.md states the rule.

Each day of the input is either a copy, which adds only what it has beyond the model, or new, and
counted whole.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from typing import Callable, NamedTuple

import numpy as np

from ..dates import HOUR, SECOND, spell_span, to_date
from ..progress import Progress
from ..trips.batches import Batches, Trips, concatenate, no_integers, sum_by_key
from ..trips.ledger import TRIPS, Digests, Ledger, digests_of
from .counts import REGION_BITS, REGION_MASK, Counts, cell_keys
from .surplus import beyond, look_up, surplus

SEEN = "already in the model"
LATE = "late for a day that is closed"
# Twins share a second and a place, as at a station. So a few trips may agree by chance, and more
# of them are needed to show a copy: so many in hours that match, or else in counts that are met.
_PROOF_BY_CHECKSUM, _PROOF_BY_COUNTS = 5, 20
_NEARLY_ALL, _NEARLY_ALL_BESIDE_PROOF = 0.97, 0.75  # a copy may lack rows that were deleted since
# New trips overfill a cell, an hour in a region, about as often as they just fill it. An extract
# never overfills one. So this many filled cells show an extract, and as many more for each other.
_PROOF_BY_CELLS = 7
_SPREAD_HOURS = 12  # fewer may be one surge, where no cell is empty
_FEW_CELLS = 3  # a day that overfills this many more than it fills is no extract
_TWIN_MARGIN = 4  # times the share of twins; chance alone matches about twice that share


@dataclass(frozen=True)
class Held:
    """What a model has. `regions_of` is None in the online mode, whose regions have moved since."""

    ledger: Ledger
    counts: Counts
    day_start: int
    regions_of: Callable[[Trips], np.ndarray] | None


def drop_repeats(batches: Batches, held: Held, progress: Progress) -> Digests:
    """Skip the trips that were seen. Returns the input's digests, which the model now covers."""
    given = digests_of(batches, progress)
    hours = _Hours(*given, held)
    # Only these rows need to be judged together, so a cluster sends no others.
    unsure = hours.hours[hours.unsure]
    picked = batches.collect(partial(_pick, hours=unsure))
    trips = concatenate(picked)
    hour_of = np.searchsorted(hours.hours, trips["local"] // HOUR)
    unseen, fit = _unseen(trips, hours.is_open[hour_of], held)
    seen = np.where(hours.same, hours.given, hours.sum(hour_of, trips["weight"] - unseen))

    proven = _proven_days(hours, seen, trips, hour_of, held.ledger)
    twins = _twin_share(held.ledger.open_trips)
    copy = _copied_days(hours, seen, proven, _extracts(hours, fit, held), twins)[hours.day]
    new = np.where(copy, hours.given - seen, hours.given)
    if held.regions_of is not None:
        _warn_of_late(hours, new, copy, progress)
    _warn_of_doubt(hours, seen, copy, proven[hours.day], twins, progress)

    unseen = np.where(copy[hour_of], unseen, trips["weight"])
    cuts = np.cumsum([len(batch) for batch in picked])
    weights = dict(zip((batch.serial for batch in picked), np.split(unseen, cuts)))
    repeated = hours.hours[copy & hours.same]
    batches.apply(partial(_drop, repeated=repeated, unsure=unsure, weights=weights))
    if held.regions_of is not None:
        return given
    _leave_out_late(batches, hours, new, held, progress)
    return given[0][hours.is_open], given[1][hours.is_open]


class _Hours:
    """The input's clock hours beside the model's. Every array is by hour."""

    def __init__(self, hours: np.ndarray, digests: np.ndarray, held: Held) -> None:
        ledger = held.ledger
        self.hours, self.given = hours, digests[:, TRIPS].astype(np.int64)
        self.had = look_up(hours, ledger.hours, ledger.digests[:, TRIPS]).astype(np.int64)
        self.days, self.day = np.unique((hours - held.day_start) // 24, return_inverse=True)
        self.is_open = self.days[self.day] >= ledger.open_day
        self.same = ledger.knows(digests) & (self.had > 0)
        self.unsure = (self.had > 0) & ~self.same

    def sum(self, hour_of: np.ndarray, values: np.ndarray) -> np.ndarray:
        return np.bincount(hour_of, values, len(self.hours)).astype(np.int64)

    def by_day(self, values: np.ndarray) -> np.ndarray:
        return np.bincount(self.day, values, len(self.days))

    def span(self, trips: np.ndarray) -> str:
        first, last = self.days[self.day[trips > 0][[0, -1]]]
        return spell_span(to_date(first), to_date(last))

    def spell(self, trips: np.ndarray) -> str:
        return f"{trips.sum():,} trips ({self.span(trips)})"


def _pick(trips: Trips, hours: np.ndarray) -> Trips:
    rows = np.isin(trips["local"] // HOUR, hours)
    return Trips(
        trips.only("local", "instant", "lon", "lat", "weight").take(rows).columns,
        serial=trips.serial,
    )


class _Fit(NamedTuple):
    """The clock hour of each cell that the input just fills, and of each that it overfills."""

    filled: np.ndarray
    overfilled: np.ndarray


def _unseen(trips: Trips, is_open: np.ndarray, held: Held) -> tuple[np.ndarray, _Fit]:
    """Each row's trips that the model lacks, if its day is a copy."""
    ledger, unseen = held.ledger, np.zeros(len(trips), np.int64)
    prints, fit = trips.fingerprints()[is_open], _Fit(no_integers(), no_integers())
    had = look_up(prints, ledger.open_prints, ledger.open_trips)
    unseen[is_open] = beyond(prints, trips["weight"][is_open], had)
    if is_open.all():
        return unseen, fit
    closed = trips.take(~is_open)
    hours, weights = closed["local"] // HOUR, closed["weight"].astype(np.int64)
    if held.regions_of is None:
        cells, had = hours, look_up(hours, ledger.hours, ledger.digests[:, TRIPS]).astype(np.int64)
    else:
        regions = held.regions_of(closed)
        cells, is_inside = cell_keys(hours - held.day_start, regions & REGION_MASK), regions >= 0
        had = look_up(cells, held.counts.keys, held.counts.values)
        if is_inside.mean() >= 0.5:  # else they are another city's, which no count can hold
            had[~is_inside] = weights.sum()  # never counted, so never new
        keys, given = sum_by_key(cells[is_inside], weights[is_inside])
        room = look_up(keys, held.counts.keys, held.counts.values) - given
        cell_hours = (keys >> REGION_BITS) + held.day_start
        fit = _Fit(cell_hours[room == 0], cell_hours[room < 0])
    unseen[~is_open] = surplus(closed, cells, had, ledger)
    return unseen, fit


def _extracts(hours: _Hours, fit: _Fit, held: Held) -> np.ndarray:
    """The closed days, if together they lie within the model's counts as no new trips would."""
    shared = hours.by_day(hours.had * ~hours.is_open) > 0
    if held.regions_of is None:
        return np.zeros_like(shared)
    filled, overfilled = (
        np.bincount(hours.day[np.searchsorted(hours.hours, cells)], minlength=len(hours.days))
        for cells in fit
    )
    overfilled = overfilled + hours.by_day(hours.had == 0)
    limit, evidence = filled + _FEW_CELLS, filled.sum()
    against, judged = np.minimum(overfilled, limit)[shared].sum(), shared[hours.day] & hours.unsure
    if not against and judged.sum() >= _SPREAD_HOURS:
        # Of new trips, as many would fall in an empty cell as of the model's are alone in theirs.
        alone = np.count_nonzero(held.counts.values == 1) / held.counts.values.sum()
        evidence += alone * hours.given[judged].sum()
    return shared & (overfilled < limit) & (evidence >= _PROOF_BY_CELLS * (1 + against))


def _proven_days(
    hours: _Hours, seen: np.ndarray, trips: Trips, hour_of: np.ndarray, ledger: Ledger
) -> np.ndarray:
    """The days on which checksums or fingerprints agree more than twins would by chance."""
    shared = hours.by_day(np.minimum(hours.given, hours.had))
    matched = hours.by_day(hours.given * hours.same)
    proven = (matched > 0) & (matched >= np.minimum(_PROOF_BY_CHECKSUM, shared / 2))
    for index in np.flatnonzero((hours.days >= ledger.open_day) & (hours.by_day(seen) > 0)):
        rows = trips.take(hours.day[hour_of] == index)
        proven[index] |= _repeats_open_day(rows, int(hours.days[index]), ledger)
    return proven


def _repeats_open_day(trips: Trips, day: int, ledger: Ledger) -> bool:
    prints, index = np.unique(trips.fingerprints(), return_inverse=True)
    given = np.bincount(index, trips["weight"])
    matched = np.minimum(given, look_up(prints, ledger.open_prints, ledger.open_trips))
    had = ledger.open_trips[ledger.open_days == day]
    twins = max(_twin_share(given), _twin_share(ledger.open_trips))
    if np.count_nonzero(matched) <= (twins > 0):
        return False  # a cut between two riders looks like an overlap of one trip
    last = ledger.last_second if day == ledger.open_day else np.inf
    earlier = trips["weight"][trips["local"] // SECOND <= last]
    could_match = min(earlier.sum(dtype=np.int64), had.sum())
    return bool(matched.sum() >= min(1, _TWIN_MARGIN * twins) * could_match)


def _twin_share(trips_by_print: np.ndarray) -> float:
    return 1 - len(trips_by_print) / trips_by_print.sum() if len(trips_by_print) else 0.0


def _copied_days(
    hours: _Hours, seen: np.ndarray, proven: np.ndarray, extracts: np.ndarray, twins: float
) -> np.ndarray:
    """The proven days, and those whose counts show that they hold the model's, or are held."""
    had = hours.by_day(hours.had)
    found = hours.by_day(np.where(hours.same, hours.had, np.minimum(seen, hours.had)))
    others = (had > 0) & ~proven & (hours.by_day(hours.is_open) == 0)
    copy = proven | (proven.any() & (had > 0) & (found >= _NEARLY_ALL_BESIDE_PROOF * had))
    holds = found[others].sum() >= max(_NEARLY_ALL * had[others].sum(), _PROOF_BY_COUNTS)
    # A day that is proven to be a mere sample speaks for the others, where nothing is too many.
    within = hours.by_day(hours.given - seen) == 0
    is_sample = (proven & within & (found < had / 2)).any() and _TWIN_MARGIN * twins < 1
    copy |= others & (holds | extracts | (is_sample and within[others].all()))
    for edge, beside in ((0, 1), (-1, -2)):  # an extract may begin or end within an hour
        if len(copy) > 1 and copy[beside] and within[edge]:
            copy[edge] = True
    return copy


def _warn_of_late(hours: _Hours, new: np.ndarray, copy: np.ndarray, progress: Progress) -> None:
    late = new * ~hours.is_open
    if late.any():
        progress.info(
            f"{hours.spell(late)} came late. They are counted, and days are scored again."
        )
    doubtful = late * (~copy & (hours.had > 0))
    if doubtful.any():
        progress.warn(
            f"{hours.spell(doubtful)} fall in hours for which the model has other trips, and the "
            "input cannot tell whether they are late or an extract of those. They are counted as "
            "late. If they were given before, analyse all trips afresh."
        )


def _warn_of_doubt(
    hours: _Hours,
    seen: np.ndarray,
    copy: np.ndarray,
    proven: np.ndarray,
    twins: float,
    progress: Progress,
) -> None:
    inner = (hours.hours > hours.hours[:1]) & (hours.hours < hours.hours[-1:])
    incomplete, unproven = inner & (seen < hours.had), ~hours.same.any() & (twins > 0)
    doubt = np.where(hours.is_open, unproven, incomplete | ~proven.any())
    skipped = seen * (copy & hours.unsure & doubt)
    if skipped.any():
        progress.warn(
            f"{hours.spell(skipped)} look like trips that the model has, and are skipped, but the "
            "input cannot tell for certain. If they are new, analyse all trips afresh."
        )
    counted = seen * (~copy & hours.is_open)
    if counted.any():
        progress.warn(
            f"{hours.spell(counted)} have the time and place of trips that the model has, and the "
            "input cannot tell a repeat from a second rider. They are counted as new. To leave no "
            "doubt, give whole days."
        )


def _drop(
    trips: Trips,
    repeated: np.ndarray,
    unsure: np.ndarray,
    weights: dict[tuple[int, ...], np.ndarray],
) -> Trips:
    hours = trips["local"] // HOUR
    unseen = np.where(np.isin(hours, repeated), 0, trips["weight"]).astype(np.int32)
    unseen[np.isin(hours, unsure)] = weights[trips.serial]
    return trips.having(weight=unseen).skip(unseen == 0, SEEN)


def _leave_out_late(
    batches: Batches, hours: _Hours, new: np.ndarray, held: Held, progress: Progress
) -> None:
    late = new * ~hours.is_open
    if late.any():
        batches.apply(lambda t: t.skip(t.days(held.day_start) < held.ledger.open_day, LATE))
        progress.warn(
            f"{late.sum():,} trips are late: they belong to days that are closed "
            f"({hours.span(late)}), to which the online mode cannot go back, and are left out. To "
            "count them, analyse all trips afresh."
        )
