"""Places' daily trips against the rest of the city, on a scale where chance has about one size."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.ndimage import median_filter, uniform_filter1d

from .steps import SHORTEST, Span, Window, by_weekday, calmed

_DISPERSION = 0.05
_MEDIAN_DAYS = 2 * SHORTEST - 1  # such a running median follows nothing shorter than a change
_CROWD, _FEW = 3, 3  # times a place's usual trips, and a few more
_LEANING_SPREAD, _FURTHEST_DAY = 0.3, 1.5  # both in logs of the city's total


def as_trips(values: Any) -> Any:
    """Evened values as the trips of a typical day."""
    return np.sinh(values) ** 2 / _DISPERSION


def counting_noise(level: Any) -> Any:
    return 0.4 * _DISPERSION**0.5 / np.cosh(level)  # a little under a Poisson count's


class Shares:
    def __init__(self, observed: np.ndarray, ordinary: np.ndarray, columns: list[int]) -> None:
        """`observed` is [day, region]. Only `columns` are followed."""
        self._observed, self._totals = observed, observed.sum(axis=1)
        self._typical = float(np.median(self._totals[ordinary]))
        self.weights = ordinary * np.minimum(self._totals / self._typical, 1)
        self._weekdays = np.arange(len(observed)) % 7
        self._usual = by_weekday(observed, self._totals * ordinary)  # [weekday, region]
        week = by_weekday(self._totals, ordinary * 1.0)[self._weekdays]
        self._busyness = np.clip(
            np.log((self._totals + 1) / (week + 1)), -_FURTHEST_DAY, _FURTHEST_DAY
        )

        own, usual = observed[:, columns], self._usual[:, columns]
        self.calm = observed.copy()
        self.calm[:, columns] = self._without_crowds(own, usual)
        self._calm_totals = self.calm.sum(axis=1)
        given = own, self._calm_totals[:, None] - self.calm[:, columns], usual, slice(None)
        self._leanings = np.zeros(observed.shape[1])
        self._leanings[columns] = self._learn_leanings(self._evened(*given, np.zeros(len(columns))))
        self.values = calmed(self._evened(*given, self._leanings[columns]), self.weights)

    def trips(
        self, group: list[int], days: slice, left_out: Sequence[int] = ()
    ) -> tuple[np.ndarray, np.ndarray]:
        """Those of a group of regions, and those of the rest of the city."""
        rest = self._calm_totals[days] - self.calm[days, [*group, *left_out]].sum(axis=1)
        return self._observed[days, group].sum(axis=1), rest

    def of_group(self, group: list[int], days: slice, left_out: Sequence[int] = ()) -> np.ndarray:
        usual = self._usual[:, group]
        leaning = usual.sum(axis=0) @ self._leanings[group] / max(usual.sum(), 1e-12)
        return self._evened(*self.trips(group, days, left_out), usual.sum(axis=1), days, leaning)

    def window(self, group: list[int], left_out: Sequence[int], span: Span) -> Window:
        weights = self.weights[span.window]
        values = calmed(self.of_group(group, span.window, left_out)[:, None], weights)
        return Window(span, values[:, 0], weights, counting_noise)

    def _without_crowds(self, own: np.ndarray, usual: np.ndarray) -> np.ndarray:
        """A festival is no part of the rest of the city, or every other place would fall."""
        days, calm = self._totals > 0, own.copy()
        due = usual[self._weekdays[days]] * self._totals[days, None] + 1
        level = median_filter(own[days] / due, (_MEDIAN_DAYS, 1), mode="mirror") * due
        calm[days] = np.where(own[days] > _CROWD * (level + _FEW), level, own[days])
        return calm

    def _evened(
        self, own: np.ndarray, rest: np.ndarray, usual: np.ndarray, days: slice, leaning: Any
    ) -> np.ndarray:
        odds = (usual + 1e-9) / np.maximum(1 - usual, 1e-3)
        scale = (usual.mean(axis=0) * self._typical / odds)[self._weekdays[days]]
        scale *= np.exp(-np.multiply.outer(self._busyness[days], leaning))
        return np.arcsinh(np.sqrt(_DISPERSION * (own / np.maximum(rest, 1) * scale + 0.25)))

    def _learn_leanings(self, values: np.ndarray) -> np.ndarray:
        """How each share grows on the city's busy days, as a park's does in fine weather.

        It is learned from day to day, where a lasting change cannot sway it, and it accounts for
        much of what the seasons do to a share.
        """
        weights = self.weights[:, None]
        near = np.maximum(uniform_filter1d(weights, 15, axis=0), 1e-9)
        x, y = (
            series - uniform_filter1d(series * weights, 15, axis=0) / near
            for series in (self._busyness[:, None], values)
        )
        y *= 2 / np.tanh(np.average(values, axis=0, weights=self.weights))  # now in logs of trips
        doubt = np.average(y**2, axis=0, weights=self.weights) / _LEANING_SPREAD**2
        return (weights * x * y).sum(axis=0) / ((weights * x**2).sum() + doubt + 1e-12)
