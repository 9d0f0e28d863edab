"""Telling a day on which the feed was silent from a day that was merely quiet.

A holiday thins trips out; a broken feed stops them. So a silence is judged against the rest of
the same day, and against the quietest that those hours usually get.
"""

from __future__ import annotations

import numpy as np

from ..settings import WARM_UP_DAYS

_REFERENCE_DAYS = 56
_QUIET_PERCENTILE = 15  # about one weekday in seven
_TRICKLE = 0.02  # of an hour's usual trips
_LEAST_SHARE = 0.05
_LEAST_HOURS, _LEAST_MISSING, _LEAST_MISSING_AT_EDGE = 2, 20, 7
# The first days are judged against each other, so their status is final only after this many.
SETTLED_AFTER_DAYS = WARM_UP_DAYS + 2


def silent_hours(hourly: np.ndarray, index: int) -> tuple[int, int] | None:
    """The start and end of an outage on one day of `hourly` (days by hours), if it had one."""
    with_data = np.flatnonzero(hourly.any(axis=1))
    is_first, is_last = index == with_data[0], index == with_data[-1]
    others = with_data[1:][with_data[1:] < index][-_REFERENCE_DAYS:]
    if len(others) < WARM_UP_DAYS:
        others = with_data[1:-1][:WARM_UP_DAYS]
        others = others[others != index]
    if not len(others):
        return None
    reference, today = hourly[others], hourly[index]
    totals = reference.sum(axis=1)
    if np.count_nonzero(reference.sum(axis=0)) == 1:  # dates with no times
        cut_off = (is_first or is_last) and today.sum() < 0.5 * totals.min()
        return (0, 24) if cut_off else None

    silent = np.concatenate([[0], today <= _TRICKLE * reference.mean(axis=0), [0]]).astype(int)
    worst, most = None, 0.0
    for start, end in np.flatnonzero(np.diff(silent)).reshape(-1, 2).tolist():
        at_edge = (is_first and start == 0) or (is_last and end == 24)
        if end - start < _LEAST_HOURS and not at_edge:
            continue
        share = np.percentile(reference[:, start:end].sum(axis=1) / totals, _QUIET_PERCENTILE)
        rest = today.sum() - today[start:end].sum()
        volume = min(rest / (1 - share), totals.max()) if rest and share < 1 else np.median(totals)
        missing = share * volume
        enough = _LEAST_MISSING_AT_EDGE if at_edge else _LEAST_MISSING
        if share >= _LEAST_SHARE and missing >= max(enough, most):
            worst, most = (start, end), missing
    return worst
