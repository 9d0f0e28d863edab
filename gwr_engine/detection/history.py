"""Going through the days in order: each is forecast, then judged, and then learned.

Only shares are judged here. The total, the weather and the sensitivity come later, in `days`.
"""

from __future__ import annotations

import copy
from dataclasses import dataclass, field

import numpy as np

from ..dates import weekday
from ..expectation.baseline import Baseline, Lesson
from ..networks.network import Network
from ..progress import Progress
from ..settings import WARM_UP_DAYS, NetworkSettings
from .comparison import Comparison
from .outages import silent_hours
from .timeline import Timeline

STATUSES = ("no data", "partial", "warm-up", "ok")
NO_DATA, PARTIAL, WARM_UP, OK = range(4)
_MOST_SPOTS = 60
_SPREAD_FROM, _REJECT_FROM = 7, 21  # learned days

_NUMBERS = ("distance", "pattern", "shape", "rest_shape", "silent_from", "silent_to")
DAY_RECORD = np.dtype(
    [("status", "i1"), ("learned", "?"), ("new_pattern", "?"), ("hour_shares", "<f8", 24)]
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
SPOT_RECORD = np.dtype([("day", "<i4"), ("region", "<i4"), ("hour_shares", "<f8", 24)])


@dataclass
class History:
    """The learned state, and the record of the days so far. All of it follows from the counts."""

    patterns: Network
    baseline: Baseline = field(default_factory=Baseline.empty)
    days: np.ndarray = field(default_factory=lambda: np.zeros(0, DAY_RECORD))
    regions: np.ndarray = field(default_factory=lambda: np.zeros((0, 0), REGION_RECORD))
    spots: np.ndarray = field(default_factory=lambda: np.zeros(0, SPOT_RECORD))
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
        hourly, spots = counts.by_day_and_hour(), [self.spots]
        learned = int(self.days["learned"].sum())
        for index in progress.steps(range(start, end)):
            record = self.days[index]
            if not hourly[index].any():
                record["status"] = NO_DATA
            elif silence := silent_hours(hourly, index):
                record["status"] = PARTIAL
                record["silent_from"], record["silent_to"] = silence
            else:
                record["status"] = OK if learned >= WARM_UP_DAYS else WARM_UP
                record["learned"] = timeline.frozen_from is None or index < timeline.frozen_from
                spots += self._take_day(timeline, index, learned)
                learned += int(record["learned"])
        self.spots, self.digest = np.concatenate(spots), timeline.digest(end)

    def _take_day(self, timeline: Timeline, index: int, learned: int) -> list[np.ndarray]:
        width, borders = timeline.layout(index)
        observed = timeline.counts.on_day(index, width)
        day_of_week = weekday(timeline.counts.first_day + index)
        self._match_pattern(index, observed.sum(axis=1) / observed.sum())
        self.baseline.widen(width)
        lesson, spots = Lesson(day_of_week, observed, observed, np.zeros(width)), []
        if learned:
            forecast = self.baseline.forecast(day_of_week)
            comparison = Comparison(forecast, observed, borders)
            spots.append(self._record(index, forecast.day_dispersion, comparison))
            sides = comparison.sides() * (learned >= _REJECT_FROM)
            errors = comparison.errors() if learned >= _SPREAD_FROM else None
            lesson = Lesson(day_of_week, observed, comparison.usual, sides, errors)
        if self.days["learned"][index]:
            self.baseline.learn(lesson)
        return spots

    def _record(self, index: int, dispersion: np.ndarray, comparison: Comparison) -> np.ndarray:
        day, regions = self.days[index], self.regions[index, : len(dispersion)]
        day["hour_shares"] = comparison.hour_shares.sum(axis=0)
        day["shape"], day["rest_shape"] = comparison.shape()
        regions["share"], regions["dispersion"] = comparison.shares, dispersion
        regions["strength"] = comparison.strength
        strangest = np.argsort(-np.abs(comparison.strength), kind="stable")[: 2 * _MOST_SPOTS]
        spots = np.zeros(len(strangest), SPOT_RECORD)
        spots["day"], spots["region"] = index, strangest
        spots["hour_shares"] = comparison.hour_shares[strangest]
        return spots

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
