"""Going through the days in order: each is forecast, then judged, and then learned.

Only shares are judged here. The total, the weather and the sensitivity come later, in `days`.
"""

from __future__ import annotations

import copy
from dataclasses import dataclass, field

import numpy as np

from ..dates import weekday
from ..expectation.baseline import Baseline, Lesson, ShareForecast
from ..expectation.holiday_shares import as_holiday, expected_day_off, fitted_day_off
from ..networks.network import Network
from ..progress import Progress
from ..settings import WARM_UP_DAYS, NetworkSettings
from .comparison import STRANGE_Z, Comparison
from .outages import silent_hours
from .scan import SIGNAL, SPOT, Scanner
from .timeline import Timeline

STATUSES = ("no data", "partial", "warm-up", "ok")
NO_DATA, PARTIAL, WARM_UP, OK = range(4)
_SPREAD_FROM, _HOLIDAYS_FROM, _REJECT_FROM = 7, 14, 21  # learned days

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

    def extended(self, timeline: Timeline, end: int, progress: Progress) -> History:
        """A history of the days before index `end`. It starts again if earlier days changed."""
        holds = len(self.days) <= end and self.digest == timeline.digest(len(self.days))
        history = copy.deepcopy(self) if holds else History.empty(self.patterns.settings)
        history._extend(timeline, end, progress)
        return history

    def _extend(self, timeline: Timeline, end: int, progress: Progress) -> None:
        start, counts = len(self.days), timeline.counts
        self._make_room(end, timeline.width)
        hourly, signals, spots = counts.by_day_and_hour(), [self.signals], [self.spots]
        learned = int(self.days["learned"].sum())
        for index in progress.steps(range(start, end)):
            record = self.days[index]
            if not hourly[index].any():
                record["status"] = NO_DATA
                self.scanner.skip_day()
                continue
            width, borders = timeline.layout(index)
            observed, day_of_week = counts.on_day(index, width), weekday(counts.first_day + index)
            is_holiday = index in timeline.holidays and learned >= _HOLIDAYS_FROM
            if silence := silent_hours(hourly, index):
                record["status"] = PARTIAL
                record["silent_from"], record["silent_to"] = silence
            else:
                record["status"] = OK if learned >= WARM_UP_DAYS else WARM_UP
                record["learned"] = timeline.frozen_from is None or index < timeline.frozen_from
                self._match_pattern(index, observed.sum(axis=1) / observed.sum())
                holidays = timeline.holidays if is_holiday else None
                self._judge(index, day_of_week, observed, borders, learned, holidays)
            # A day that is cut off is scanned too, so that last night's event shows at once.
            found = self.scanner.scan(
                index,
                day_of_week,
                observed,
                borders,
                is_whole=not silence,
                drifts=timeline.drifts,
                learns=record["learned"] and not is_holiday,
                also=np.flatnonzero(np.abs(self.regions["strength"][index]) >= STRANGE_Z),
            )
            if learned >= WARM_UP_DAYS:
                signals.append(found[0])
                spots.append(found[1])
            learned += int(record["learned"])
        self.signals, self.spots = np.concatenate(signals), np.concatenate(spots)
        self.digest = timeline.digest(end)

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
        day["hour_shares"] = shares @ forecast.profiles[:, forecast.weekday]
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
