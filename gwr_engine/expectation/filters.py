"""Kalman filters on the log of the daily total, side by side, weighed by their recent errors.

Cities differ in how fast their level wanders, how long a slump lingers, how alike their working
days are and whether a sudden low means anything. Each filter makes one set of such assumptions.
"""

from __future__ import annotations

from itertools import product

import numpy as np

# The state: then come the regression terms. SEASON is how much of last year's slope applies.
LEVEL, TREND, PASSING, SEASON = range(4)
WEEKDAYS, TERMS = slice(4, 11), slice(11, None)
_WEEKEND = slice(9, 11)

# Daily variances are shares of that of a forecast's error, so they suit a city of any size.
_LEVEL_NOISES = (0.003, 0.03, 0.15)
_PASSING_NOISES = (0.1, 0.7)
_WEEKDAY_SPREADS = (0.06, 0.25)
_LOW_LIMITS, _HIGH_LIMIT = (0.25, 1.8), 2.0  # an error counts in full up to this many deviations
_TREND_NOISE = 1e-3  # of the level's
_WEEKDAY_NOISE, _WEEKEND_NOISE = 0.0003, 0.015
_TERM_DRIFT = 5e-5  # of a term's first variance
_TREND_KEPT, _PASSING_KEPT, _LOSS_KEPT = 0.97, 0.65, 0.985


class Filters:
    """Arrays have the filter as their first axis, and the state as the others."""

    def __init__(self, level: float, means: np.ndarray, spreads: np.ndarray) -> None:
        """`means` and `spreads` are what is first believed of the regression terms."""
        level_noise, passing_noise, weekday_spread, self._low_limit = np.array(
            list(product(_LEVEL_NOISES, _PASSING_NOISES, _WEEKDAY_SPREADS, _LOW_LIMITS))
        ).T
        count, size = len(level_noise), TERMS.start + len(means)
        self._states = np.tile(np.r_[level, 0, 0, 0.4, np.zeros(7), means], (count, 1))
        first = np.tile(np.r_[1, 0.003, 0.05, 0.3, np.zeros(7), spreads] ** 2, (count, 1))
        first[:, WEEKDAYS] = np.outer(weekday_spread**2, [1, 1, 1, 1, 2, 4, 4])
        self._covariances = first[:, :, None] * np.eye(size)
        self._covariances[:, _WEEKEND, _WEEKEND] += 0.5**2

        noises = np.zeros((count, size))
        noises[:, LEVEL], noises[:, TREND] = level_noise, _TREND_NOISE * level_noise
        noises[:, PASSING], noises[:, WEEKDAYS] = passing_noise, _WEEKDAY_NOISE
        self._noises = noises[:, :, None] * np.eye(size)
        self._noises[:, _WEEKEND, _WEEKEND] += _WEEKEND_NOISE
        self._drift = np.diag(np.r_[np.zeros(TERMS.start), _TERM_DRIFT * spreads**2])
        self._day_noise = 1.3 * np.maximum(1 - level_noise - passing_noise, 0.2)
        self._step = np.eye(size)
        self._step[LEVEL, TREND] = 1
        self._step[TREND, TREND], self._step[PASSING, PASSING] = _TREND_KEPT, _PASSING_KEPT
        self._losses, self._weights = np.zeros(count), np.full(count, 1 / count)

    @property
    def state(self) -> np.ndarray:
        return self._weights @ self._states

    def advance(self, variance: float, season_slope: float) -> None:
        """Go on by a day. `variance` is that of recent forecasts' errors."""
        self._step[LEVEL, SEASON] = season_slope
        self._states = self._states @ self._step.T
        self._covariances = self._step @ self._covariances @ self._step.T
        self._covariances += self._noises * variance + self._drift

    def spread(self, design: np.ndarray, variance: float, doubt: float) -> float:
        """Of the day's log total, which is `design @ state`. `doubt` is this day's own variance."""
        variances = self._covariances @ design @ design + self._day_noise * variance + doubt
        return float(np.sqrt(self._weights @ variances))

    def learn(self, design: np.ndarray, value: float, variance: float, doubt: float) -> None:
        errors, links = value - self._states @ design, self._covariances @ design
        variances = links @ design + self._day_noise * variance + doubt
        limits = np.where(errors < 0, self._low_limit, _HIGH_LIMIT) * np.sqrt(variances)
        gains = links / (variances * np.maximum(1, np.abs(errors) / limits))[:, None]
        self._states += gains * errors[:, None]
        self._covariances -= gains[:, :, None] * links[:, None, :]

    def reweigh(self, design: np.ndarray, value: float, spread: float) -> None:
        """Before `learn`: favour the filters that came closest."""
        misses = np.abs(value - self._states @ design) / spread
        self._losses = self._losses * _LOSS_KEPT + np.minimum(misses, 3)
        weights = np.exp(self._losses.min() - self._losses)
        self._weights = weights / weights.sum()

    def forget_level(self, error: float) -> None:
        """The level has moved by about `error`, and is to be learned anew."""
        self._covariances[:, LEVEL, LEVEL] += error**2
