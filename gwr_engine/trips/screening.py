"""Leaving out the trips that would spoil a result: placeholder positions and absurd dates."""

from __future__ import annotations

from functools import partial

import numpy as np

from ..dates import to_date
from ..errors import InputError
from ..limits import MAX_DAYS
from ..progress import Progress
from ..reading.rows import IMPOSSIBLE
from ..reading.times.clocks import ABSURD_DATE
from .batches import Batches, Trips, merge_sums, sum_by_key

_LONG_GAP, _SHORT_GAP, _LONGEST_CLOSURE = 366, 31, 3 * 366  # days
_TRICKLE = 5  # trips a day; mistyped dates are fewer, and a quiet reopening has more

DayTotals = tuple[np.ndarray, np.ndarray]


def screen(
    batches: Batches, keep_zeros: bool, progress: Progress, earlier: DayTotals | None = None
) -> None:
    """`earlier` holds the days and totals of a model that these trips will join."""
    batches.apply(partial(_drop_zeros, keep=keep_zeros), progress.part(0, 0.2))
    require_trips(batches, 0 if earlier else 1)
    parts = batches.collect(_day_totals, progress.part(0.2, 0.7))
    days, totals = merge_sums(parts + ([earlier] if earlier else []))
    first, last = _period(days, totals)
    if earlier:
        first, last = min(first, earlier[0][0]), max(last, earlier[0][-1])
        last = max(last, _reopening(*merge_sums(parts), last))
    if last - first >= MAX_DAYS:
        raise InputError(
            f"The trips span {last - first + 1:,} days, from {to_date(first)} to {to_date(last)}; "
            f"the limit is {MAX_DAYS:,}. Check TIME_FIELD, or filter the trips to a shorter period."
        )
    batches.apply(partial(_keep_period, first=first, last=last), progress.part(0.7, 1))


def require_trips(batches: Batches, needed: int) -> None:
    account = batches.account()
    rows = account.used + account.skipped_total
    if account.skipped.get(IMPOSSIBLE, 0) * 2 > rows:
        raise InputError(
            "Most coordinates are impossible in the stated CRS; perhaps metres are labelled as "
            "degrees, or latitude and longitude are swapped. Assign the true CRS and run again."
        )
    if account.used >= needed:
        return
    if not rows:
        raise InputError(
            "The input is empty: it has no trips. Check its filter and 'selected features only'."
        )
    skipped = f" Skipped: {account.reasons()}." if account.skipped else ""
    raise InputError(
        f"Too few trips: {account.used:,} of {rows:,} rows can be used, and {needed} or more are "
        f"needed.{skipped} Check the time field and the positions, or add trips."
    )


def _drop_zeros(trips: Trips, keep: bool) -> Trips:
    kept = trips if keep else trips.skip(trips["at_zero"], "stray at (0, 0)")
    return kept.lacking("at_zero")


def _day_totals(trips: Trips) -> DayTotals:
    return sum_by_key(trips.days(0), trips["weight"].astype(np.int64))


def _period(days: np.ndarray, totals: np.ndarray) -> tuple[int, int]:
    """The first and last day, less stretches at either end that are both remote and slight."""
    runs = np.split(np.arange(len(days)), np.flatnonzero(np.diff(days) > _SHORT_GAP) + 1)
    main = max(range(len(runs)), key=lambda index: totals[runs[index]].sum())
    usual = np.median(totals[runs[main]])

    def reach(outer: list[np.ndarray], edge: int) -> int:
        for run in outer:
            near, far = sorted(days[run[[0, -1]]], key=lambda day: abs(day - edge))
            few = totals[run].sum() <= max(0.05 * totals.sum(), 2)
            remote, a_day = abs(near - edge) > _LONG_GAP, np.median(totals[run])
            thin = a_day < 0.05 * usual and (remote or a_day < _TRICKLE)
            brief = len(run) <= 3 and remote
            if not (few and (thin or brief)):
                edge = int(far)
        return edge

    first, last = days[runs[main][[0, -1]]].tolist()
    return reach(runs[:main][::-1], first), reach(runs[main + 1 :], last)


def _reopening(days: np.ndarray, totals: np.ndarray, closed: int) -> int:
    """The last day of an update whose trips mostly come after a closure, however few they are."""
    near = (days > closed) & (days <= closed + _LONGEST_CLOSURE)
    return _period(days[near], totals[near])[1] if 2 * totals[near].sum() > totals.sum() else closed


def _keep_period(trips: Trips, first: int, last: int) -> Trips:
    days = trips.days(0)
    return trips.skip((days < first) | (days > last), ABSURD_DATE)
