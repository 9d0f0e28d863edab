"""How wrong the latest forecasts of the total were, which sets the range of the next."""

from __future__ import annotations

from collections import deque

import numpy as np

from .statistics import MAD_TO_SD

RANGE_Z = 1.645  # the normal distribution's 90% range
_FIRST_SPREAD, _FIRST_WEIGHT = 0.2, 2.0
_SPREAD_KEPT, _WEEKDAY_KEPT, _WEEKDAY_PRIOR = 0.93, 0.98, 16
_MEAN_MISS = 0.79  # of a normal error, in deviations, where none counts for more than 2.5
_RANGE_DAYS, _RANGE_PRIOR, _STEADY_DAYS = 250, 15, 90
_STEP_DAYS, _STEP_Z = 6, 2.0


class ErrorRecord:
    """All errors are of the log total."""

    def __init__(self) -> None:
        self._sum, self._weight = _FIRST_SPREAD * _FIRST_WEIGHT, _FIRST_WEIGHT
        self._weekday_sums, self._weekday_weights = np.full((2, 7), 0.0)
        self._standard: deque[float] = deque(maxlen=_RANGE_DAYS)
        self._steady: deque[float] = deque(maxlen=_STEADY_DAYS)
        self._run = 0

    @property
    def variance(self) -> float:
        """Of the last few weeks."""
        return max(self._sum / self._weight, 1e-3) ** 2

    def weekday_factor(self, weekday: int) -> float:
        """How much wider this weekday's errors are than any day's."""
        sums, weights = self._weekday_sums[weekday], self._weekday_weights[weekday]
        return float((sums + _WEEKDAY_PRIOR) / (weights + _WEEKDAY_PRIOR))

    def range(self) -> tuple[float, float]:
        """In deviations. Real days fall short by more than they exceed, so the ends differ."""
        ranked, count = sorted(self._standard) or [0.0], len(self._standard)
        tail = max(round(0.05 * (count + 1)) - 1, 0)
        trust = count / (count + _RANGE_PRIOR) if count >= _RANGE_PRIOR else 0.0
        low, high = (max(end, 0.5) for end in (-ranked[tail], ranked[-1 - tail]))
        return -RANGE_Z - trust * (low - RANGE_Z), RANGE_Z + trust * (high - RANGE_Z)

    def steady_spread(self) -> float:
        """Of the last season, deaf to a run of strange days, which must not excuse itself."""
        if len(self._steady) < 3:
            return _FIRST_SPREAD
        middle = sorted(self._steady)[len(self._steady) // 2]
        return float(MAD_TO_SD * middle * np.sqrt(1 + 10 / len(self._steady)))

    def add(self, weekday: int, z: float, steady_error: float) -> None:
        """`z` is the error in the forecast's own deviations."""
        miss = min(abs(z), 2.5) / _MEAN_MISS
        self._sum = self._sum * _SPREAD_KEPT + miss * self.variance**0.5
        self._weight = self._weight * _SPREAD_KEPT + 1
        width = miss * self.weekday_factor(weekday)
        self._weekday_sums[weekday] = self._weekday_sums[weekday] * _WEEKDAY_KEPT + width
        self._weekday_weights[weekday] = self._weekday_weights[weekday] * _WEEKDAY_KEPT + 1
        self._standard.append(z)
        self._steady.append(abs(steady_error))
        side = int(np.sign(steady_error)) * (abs(steady_error) > _STEP_Z * self.steady_spread())
        self._run = self._run + side if side * self._run > 0 else side

    @property
    def shows_a_step(self) -> bool:
        """Whether the days have been off on one side for longer than a long weekend lasts."""
        return abs(self._run) >= _STEP_DAYS
