"""Going through the days in order: each is forecast, then judged, and then learned.

Only shares are judged here. The total, the weather and the sensitivity come later, in `days`.
"""

from __future__ import annotations

import copy
from dataclasses import dataclass, field
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from ..aside import Aside, at_once
from ..dates import weekday
from ..expectation.baseline import Baseline, Lesson, ShareForecast
from ..expectation.holiday_shares import as_holiday, expected_day_off, fitted_day_off
from ..networks.network import Network
from ..progress import Progress
from ..settings import WARM_UP_DAYS, NetworkSettings
from .comparison import STRANGE_Z, Comparison
from .outages import silent_hours
from .scan import SIGNAL, SPOT, ScannedDay, Scanner
from .timeline import Timeline

STATUSES = ("no data", "partial", "warm-up", "ok")
NO_DATA, PARTIAL, WARM_UP, OK = range(4)
_SPREAD_FROM, _HOLIDAYS_FROM, _REJECT_FROM = 7, 14, 21  # learned days
_MOST_WAITING = 1_000_000  # days times regions that the scan may be ahead, at 200 bytes each

_NUMBERS = ("distance", "pattern", "shape", "rest_shape", "silent_from", "silent_to", "day_off")
DAY_RECORD = np.dtype(
    [("status", "i1"), ("learned", "?"), ("new_pattern", "?"), ("hour_shares", "<f4", 24)]
    + [(name, "<f8") for name in _NUMBERS]
)
REGION_RECORD = np.dtype(
    [
        ("share", "<f4"),  # of the day's trips, as forecast
        ("dispersion", "<f4"),
        ("strength", "<f4"),  # how strange the region was, as a signed z
        ("pattern_share", "<f8"),
    ]
)


class _Day(NamedTuple):
    number: int  # from the first day
    weekday: int
    learned_before: int  # days
    is_holiday: bool


@dataclass
class History:
    """The learned state, and the record of the days so far. All of it follows from the counts."""

    patterns: Network
    baseline: Baseline = field(default_factory=Baseline.empty)
    scanner: Scanner = field(default_factory=Scanner)
    days: np.ndarray = field(default_factory=lambda: np.zeros(0, DAY_RECORD))
    regions: np.ndarray = field(default_factory=lambda: np.zeros((0, 0), REGION_RECORD))
    signals: np.ndarray = field(default_factory=lambda: np.zeros(0, SIGNAL))
    spots: np.ndarray = field(default_factory=lambda: np.zeros(0, SPOT))
    digest: bytes = b""  # of what it was worked out from

    @classmethod
    def empty(cls, settings: NetworkSettings) -> History:
        return cls(Network(settings))

    def extended(
        self, timeline: Timeline, end: int, progress: Progress, aside: Aside = at_once
    ) -> History:
        """A history of the days before index `end`. It starts again if earlier days changed."""
        holds = len(self.days) <= end and self.digest == timeline.digest(len(self.days))
        history = copy.deepcopy(self) if holds else History.empty(self.patterns.settings)
        history._extend(timeline, end, progress, aside)
        return history

    def _extend(self, timeline: Timeline, end: int, progress: Progress, aside: Aside) -> None:
        """The judging and the scan learn apart, so they can run side by side."""
        start = len(self.days)
        self._make_room(end, timeline.width)
        days = self._sort_out(timeline, range(start, end), progress.pause)
        judging = aside(partial(self._judged, timeline, days), progress.part(0, 0.3))
        judged = cache(judging.result)  # a cluster would send it each time
        signals, spots, waiting = [self.signals], [self.spots], list[ScannedDay]()
        for day in progress.part(0.3, 1).steps(days):
            found = self._scan(timeline, day)
            if found is not None and day.learned_before >= WARM_UP_DAYS:
                signals.append(found.signals)
                waiting.append(found)
            if judging.done() or len(waiting) * timeline.width > _MOST_WAITING:
                spots += map(judged()._spots, waiting)
                waiting.clear()
        spots += map(judged()._spots, waiting)
        self.patterns, self.baseline = judged().patterns, judged().baseline
        self.days, self.regions = judged().days, judged().regions
        self.signals, self.spots = np.concatenate(signals), np.concatenate(spots)
        self.digest = timeline.digest(end)

    def _sort_out(self, timeline: Timeline, indices: range, progress: Progress) -> list[_Day]:
        """Record each day's status, and whether it is to be learned."""
        counts, days = timeline.counts, []
        hourly, learned = counts.by_day_and_hour(), int(self.days["learned"].sum())
        for index in progress.steps(indices):
            record = self.days[index]
            if not hourly[index].any():
                record["status"] = NO_DATA
            elif silence := silent_hours(hourly, index):
                record["status"] = PARTIAL
                record["silent_from"], record["silent_to"] = silence
            else:
                record["status"] = OK if learned >= WARM_UP_DAYS else WARM_UP
                record["learned"] = timeline.frozen_from is None or index < timeline.frozen_from
            is_holiday = index in timeline.holidays and learned >= _HOLIDAYS_FROM
            days.append(_Day(index, weekday(counts.first_day + index), learned, is_holiday))
            learned += int(record["learned"])
        return days

    def _scan(self, timeline: Timeline, day: _Day) -> ScannedDay | None:
        """A day that is cut off is scanned too, so that last night's event shows at once."""
        record = self.days[day.number]
        if record["status"] == NO_DATA:
            self.scanner.skip_day()
            return None
        width, borders = timeline.layout(day.number)
        return self.scanner.scan(
            day.number,
            day.weekday,
            timeline.counts.on_day(day.number, width),
            borders,
            is_whole=record["status"] != PARTIAL,
            drifts=timeline.drifts,
            learns=record["learned"] and not day.is_holiday,
        )

    def _spots(self, found: ScannedDay) -> np.ndarray:
        """The places that were judged strange keep their hours too."""
        strength = self.regions["strength"][found.index]
        return found.spots(also=np.flatnonzero(np.abs(strength) >= STRANGE_Z))

    def _judged(self, timeline: Timeline, days: list[_Day], progress: Progress) -> History:
        for index, day_of_week, learned, is_holiday in progress.steps(days):
            if self.days["status"][index] >= WARM_UP:
                width, borders = timeline.layout(index)
                observed = timeline.counts.on_day(index, width)
                self._match_pattern(index, observed.sum(axis=1) / observed.sum())
                holidays = timeline.holidays if is_holiday else None
                self._judge(index, day_of_week, observed, borders, learned, holidays)
        return self

    def _judge(
        self,
        index: int,
        day_of_week: int,
        observed: np.ndarray,
        borders: np.ndarray,
        learned: int,
        holidays: dict[int, str] | None,
    ) -> None:
        """`holidays` are given if the day is one."""
        day, width = self.days[index], len(observed)
        self.baseline.widen(width)
        if not learned:
            self.baseline.learn(Lesson(day_of_week, observed, observed, np.zeros(width)))
            return
        forecast = lenient = self.baseline.forecast(day_of_week)
        if holidays:
            forecast, lenient = self._as_holiday(index, forecast, observed.sum(axis=1), holidays)

        comparison, regions = Comparison(lenient, observed, borders), self.regions[index, :width]
        regions["share"] = shares = forecast.shares[:, forecast.weekday]
        regions["dispersion"], regions["strength"] = forecast.day_dispersion, comparison.strength
        day["hour_shares"] = np.einsum("r,rh->h", shares, forecast.profiles[:, forecast.weekday])
        day["shape"], day["rest_shape"] = comparison.shape()

        if day["learned"]:
            sides = comparison.sides() * (learned >= _REJECT_FROM)
            errors = comparison.errors() if learned >= _SPREAD_FROM else None
            learn = self.baseline.learn_holiday if holidays else self.baseline.learn
            learn(Lesson(day_of_week, observed, comparison.usual, sides, errors))

    def _as_holiday(
        self, index: int, forecast: ShareForecast, trips: np.ndarray, holidays: dict[int, str]
    ) -> tuple[ShareForecast, ShareForecast]:
        """As it was expected, and as it is judged: a holiday that few people keep is no anomaly."""
        days_off, lift = self.days["day_off"], self.baseline.holiday_lift()
        earlier = [day for day in holidays if day < index and not np.isnan(days_off[day])]
        namesakes = [day for day in earlier if holidays[day] == holidays[index]]
        expected = expected_day_off(days_off[namesakes], days_off[earlier])
        days_off[index] = fitted = fitted_day_off(forecast, trips)
        judged = expected if np.isnan(fitted) else fitted
        return as_holiday(forecast, expected, lift), as_holiday(forecast, judged, lift)

    def _make_room(self, days: int, width: int) -> None:
        blank = np.zeros(days - len(self.days), DAY_RECORD)
        for name in _NUMBERS:
            blank[name] = np.nan
        self.days = np.concatenate([self.days, blank])
        regions = np.zeros((days, width), REGION_RECORD)
        regions[: self.regions.shape[0], : self.regions.shape[1]] = self.regions
        self.regions = regions

    def _match_pattern(self, index: int, shares: np.ndarray) -> None:
        record = self.days[index]
        self.patterns.widen(len(shares))
        match = (self.patterns.present if record["learned"] else self.patterns.match)(shares)
        record["pattern"], record["distance"] = match.best, match.distance
        record["new_pattern"] = match.grew
        self.regions["pattern_share"][index, : len(shares)] = match.weight
