"""Telling a day on which the feed was silent from a day that was merely quiet.

A holiday thins trips out; a broken feed stops them. So a silence is judged against the rest of
the same day, and against the quietest that those hours usually get. Hours in which the service
is closed miss nothing.
"""

from __future__ import annotations

import numpy as np

from ..settings import WARM_UP_DAYS

WHOLE_DAY = (0, 24)
_REFERENCE_DAYS = 56
_QUIET_PERCENTILE = 15
_TRICKLE = 0.02  # of an hour's usual trips
_BROKEN, _STRAY = 0.01, 0.05  # of a day's usual trips; the second for a few after an empty day
_CLOSURE_DAYS, _LEAST_AT_REOPENING = 7, 5
_HABIT = 3  # days in a row, or weeks, that show the opening hours
_LEAST_SHARE = 0.05
_LEAST_HOURS, _LEAST_MISSING, _LEAST_MISSING_AT_EDGE = 2, 20, 7
# The first days are judged against each other, so their status is final only after this many.
SETTLED_AFTER_DAYS = WARM_UP_DAYS + 2


def silent_hours(hourly: np.ndarray, index: int) -> tuple[int, int] | None:
    """The start and end of an outage on one day of `hourly` (days by hours), if it had one."""
    totals = hourly.sum(axis=1)
    with_data = np.flatnonzero(totals)
    is_first, is_last = index == with_data[0], index == with_data[-1]
    others = with_data[1:][with_data[1:] < index][-_REFERENCE_DAYS:]
    if len(others) < WARM_UP_DAYS:
        others = with_data[1:-1][:WARM_UP_DAYS]
        others = others[others != index]
    if not len(others):
        return None
    if _is_broken(totals, others, index):
        return WHOLE_DAY
    others = others[totals[others] > _BROKEN * _median(totals[others])]
    reference, today = hourly[others], hourly[index]
    usual = reference.mean(axis=0)
    if np.count_nonzero(usual) == 1:  # dates with no times
        cut_off = (is_first or is_last) and totals[index] < 0.5 * totals[others].min()
        return WHOLE_DAY if cut_off else None

    silent = _silent(today, usual)
    if usual[silent].sum() < 0.5 * _LEAST_SHARE * usual.sum():
        return None
    closed = _closed_hours(_silent(reference, usual), others, index, silent)
    shares = reference / totals[others, None]
    worst, most = None, 0.0
    for start, end in np.flatnonzero(np.diff(silent, prepend=0, append=0)).reshape(-1, 2).tolist():
        at_edge = (is_first and start == 0) or (is_last and end == 24)
        served = start + np.flatnonzero(~closed[start:end])
        if len(served) < (1 if at_edge else _LEAST_HOURS):
            continue
        share = np.percentile(shares[:, served].sum(axis=1), _QUIET_PERCENTILE)
        rest = totals[index] - today[start:end].sum()
        missing = share * min(rest / max(1 - share, 1e-9), totals[others].max())
        enough = _LEAST_MISSING_AT_EDGE if at_edge else _LEAST_MISSING
        if share >= _LEAST_SHARE and missing >= max(enough, most):
            worst, most = (start, end), missing
    return worst


def _median(values: np.ndarray) -> float:
    """The upper of the middle two. NumPy's own takes far longer on a few values."""
    return float(np.sort(values)[len(values) // 2])


def _since_closure(others: np.ndarray, index: int) -> np.ndarray:
    """The earlier days since the service last opened."""
    earlier = others[others < index]
    closures = np.flatnonzero(np.diff(earlier, append=index) > _CLOSURE_DAYS)
    return earlier[closures[-1] + 1 :] if len(closures) else earlier


def _is_broken(totals: np.ndarray, others: np.ndarray, index: int) -> bool:
    """Whether the day has next to nothing, beside both the recent days and its own weekday."""
    is_stray = totals[index] < _LEAST_AT_REOPENING and index and not totals[index - 1]
    share = _STRAY if is_stray else _BROKEN
    if totals[index] > share * _median(totals[others]):
        return False
    since = _since_closure(others, index)
    if len(since) < np.count_nonzero(others < index):  # a service may reopen very quietly
        level = _median(totals[since]) if len(since) else 0
        return totals[index] < _LEAST_AT_REOPENING or totals[index] <= _BROKEN * level
    alike = others[others % 7 == index % 7]
    return len(alike) < 2 or totals[index] <= share * _median(totals[alike])


def _silent(days: np.ndarray, usual: np.ndarray) -> np.ndarray:
    """The hours that have a trickle at most, for as busy a day as its best hour shows."""
    level = np.minimum((days / (usual + 1)).max(axis=-1, keepdims=True), 1)
    return days <= _TRICKLE * level * usual


def _closed_hours(
    silent: np.ndarray, others: np.ndarray, index: int, today: np.ndarray
) -> np.ndarray:
    """The hours in which the service is closed. `silent` has a row for each of the other days."""
    latest = np.isin(others, _since_closure(others, index)[-_HABIT:])
    closed = silent[latest].all(axis=0) & latest.any()
    for weekday in range(7):
        weeks = silent[others % 7 == weekday][-_HABIT:]
        hours = weeks.sum(axis=0) >= 2
        # A holiday may keep the hours of another weekday.
        if weekday == index % 7 or today[hours].all():
            closed |= hours
    return closed
