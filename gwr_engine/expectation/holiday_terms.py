"""How holidays move a day's total: towards a Sunday's, and as the same holiday did before."""

from __future__ import annotations

import numpy as np

from ..dates import weekday
from .causes import Causes

ORDINARY, HOLIDAY, BRIDGE, BESIDE = range(4)
# The terms: a holiday's pull towards Sunday and its own shift, the same for a bridge, and the
# shift of a day beside a holiday. Each starts from a mean and a spread.
HOLIDAY_MEANS = np.array([0.85, 0.0, 0.5, 0.0, 0.0])
HOLIDAY_SPREADS = np.array([0.15, 0.1, 0.3, 0.15, 0.075])


def holiday_kinds(causes: Causes, first_day: int, day_count: int) -> np.ndarray:
    """By day. A BRIDGE is a working day between a holiday and the weekend or another holiday."""
    free = np.zeros(day_count + 14, dtype=bool)
    free[list(causes.holiday_names(first_day - 7, len(free)))] = True

    def holiday_in(*shifts: int) -> np.ndarray:
        return np.any([free[7 + shift :][:day_count] for shift in shifts], axis=0)

    day = (weekday(first_day) + np.arange(day_count)) % 7
    between = holiday_in(*range(-6, 0)) & holiday_in(*range(1, 7)) & (day < 5)
    bridge = between | (holiday_in(-1) & (day == 4)) | (holiday_in(1) & (day == 0))
    long_weekend = (holiday_in(-2, 2) & (day == 5)) | (holiday_in(-3, -2) & (day == 6))
    beside = holiday_in(-1, 1) | long_weekend
    return np.select([holiday_in(0), bridge, beside], [HOLIDAY, BRIDGE, BESIDE], ORDINARY)


class HolidayTerms:
    def __init__(self, causes: Causes, first_day: int, day_count: int) -> None:
        self.kinds = holiday_kinds(causes, first_day, day_count)
        self._names = {
            index: (name, weekday(first_day + index) >= 5)
            for index, name in causes.holiday_names(first_day, day_count).items()
        }
        self._earlier: dict[tuple[str, bool], list[float]] = {}

    def on(self, index: int, to_sunday: float) -> tuple[list[float], float, float]:
        """The day's terms, the shift known of this very holiday, and the variance that is left.

        `to_sunday` is the step in the log total from this weekday to a Sunday.
        """
        kind = self.kinds[index]
        if kind == HOLIDAY:
            earlier = self._earlier.get(self._names[index], [])
            doubt = (0.2**2 + (0.3 * to_sunday) ** 2) * (0.5 if earlier else 1)
            return [to_sunday, 1, 0, 0, 0], sum(earlier) / (len(earlier) + 0.5), doubt
        if kind == BRIDGE:
            return [0, 0, to_sunday, 1, 0], 0.0, 0.09**2 + (0.2 * to_sunday) ** 2
        return [0, 0, 0, 0, float(kind == BESIDE)], 0.0, 0.0

    def learn(self, index: int, shift: float) -> None:
        """`shift` is how far a holiday's log total lay from that of any holiday."""
        self._earlier.setdefault(self._names[index], []).append(shift)
