"""The day's expected total: a level, a trend and a weekday effect, all of them medians."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .causes import Causes
from .statistics import MAD_TO_SD

_WEEKS = 8
_LEVEL_DAYS = 21
_ERROR_DAYS, _ERRORS_FROM = 90, 7
_LONGEST_TREND = 14  # days; a trend is not carried further than this over a gap


@dataclass(frozen=True)
class TotalForecast:
    """Every array is by day, and NaN on a day with no forecast."""

    expected: np.ndarray
    dispersion: np.ndarray  # the relative variance beyond counting noise


def forecast_totals(
    first_day: int,
    trips: np.ndarray,
    usable: np.ndarray,
    causes: Causes,
    frozen_from: int | None = None,
) -> TotalForecast:
    """Each `usable` day's total, from the usable days before it and before `frozen_from`."""
    expected, dispersion = np.full((2, len(trips)), np.nan)
    learned = np.flatnonzero(usable[:frozen_from])
    for index in np.flatnonzero(usable)[1:].tolist():
        earlier = learned[: np.searchsorted(learned, index)]
        expected[index] = _expected_total(earlier, trips[earlier], index)
        tried = earlier[_ERRORS_FROM:]
        dispersion[index] = _dispersion(trips[tried], expected[tried])
    return TotalForecast(expected, dispersion)


def _expected_total(days: np.ndarray, totals: np.ndarray, today: int) -> float:
    """`days` and `totals` are the learned days before `today`; there must be one."""
    days, logs = days[-7 * _WEEKS :], np.log(totals[-7 * _WEEKS :])
    weekdays = (days - today) % 7
    if len(days) < 14:
        same = logs[weekdays == 0]
        return float(np.exp(np.median(same if len(same) else logs)))

    week_before = np.minimum(np.searchsorted(days, days - 7), len(days) - 1)
    changes = (logs - logs[week_before])[days[week_before] == days - 7]
    slope = np.median(changes) / 7 if len(changes) else 0.0
    age = np.cumsum(np.minimum(np.diff(np.append(days, today)), _LONGEST_TREND)[::-1])[::-1]
    logs = logs + slope * age

    # Each week is measured against its own level, so a step does not pass for a weekday effect.
    weeks = np.unique((today - 1 - days) // 7, return_inverse=True)[1]
    effects = np.zeros(7)
    for _ in range(2):
        levels = np.bincount(weeks, logs - effects[weekdays]) / np.bincount(weeks)
        effects = _medians(logs - levels[weeks], weekdays)
    return float(np.exp(np.median((logs - effects[weekdays])[-_LEVEL_DAYS:]) + effects[0]))


def _dispersion(totals: np.ndarray, expected: np.ndarray) -> float:
    """The relative variance, beyond counting noise, of the latest forecasts' errors."""
    totals, expected = totals[-_ERROR_DAYS:], expected[-_ERROR_DAYS:]
    if len(totals) < 3:
        return 0.1
    variance = (MAD_TO_SD * np.median(np.abs(np.log(totals / expected)))) ** 2
    variance *= 1 + 10 / len(totals)  # a spread from few errors is itself uncertain
    noise = np.median(1 / expected)
    return float(max(variance - noise, 0.25 * noise, 1e-4))


def _medians(values: np.ndarray, weekdays: np.ndarray) -> np.ndarray:
    """The median for each weekday; 0 for one that has no values."""
    sizes = np.bincount(weekdays, minlength=7)
    starts = np.cumsum(sizes) - sizes
    ranked = np.append(values[np.lexsort((values, weekdays))], 0)
    return np.where(
        sizes > 0, (ranked[starts + (sizes - 1) // 2] + ranked[starts + sizes // 2]) / 2, 0
    )
