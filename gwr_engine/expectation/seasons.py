"""What the same time of year looked like a year before."""

from __future__ import annotations

import numpy as np

YEAR = 364  # days, so that the weekday is the same
_SEASON_DAYS = 21
_STEEPEST = 0.02  # a day; a steeper rise or fall last year was a step, not the season


def last_year(plain: np.ndarray, index: int) -> tuple[float, float]:
    """The season's daily slope, and how far the days around this date stood out from it.

    `plain` holds the log totals less weekday and weather; NaN for a day that was not learned.
    """
    then = index - YEAR
    if then < _SEASON_DAYS // 2:
        return 0.0, 0.0
    before = _known(plain[max(then - _SEASON_DAYS, 0) : then])
    after, near = _known(plain[then : then + _SEASON_DAYS]), _known(plain[then - 1 : then + 2])
    if min(len(before), len(after)) < 7:
        return 0.0, 0.0
    slope = (sum(after) / len(after) - sum(before) / len(before)) / _SEASON_DAYS
    bump = _median(near) - _median(before + after) if len(near) > 1 else 0.0
    return min(max(slope, -_STEEPEST), _STEEPEST), bump


def _known(values: np.ndarray) -> list[float]:
    return list(values[~np.isnan(values)].tolist())


def _median(values: list[float]) -> float:
    ranked = sorted(values)
    return (ranked[len(ranked) // 2] + ranked[(len(ranked) - 1) // 2]) / 2
