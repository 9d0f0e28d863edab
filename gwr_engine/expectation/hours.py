"""What each region should have had in each hour, given what the whole city had in that hour.

Rain and holidays then cancel out. All of it is fading sums, so a model file can hold it and go on.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .statistics import mixed_hours, over_hours, over_regions, widened

_FADE, _RECENT_FADE, _STREAK_FADE = (0.5 ** (1 / days) for days in (45, 7, 10))  # half-lives
_ODD_WEIGHT = 0.1  # how much of an event is learned
_LASTING = 0.7  # an hour that is odd on this share of recent days has changed for good
_NEARLY = 0.7  # of that share, for the region's other hours to have changed with it
_SUNDAY = 6
_WHOLE_DAY, _ONE_HOUR = np.ones((24, 1)), np.eye(24)
_EIGHTHS_OF_A_DAY = np.repeat(np.eye(8), 3, axis=0)
# Each hour with half of the one before and the one after.
_NEARBY_HOURS = _ONE_HOUR + (np.roll(_ONE_HOUR, 1, 0) + np.roll(_ONE_HOUR, -1, 0)) / 2
# A thin estimate leans on a broader one, which counts for this many trips.
_RECENT_PRIOR, _CITY_HOUR_PRIOR = 30, 10
_CLUMPING_PRIOR, _DISPERSION_PRIOR = 150, 900
_USUAL_DISPERSION, _LEAST_DISPERSION = 0.03, 0.005
_TAIL_MARGIN = 2  # real counts have heavier tails than their variance tells
_TINY = 1e-9


@dataclass(frozen=True)
class HourExpectation:
    expected: np.ndarray  # [region, hour], at the city's actual volume
    usual: np.ndarray  # [region, hour], at its usual volume
    clumping: np.ndarray  # [region]; a count's variance is clumping * mu + dispersion * mu ** 2
    dispersion: np.ndarray  # [region]


@dataclass(frozen=True)
class HourForecast:
    """As known before the day begins. The first axis is this weekday, and then Sunday."""

    shares: np.ndarray  # [2, region, hour]; each hour sums to 1
    volume: np.ndarray  # [2, hour]: the city's usual trips
    clumping: np.ndarray
    dispersion: np.ndarray

    def given(self, observed: np.ndarray, heard: np.ndarray) -> HourExpectation:
        """`heard` marks the hours in which the feed worked."""
        cells = np.flatnonzero(observed > 0)
        trips, (regions, hours) = observed.take(cells), np.divmod(cells, 24)
        day_off = self._day_off(cells, trips, over_regions(observed).take(hours))
        mix = np.array([1 - day_off, day_off])
        shares, volume = np.einsum("k,krh->rh", mix, self.shares), mix @ self.volume * heard
        own = shares.take(cells)
        clumping, dispersion = self.clumping.take(regions), self.dispersion.take(regions)
        city = volume * (trips.sum() / volume.sum())
        for _ in range(3):  # surges are clipped, or they would raise their own expectation
            mean = own * city.take(hours)
            ceiling = mean + 2.5 * np.sqrt(mean * (clumping + dispersion * mean)) + 1
            clipped = np.bincount(hours, np.minimum(trips, ceiling), 24)
            steady = volume * (clipped.sum() / volume.sum())
            city = steady * (clipped + _CITY_HOUR_PRIOR) / (steady + _CITY_HOUR_PRIOR)
        return HourExpectation(shares * city, shares * volume, self.clumping, self.dispersion)

    def _day_off(self, cells: np.ndarray, trips: np.ndarray, city: np.ndarray) -> float:
        """How far the day looks like a Sunday, from 0 to 1, by expectation-maximisation."""
        own, sunday, weight = self.shares[0].take(cells), self.shares[1].take(cells), 0.1
        for _ in range(6):
            mixed = own + weight * (sunday - own)
            clipped = np.minimum(trips, 3 * mixed * city + 2)
            weight = float((clipped * sunday / mixed).sum() * weight / clipped.sum())
        return weight


@dataclass
class HourBaseline:
    trips: np.ndarray  # [region, weekday, hour]
    recent: np.ndarray  # [region, observed or expected]: the last days, for seasons and growth
    clumping: np.ndarray  # [region, working day or weekend, squared error or its weight]
    spread: np.ndarray  # the same, for the dispersion
    streak: np.ndarray  # [region, hour]: how often it was lately above (+) or below (-) the usual
    held: np.ndarray  # [region, hour]: the excess a day that was lately kept out of `trips`
    days: np.ndarray  # [weekday]: the weight of the days in `trips`
    level: np.ndarray  # [observed or expected]: the city's last days

    @classmethod
    def empty(cls) -> HourBaseline:
        shapes = ((7, 24), (2,), (2, 2), (2, 2), (24,), (24,))
        trips, recent, clumping, spread, streak, held = (np.zeros((0, *s)) for s in shapes)
        return cls(trips, recent, clumping, spread, streak, held, np.zeros(7), np.zeros(2))

    def widen(self, regions: int) -> None:
        for name in ("trips", "recent", "clumping", "spread", "streak", "held"):
            setattr(self, name, widened(getattr(self, name), regions))

    def trips_a_day(self) -> np.ndarray:
        return np.einsum("rwh->r", self.trips) / self.days.sum()

    def forecast(self, weekday: int) -> HourForecast:
        working, weekend = (np.einsum("rwh->rh", days) for days in np.split(self.trips, [5], 1))
        every_day = working + weekend
        totals = over_hours(every_day)
        # A region that never had a trip takes nothing, so that empty zones change no result.
        weights = np.where(totals > 0, totals + 0.3, 1e-30)
        broad = np.repeat(weights[:, None] / weights.sum(), 24, axis=1)
        broad = _refined(broad, every_day, (_NEARBY_HOURS, 8), (_ONE_HOUR, 40))
        by_kind = (_WHOLE_DAY, 20), (_NEARBY_HOURS, 10), (_ONE_HOUR, 40)
        day_off = _refined(broad, weekend, *by_kind)
        own = day_off if weekday >= 5 else _refined(broad, working, *by_kind)
        shares = np.stack(
            [
                _refined(kind, self.trips[:, day], (_WHOLE_DAY, 30), (_NEARBY_HOURS, 30))
                for kind, day in ((own, weekday), (day_off, _SUNDAY))
            ]
        )
        shares *= self._lift()[:, None]
        shares /= np.einsum("krh->kh", shares)[:, None]
        level = (self.level[0] + 1) / (self.level[1] + 1)
        return HourForecast(
            shares,
            np.stack([self._volume(weekday), self._volume(_SUNDAY)]) * level,
            *self._noise(int(weekday >= 5), totals),
        )

    def learn(
        self,
        weekday: int,
        observed: np.ndarray,
        expectation: HourExpectation | None = None,
        odd: np.ndarray | None = None,
    ) -> None:
        """`odd` is by region and hour: the chance of a surge (+) or a drop (-)."""
        lesson = observed
        if expectation is not None and odd is not None:
            expected = expectation.expected
            kept_out = (observed - expected) * np.abs(odd) * (1 - _ODD_WEIGHT)
            lesson = observed - kept_out
            self._learn_noise(int(weekday >= 5), observed, lesson, expectation, 1 - np.abs(odd))
            seen = np.column_stack([over_hours(lesson), over_hours(expected) / self._lift()])
            self.recent = self.recent * _RECENT_FADE + seen
            city = np.array([lesson.sum(), self._volume(weekday).sum()])
            self.level = self.level * _STREAK_FADE + city
            # Off in that hour, and not just in a window round it.
            was_off = mixed_hours(observed - expected, _NEARBY_HOURS) * odd > 0
            self.streak += (odd * was_off - self.streak) * (1 - _STREAK_FADE)
            self.held += (kept_out - self.held) * (1 - _STREAK_FADE)
        self.trips *= _FADE
        self.trips[:, weekday] += lesson
        self.days *= _FADE
        self.days[weekday] += 1

    def adopt_what_lasts(self) -> np.ndarray:
        """Take in what was kept out where it has come nearly every day. Returns those hours, by
        region; a ballpark's evenings beside a new station are not among them."""
        streaks = np.abs(self.streak)
        longest = streaks.max(axis=1, keepdims=True)
        adopted = (longest >= _LASTING) & (streaks >= _NEARLY * longest)
        regions = np.flatnonzero(adopted.any(axis=1))
        if len(regions):
            city = self.trips.sum(axis=0) + _TINY
            days = city / city.sum(axis=0) * self.days.sum()  # [weekday, hour]
            excess = (self.held * adopted)[regions] / longest[regions]
            self.trips[regions] = np.maximum(self.trips[regions] + excess[:, None] * days, 0)
            self.streak[adopted] = self.held[adopted] = self.recent[regions] = 0
        return adopted

    def _lift(self) -> np.ndarray:
        return (self.recent[:, 0] + _RECENT_PRIOR) / (self.recent[:, 1] + _RECENT_PRIOR)

    def _volume(self, weekday: int) -> np.ndarray:
        if not self.days[weekday]:
            return self.trips.sum(axis=(0, 1)) / self.days.sum() + 0.001
        return over_regions(self.trips[:, weekday]) / self.days[weekday] + 0.001

    def _noise(self, weekend: int, totals: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Groups ride together more in some places, and more at weekends."""
        by_kind = over_regions(self.clumping)
        city = (by_kind[:, 0].sum() + 20) / (by_kind[:, 1].sum() + 20)
        today = (by_kind[weekend, 0] + 20) / (by_kind[weekend, 1] + 20)
        errors, weights = (self.clumping[:, 0] + self.clumping[:, 1]).T
        own = (errors + _CLUMPING_PRIOR * city) / (weights + _CLUMPING_PRIOR)

        errors, weights = self.spread[:, weekend].T
        shared = (errors.sum() + _USUAL_DISPERSION * _DISPERSION_PRIOR) / (
            weights.sum() + _DISPERSION_PRIOR
        )
        shared = max(shared, _LEAST_DISPERSION)
        dispersion = (errors + shared * _DISPERSION_PRIOR) / (weights + _DISPERSION_PRIOR)
        estimate = 1 / (totals / 8 + 4)  # the shares come from a finite number of trips
        return (
            np.maximum(own * today / city, 1),
            _TAIL_MARGIN * np.maximum(dispersion, shared / 2) + estimate,
        )

    def _learn_noise(
        self,
        weekend: int,
        observed: np.ndarray,
        lesson: np.ndarray,
        expectation: HourExpectation,
        ordinary: np.ndarray,
    ) -> None:
        """Clumping shows in single hours with few trips, and dispersion in busy stretches."""
        mean, clumping = expectation.expected + _TINY, expectation.clumping[:, None]
        dispersion = expectation.dispersion[:, None]
        variance = mean + dispersion * mean**2
        error = np.minimum(observed - mean, 3.5 * np.sqrt(clumping * variance) + 2)
        weight = ordinary * mean / (mean + 1) * (mean < 20)
        self.clumping *= _FADE
        self.clumping[:, weekend, 0] += over_hours(weight * error**2 / variance)
        self.clumping[:, weekend, 1] += over_hours(weight)

        lesson, mean = mixed_hours(lesson, _EIGHTHS_OF_A_DAY), mixed_hours(mean, _EIGHTHS_OF_A_DAY)
        margin = 3 * np.sqrt(mean * (clumping + dispersion * mean))
        error = np.minimum(np.maximum(lesson - mean, -margin), margin + 1)
        weight = (mean > 3) * (mean / (mean + 1) / clumping / (1 + _USUAL_DISPERSION * mean)) ** 2
        self.spread *= _FADE
        self.spread[:, weekend, 0] += over_hours(weight * (error**2 - clumping * mean))
        self.spread[:, weekend, 1] += over_hours(weight * mean**2)


def _refined(shares: np.ndarray, trips: np.ndarray, *steps: tuple[np.ndarray, int]) -> np.ndarray:
    """Pull the shares towards `trips`, step by step: which hours are pooled, and the prior.
    An hour's shares need not sum to 1, before or after."""
    city = over_regions(trips)
    for pool, prior in steps:
        scaled = (city / over_regions(shares))[:, None] * pool
        seen, due = mixed_hours(trips, pool), mixed_hours(shares, scaled)
        shares = shares * ((seen + prior) / (due + prior))
    return shares
