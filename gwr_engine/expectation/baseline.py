"""What is usual: for each weekday, how trips spread over regions and hours, and how much that
varies. It is a set of fading sums, so a model file can hold it and go on."""

from __future__ import annotations

from dataclasses import dataclass, fields

import numpy as np

from .statistics import over_hours, over_regions, widened

_WEEKLY_FADE = 0.5 ** (1 / 8)  # half-lives: 8 weeks, 10 days and 60 days
_RECENT_FADE = 0.5 ** (1 / 10)
_SPREAD_FADE = 0.5 ** (1 / 60)
# A thin estimate leans on a broader one, which counts for this many trips.
_WEEKDAY_PRIOR, _RECENT_PRIOR, _REGION_HOURS_PRIOR, _WEEKDAY_HOURS_PRIOR = 10, 20, 10, 40
_SPREAD_PRIOR = 10  # squared trips of pure counting noise
_HOLIDAY_FADE, _HOLIDAY_PRIOR = 0.5 ** (1 / 10), 100  # a half-life of ten holidays; trips
LASTING_WEEKS = 3


@dataclass(frozen=True)
class ShareForecast:
    """How a day's trips should spread, as known before it begins."""

    weekday: int
    shares: np.ndarray  # [region, weekday]; each weekday sums to 1
    profiles: np.ndarray  # [region, weekday, hour]; each day of a region sums to 1
    day_dispersion: np.ndarray  # [region]: relative variance beyond counting noise
    window_dispersion: np.ndarray  # [region]: the same for two hours


@dataclass(frozen=True)
class Lesson:
    """What a judged day teaches."""

    weekday: int
    observed: np.ndarray  # [region, hour]
    usual: np.ndarray  # [region, hour]: what strange regions teach instead
    side: np.ndarray  # [region]: +1 or -1 where strange, else 0
    errors: np.ndarray | None = None  # as `Baseline.spread`


@dataclass
class Baseline:
    """Every array's first axis is the region."""

    trips: np.ndarray  # by weekday and hour
    recent: np.ndarray  # observed and expected in the last days, for seasons and growth
    spread: np.ndarray  # for days and for windows: excess squared error, and squared expectation
    was_strange: np.ndarray
    streak: np.ndarray  # by weekday: weeks running above (+) or below (-) the usual
    held: np.ndarray  # the streak's counts, kept out of `trips` until they prove lasting
    held_city: np.ndarray  # the city's trips on the streak's days
    holidays: np.ndarray  # observed and expected on holidays, which teach nothing else

    @classmethod
    def empty(cls) -> Baseline:
        shapes = ((7, 24), (2,), (2, 2), (), (7,), (7, 24), (7,), (2,))
        return cls(*(np.zeros((0, *shape)) for shape in shapes))

    def widen(self, regions: int) -> None:
        for field in fields(self):
            setattr(self, field.name, widened(getattr(self, field.name), regions))

    def forecast(self, weekday: int) -> ShareForecast:
        return ShareForecast(
            weekday, self._shares(), self._hour_profiles(), *self._dispersions(weekday)
        )

    def learn(self, lesson: Lesson) -> None:
        if lesson.errors is not None:
            self._learn_spread(lesson.errors, lesson.side != 0)
        self._learn_shares(lesson.weekday, lesson.observed, lesson.usual, lesson.side)

    def learn_holiday(self, lesson: Lesson) -> None:
        usual = lesson.usual.sum(axis=1)
        observed = np.where(lesson.side != 0, usual, lesson.observed.sum(axis=1))
        expected = usual / self.holiday_lift()
        self.holidays = self.holidays * _HOLIDAY_FADE + np.column_stack([observed, expected])

    def holiday_lift(self) -> np.ndarray:
        """Each region's trips on holidays, over those of the weekdays that they looked like."""
        return (self.holidays[:, 0] + _HOLIDAY_PRIOR) / (self.holidays[:, 1] + _HOLIDAY_PRIOR)

    def _shares(self) -> np.ndarray:
        observed, expected = self.recent.T + _RECENT_PRIOR
        shares = self._lasting_shares() * (observed / expected)[:, None]
        return shares / over_regions(shares)

    def _hour_profiles(self) -> np.ndarray:
        by_region = np.einsum("rwh->rh", self.trips)
        city = over_regions(by_region) + 0.01
        city /= city.sum()
        weekday_lift = (over_regions(self.trips) + 5 * city) / city
        profiles = (by_region + _REGION_HOURS_PRIOR * city)[:, None, :] * weekday_lift
        profiles *= (_WEEKDAY_HOURS_PRIOR / over_hours(profiles))[:, :, None]
        profiles += self.trips
        profiles *= 1 / over_hours(profiles)[:, :, None]
        return profiles

    def _dispersions(self, weekday: int) -> tuple[np.ndarray, np.ndarray]:
        learned = np.maximum(self.spread[:, :, 0], 0) / (self.spread[:, :, 1] + _SPREAD_PRIOR)
        # The baseline is itself an estimate from a finite number of trips.
        estimate = 0.5 / (over_hours(self.trips[:, weekday]) + _WEEKDAY_PRIOR) + 1e-4
        return learned[:, 0] + estimate, learned[:, 1] + estimate

    def _learn_spread(self, errors: np.ndarray, strange: np.ndarray) -> None:
        """A run of strange days teaches once, or a festival would soon excuse itself."""
        teaches = ~strange | (self.was_strange == 0)
        self.spread = self.spread * _SPREAD_FADE + errors * teaches[:, None, None]
        self.was_strange = strange.astype(float)

    def _learn_shares(
        self, weekday: int, observed: np.ndarray, usual: np.ndarray, side: np.ndarray
    ) -> None:
        """Regions with a `side` of +1 or -1 were strange, and teach their `usual` instead."""
        lesson = np.where((side != 0)[:, None], usual, observed)
        total = max(lesson.sum(), 1)  # all trips may be where none were expected
        if self.trips.any():
            expected = self._lasting_shares()[:, weekday] * total
            self.recent = self.recent * _RECENT_FADE + np.column_stack(
                [over_hours(lesson), expected]
            )
        self.trips[:, weekday] = self.trips[:, weekday] * _WEEKLY_FADE + lesson

        goes_on = self.streak[:, weekday] * side > 0
        self.streak[:, weekday] = self.streak[:, weekday] * goes_on + side
        self.held[:, weekday] = (
            self.held[:, weekday] * goes_on[:, None] + observed * np.abs(side)[:, None]
        )
        self.held_city[:, weekday] = self.held_city[:, weekday] * goes_on + total * np.abs(side)
        lasting = np.abs(self.streak[:, weekday]) >= LASTING_WEEKS
        if lasting.any():
            scale = self.trips[:, weekday].sum() / self.held_city[lasting, weekday]
            self.trips[lasting, weekday] = self.held[lasting, weekday] * scale[:, None]
            self.recent[lasting] = 0

    def _lasting_shares(self) -> np.ndarray:
        by_weekday = over_hours(self.trips)
        pooled = by_weekday.sum(axis=1, keepdims=True) / by_weekday.sum()
        lift = (by_weekday + _WEEKDAY_PRIOR) / (pooled * over_regions(by_weekday) + _WEEKDAY_PRIOR)
        shares = pooled * lift
        return shares / over_regions(shares)
