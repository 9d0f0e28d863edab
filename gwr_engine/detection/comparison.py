"""One day set against the baseline, place by place and as a whole."""

from __future__ import annotations

from typing import Callable

import numpy as np

from ..expectation.baseline import ShareForecast
from ..expectation.statistics import clip_counts, deviance_z, over_hours, over_regions

STRANGE_Z = 4.0
_WINDOW_HANDICAP = 1.0  # a day has many windows, and so more chances of a fluke
_SLIGHT_SHARE, _SLIGHT_TRIPS = 0.001, 0.5  # so small a difference is nobody's event


def _windows(hours: np.ndarray) -> np.ndarray:
    return hours[:, :-1] + hours[:, 1:]


class Comparison:
    """`observed` is regions by hours. `borders` are the pairs of regions that adjoin."""

    def __init__(self, forecast: ShareForecast, observed: np.ndarray, borders: np.ndarray) -> None:
        self._observed, self._totals, self._borders = observed, over_hours(observed), borders
        shares, profiles, weekday = forecast.shares, forecast.profiles, forecast.weekday
        self._day_dispersion = forecast.day_dispersion
        self._window_dispersion = forecast.window_dispersion[:, None]
        own = shares[:, weekday]

        # Two readings of "should": this weekday at today's volume, and the blend of weekdays
        # that fits today best. A holiday that looks like a Sunday is then no local event.
        volume = self._totals.sum()
        for _ in range(2):
            volume = clip_counts(self._totals, own * volume, self._day_dispersion).sum()
        self.usual = own[:, None] * profiles[:, weekday] * volume
        blend = self._blend(shares * volume, weekday)
        self._blended = np.einsum("rw,rwh->rh", shares * blend * volume, profiles)

        slight = _SLIGHT_TRIPS + _SLIGHT_SHARE * volume
        day_z = self._beyond(over_hours, self._day_dispersion, slight)
        window_z = self._beyond(_windows, self._window_dispersion, slight)
        self.own_strength = _stronger(day_z, window_z.max(axis=1) - _WINDOW_HANDICAP)
        self.strength = self._with_pairs(day_z, window_z)

    def shape(self) -> tuple[float, float]:
        """Squared Hellinger distance over its value for pure noise: in all regions, and
        without the strangest one and its neighbours."""
        expected = over_hours(self.usual)
        terms = 4 * (np.sqrt(self._totals + 0.375) - np.sqrt(expected + 0.375)) ** 2
        noise = (expected / (expected + 1)).sum()
        strangest = np.abs(self.strength).argmax()
        around = self._borders[(self._borders == strangest).any(axis=1)]
        rest = np.delete(terms, np.append(around, strangest))
        # With a handful of regions the sum can be near 0, where its logarithm would run wild.
        return float((terms.sum() + 2) / (noise + 2)), float((rest.sum() + 2) / (noise + 2))

    def sides(self) -> np.ndarray:
        """+1 or -1 for the regions too far from this weekday's usual to be learned from."""
        expected = np.maximum(over_hours(self.usual), _SLIGHT_TRIPS)
        off = _stronger(deviance_z(self._totals, expected, self._day_dispersion), self.own_strength)
        return np.sign(off) * (np.abs(off) >= STRANGE_Z)

    def errors(self) -> np.ndarray:
        """Today's addition to `Baseline.spread`."""
        day = _excess(self._totals, over_hours(self.usual), self._day_dispersion)
        window = _excess(_windows(self._observed), _windows(self._blended), self._window_dispersion)
        return np.stack([day.T, over_hours(window).T / 2], axis=1)

    def _blend(self, weekdays: np.ndarray, weekday: int) -> np.ndarray:
        """Mixing weights, by a few rounds of expectation-maximisation."""
        ceiling = clip_counts(self._totals, weekdays.max(axis=1), self._day_dispersion)
        totals = np.minimum(self._totals, ceiling)
        blend = np.full(weekdays.shape[1], 0.5 / (weekdays.shape[1] - 1))
        blend[weekday] = 0.5
        shares = weekdays / over_regions(weekdays)
        for _ in range(8):
            fitted = np.einsum("rw,w->r", weekdays, blend) + 1e-9
            blend *= np.einsum("rw,r->w", shares, totals / fitted)
        return blend

    def _beyond(
        self, total: Callable[[np.ndarray], np.ndarray], dispersion: np.ndarray, slight: float
    ) -> np.ndarray:
        """How far the counts lie outside the span of both readings."""
        observed, usual, blended = total(self._observed), total(self.usual), total(self._blended)
        low, high = np.minimum(usual, blended) - slight, np.maximum(usual, blended) + slight
        outside = np.nonzero((observed < low) | (observed > high))
        beyond, trips = np.zeros(observed.shape), observed[outside]
        nearest = np.clip(trips, low[outside], high[outside])
        beyond[outside] = deviance_z(trips, nearest, dispersion.take(outside[0]))
        return beyond

    def _with_pairs(self, day_z: np.ndarray, window_z: np.ndarray) -> np.ndarray:
        """A region is as strange as the strangest pair in which it pulls its weight."""
        is_odd = (day_z != 0) | window_z.any(axis=1)
        a, b = self._borders[is_odd.take(self._borders).any(axis=1)].T
        pair_day = (day_z[a] + day_z[b]) / np.sqrt(2)
        pair_window = (window_z[a] + window_z[b]).max(axis=1, initial=0) / np.sqrt(2)
        pair = _stronger(pair_day, pair_window - _WINDOW_HANDICAP)
        helps = np.abs(pair) > np.maximum(
            np.abs(self.own_strength[a]), np.abs(self.own_strength[b])
        )
        above, below = np.maximum(self.own_strength, 0), np.minimum(self.own_strength, 0)
        for side in (a[helps], b[helps]):
            np.maximum.at(above, side, pair[helps])
            np.minimum.at(below, side, pair[helps])
        return np.where(above >= -below, above, below)


def _stronger(signed: np.ndarray, surge: np.ndarray) -> np.ndarray:
    return np.where(surge > np.abs(signed), surge, signed)


def _excess(observed: np.ndarray, expected: np.ndarray, dispersion: np.ndarray) -> np.ndarray:
    clipped = clip_counts(observed, expected, dispersion)
    return np.stack([(clipped - expected) ** 2 - expected, expected**2])
