"""Going through the days in order: each is scored against earlier days, and then learned."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Callable

import numpy as np

from ..counting.counts import Counts
from ..dates import weekday
from ..expectation.baseline import Baseline
from ..expectation.statistics import deviance_z, log_scale
from ..expectation.totals import expected_total, total_dispersion
from ..networks.network import Network
from ..progress import Progress
from ..settings import WARM_UP_DAYS, NetworkSettings
from .comparison import Comparison
from .outages import silent_hours

STATUSES = ("no data", "partial", "warm-up", "ok")
NO_DATA, PARTIAL, WARM_UP, OK = range(4)
SPOT_Z = 3.0  # regions this strange are kept, as the possible parts of an event
_MOST_SPOTS = 60
_SCALE_DAYS = 180
_SPREAD_FROM, _SCALE_FROM, _REJECT_FROM = 7, 14, 21  # learned days

_NUMBERS = [
    "trips",
    "expected",
    "distance",
    "local_raw",
    "shape_raw",
    "local",
    "shape",
    "rest_shape",
    "volume",
    "pattern",
    "silent_from",
    "silent_to",
]
DAY_RECORD = np.dtype(
    [("status", "i1"), ("learned", "?"), ("new_pattern", "?"), ("expected_hours", "<f4", 24)]
    + [(name, "<f8") for name in _NUMBERS]
)
SPOT_RECORD = np.dtype(
    [
        ("day", "<i4"),
        ("region", "<i4"),
        ("strength", "<f8"),  # signed, in z
        ("score", "<f8"),  # on the scale of the day's local score
        ("expected_hours", "<f4", 24),
    ]
)

# For a day's index: how many regions existed by its end, and which of them adjoined.
Layout = Callable[[int], tuple[int, np.ndarray]]


@dataclass
class History:
    """The learned state, and what was found on each day so far. Sensitivity plays no part."""

    patterns: Network
    baseline: Baseline
    days: np.ndarray
    spots: np.ndarray
    expected: np.ndarray  # days by regions, as are the next two
    z: np.ndarray
    pattern_share: np.ndarray

    @classmethod
    def empty(cls, settings: NetworkSettings) -> History:
        return cls(
            Network(settings),
            Baseline.empty(),
            np.zeros(0, DAY_RECORD),
            np.zeros(0, SPOT_RECORD),
            np.zeros((0, 0), np.float32),
            np.zeros((0, 0), np.float32),
            np.zeros((0, 0)),
        )

    def extend(
        self, counts: Counts, layout: Layout, end: int, progress: Progress, learn: bool = True
    ) -> None:
        """Take in the days from the first unseen one up to, but not including, index `end`."""
        start = len(self.days)
        if end <= start:
            return
        self._make_room(end, layout(end - 1)[0])
        hourly = counts.by_day_and_hour()
        spots = [self.spots]
        for index in progress.steps(range(start, end)):
            record = self.days[index]
            record["trips"] = hourly[index].sum()
            if not record["trips"]:
                record["status"] = NO_DATA
            elif silence := silent_hours(hourly, index):
                record["status"] = PARTIAL
                record["silent_from"], record["silent_to"] = silence
            else:
                width, borders = layout(index)
                observed = counts.on_day(index, width)
                self._match_pattern(index, observed.sum(axis=1) / record["trips"], learn)
                spots += self._score(
                    index, weekday(counts.first_day + index), observed, borders, learn
                )
                record["learned"] = learn
        self.spots = np.concatenate(spots)

    def _make_room(self, days: int, regions: int) -> None:
        blank = np.zeros(days - len(self.days), DAY_RECORD)
        for name in _NUMBERS:
            blank[name] = np.nan
        self.days = np.concatenate([self.days, blank])
        for name in ("expected", "z", "pattern_share"):
            table = getattr(self, name)
            setattr(self, name, np.pad(table, ((0, len(blank)), (0, regions - table.shape[1]))))

    def _match_pattern(self, index: int, shares: np.ndarray, learn: bool) -> None:
        self.patterns.widen(len(shares))
        match = self.patterns.present(shares) if learn else self.patterns.match(shares)
        record = self.days[index]
        record["pattern"], record["distance"] = match.best, match.distance
        record["new_pattern"] = match.grew
        self.pattern_share[index, : len(shares)] = match.weight

    def _score(
        self, index: int, day: int, observed: np.ndarray, borders: np.ndarray, learn: bool
    ) -> list[np.ndarray]:
        record, width = self.days[index], len(observed)
        learned = np.flatnonzero(self.days["learned"][:index])
        record["status"] = OK if len(learned) >= WARM_UP_DAYS else WARM_UP
        self.baseline.widen(width)
        if not len(learned):
            self.baseline.learn(day, observed, observed, np.zeros(width))
            return []

        totals = self.days["trips"][learned]
        total = record["expected"] = expected_total(learned, totals, index)
        forecast = learned[_SPREAD_FROM:]
        dispersion = total_dispersion(self.days["trips"][forecast], self.days["expected"][forecast])
        comparison = Comparison(self.baseline, day, observed, borders)
        self.expected[index, :width] = comparison.shares * total
        self.z[index, :width] = comparison.z(total, dispersion)
        record["expected_hours"] = comparison.hour_shares.sum(axis=0) * total
        # A place that is only off against today's volume is not off against its own forecast.
        strength = comparison.strength
        strength = np.where((strength < 0) & (self.z[index, :width] >= 0), 0, strength)
        record["local_raw"] = _lift(np.abs(strength).max())
        record["shape_raw"], rest = comparison.shape()

        spots = []
        if record["status"] == OK:
            recent = learned[_SCALE_FROM:][-_SCALE_DAYS:]
            local_scale = log_scale(self.days["local_raw"][recent])
            shape_scale = log_scale(self.days["shape_raw"][recent])
            record["local"] = _local_score(np.abs(strength).max(), local_scale)
            record["shape"] = _standardise(record["shape_raw"], shape_scale)
            record["rest_shape"] = _standardise(rest, shape_scale)
            record["volume"] = deviance_z(record["trips"], total, dispersion)
            spots.append(
                _spots(
                    index,
                    strength,
                    self.z[index, :width],
                    local_scale,
                    comparison.hour_shares * total,
                )
            )
        if learn:
            sides = comparison.sides() * (len(learned) >= _REJECT_FROM)
            if len(learned) >= _SPREAD_FROM:
                self.baseline.learn_spread(comparison.errors(), sides != 0)
            self.baseline.learn(day, observed, comparison.usual, sides)
        return spots


def _lift(strength: np.ndarray) -> np.ndarray:
    """Chance alone gives a z near 3 somewhere, so differences below that count for little."""
    return np.hypot(strength, 3)


def _standardise(values: np.ndarray | float, scale: tuple[float, float]) -> np.ndarray:
    return (np.log(values) - scale[0]) / scale[1]


def _local_score(strength: np.ndarray, scale: tuple[float, float]) -> np.ndarray:
    """However calm the earlier days were, a place is no stranger than its own z."""
    return np.minimum(_standardise(_lift(strength), scale), np.abs(strength))


def _spots(
    index: int,
    strength: np.ndarray,
    z: np.ndarray,
    scale: tuple[float, float],
    expected: np.ndarray,
) -> np.ndarray:
    # The two regions of a pair are equally strong, and their own z puts them in order.
    ranked = np.lexsort((-np.abs(z), -np.abs(strength)))[:_MOST_SPOTS]
    regions = ranked[: max(1, np.count_nonzero(np.abs(strength) >= SPOT_Z))]
    spots = np.zeros(len(regions), SPOT_RECORD)
    spots["day"], spots["region"], spots["strength"] = index, regions, strength[regions]
    spots["score"] = _local_score(strength[regions], scale)
    spots["expected_hours"] = expected[regions]
    return spots


def overall_score(days: np.ndarray) -> np.ndarray:
    """The length of the three scores taken as a vector; calmer than usual counts as 0."""
    parts = np.maximum(days["local"], 0), np.maximum(days["shape"], 0), days["volume"]
    return np.sqrt(sum(part**2 for part in parts))
