"""One day's scan for surges and drops, in the manner of a prospective space-time scan."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
from scipy.special import expit

from ..expectation.hours import HourBaseline
from ..expectation.statistics import widened
from .place_record import PlaceRecord, bayes_factor, calm_chance, pooled
from .windows import Windows, beyond_drift, odd_windows

# A window that may be part of an event. Hours count from the first day's start.
SIGNAL = np.dtype(
    [(name, "<i4") for name in ("start", "end", "region", "partner")]
    + [("z", "<f4"), ("log_odds", "<f4")]
)
# The expectation behind a signal's numbers.
SPOT = np.dtype([("day", "<i4"), ("region", "<i4"), ("expected", "<f4", 24)])

LEAST_Z = 2.3
_LEAST_LOG_ODDS = -5.0  # what the highest sensitivity reaches
_FROM_DAYS = 6.5  # a week, which has faded a little
_DROPS_LIKELIER = 200  # only busy places can have one, and the lower tail has no flukes of crowds
_TELLS_THE_HOUR = 5  # a longer window says too little about when, to go on a place's record
_PAIR_CHANCE = 0.25
_LEAST_EXCESS = 4
_LEAST_RATIO = {1: 1.5, -1: 2.0}


@dataclass(frozen=True)
class ScannedDay:
    index: int
    signals: np.ndarray
    regions: np.ndarray  # those that the signals concern
    expected: np.ndarray  # [the day before or this one, region, hour]

    def spots(self, also: np.ndarray) -> np.ndarray:
        """Of its own regions, and of the regions `also`."""
        regions = np.union1d(self.regions, also).astype(np.int64)
        spots = np.zeros((2, len(regions)), SPOT)
        spots["day"] = [[self.index - 1], [self.index]]
        spots["region"], spots["expected"] = regions, self.expected[:, regions]
        return spots.ravel()


@dataclass
class Scanner:
    baseline: HourBaseline = field(default_factory=HourBaseline.empty)
    record: PlaceRecord = field(default_factory=PlaceRecord.empty)
    # The latest day, as [region, observed or expected or usual, hour], so that a night stays whole.
    latest: np.ndarray = field(default_factory=lambda: np.zeros((0, 3, 24)))

    def skip_day(self) -> None:
        self.latest = np.zeros_like(self.latest)

    def scan(
        self,
        index: int,
        weekday: int,
        observed: np.ndarray,
        borders: np.ndarray,
        *,
        is_whole: bool,
        drifts: bool,
        learns: bool,
    ) -> ScannedDay | None:
        """None while too little is known."""
        width = len(observed)
        self.baseline.widen(width)
        self.record.widen(width)
        if self.baseline.days.sum() < _FROM_DAYS:
            if learns:
                self.baseline.learn(weekday, observed)
            return None

        heard = observed.any(axis=0) | is_whole
        expectation = self.baseline.forecast(weekday).given(observed, heard)
        yesterday = widened(self.latest, width)
        self.latest = np.stack([observed, expectation.expected, expectation.usual], axis=1)
        windows = odd_windows(yesterday, self.latest, expectation, borders)
        if drifts:
            windows = beyond_drift(windows, yesterday, self.latest, expectation, borders)

        trips_a_day = self.baseline.trips_a_day()
        neighbours = np.bincount(borders.ravel(), minlength=width)
        surges, evidence = _weigh(windows, 1, self.record.surge_chance(trips_a_day), neighbours)
        drop_chance = _DROPS_LIKELIER * calm_chance(trips_a_day)
        drops, _ = _weigh(windows, -1, np.full((width, 24), drop_chance), neighbours)
        signals = np.concatenate([surges.signals, drops.signals])
        is_believed = np.concatenate(
            [
                surges.is_large & (surges.signals["z"] >= self.record.least_z()[surges.owners]),
                drops.is_large & is_whole,
            ]
        )
        if learns:
            odd = surges.chances(width) - drops.chances(width)
            self.baseline.learn(weekday, observed, expectation, odd)
            self.record.learn(evidence, surges.strongest(width), trips_a_day)
            self.record.forget(self.baseline.adopt_what_lasts())

        signals = np.unique(signals[is_believed])
        emptied = np.isin(borders, signals["region"][signals["z"] < 0]).any(axis=1)
        regions = np.concatenate([signals["region"], signals["partner"], borders[emptied].ravel()])
        signals["start"] += 24 * index
        signals["end"] += 24 * index
        expected = np.array([yesterday[:, 1], expectation.expected], np.float32)
        return ScannedDay(index, signals, regions, expected)


@dataclass(frozen=True)
class _Weighed:
    """The best window of each region and hour that may have had a happening."""

    signals: np.ndarray
    owners: np.ndarray  # the region whose record it was weighed by
    is_large: np.ndarray  # enough to be anybody's event

    def chances(self, width: int) -> np.ndarray:
        """By region and hour."""
        hours, signals = np.arange(24), self.signals
        covers = (hours >= signals["start"][:, None]) & (hours < signals["end"][:, None])
        chances, (rows, hours) = np.zeros(width * 24), np.nonzero(covers)
        np.maximum.at(chances, self.owners[rows] * 24 + hours, expit(signals["log_odds"])[rows])
        return chances.reshape(width, 24)

    def strongest(self, width: int) -> np.ndarray:
        strongest = np.zeros(width)
        np.maximum.at(strongest, self.owners, self.signals["z"] * (self.signals["log_odds"] > 0))
        return strongest


def _weigh(
    windows: Windows, side: int, chance: np.ndarray, neighbours: np.ndarray
) -> tuple[_Weighed, np.ndarray]:
    """Also the evidence for the record, by region and hour as the `chance` of a happening is."""
    own = np.flatnonzero(windows.z * side > 0)
    shared = own[windows.region[own] != windows.partner[own]]
    rows = np.concatenate([own, shared])
    owners = np.concatenate([windows.region[own], windows.partner[shared]])
    is_pair = windows.region[rows] != windows.partner[rows]
    shape = np.where(is_pair, _PAIR_CHANCE / np.maximum(neighbours[owners], 1), 1 - _PAIR_CHANCE)
    weights = bayes_factor(windows.z[rows]) * windows.chance[rows] * shape
    cells = owners * 24 + windows.end[rows] - 1
    evidence = np.bincount(cells, weights, chance.size).reshape(chance.shape)
    nearby = pooled(evidence)
    is_short = (windows.end - windows.start)[rows] <= _TELLS_THE_HOUR
    telling = pooled(np.bincount(cells, weights * is_short, chance.size).reshape(chance.shape))

    prior, here, around = (table.ravel()[cells] for table in (chance, evidence, nearby))
    log_odds = np.log(prior / (1 - prior) * around)
    likely = np.flatnonzero((log_odds > _LEAST_LOG_ODDS) & (2 * here >= around))
    likely = likely[np.argsort(-weights[likely], kind="stable")]
    best = likely[np.unique(cells[likely], return_index=True)[1]]
    chosen = rows[best]
    signals = np.zeros(len(best), SIGNAL)
    for name in ("start", "end", "region", "partner", "z"):
        signals[name] = getattr(windows, name)[chosen]
    signals["log_odds"] = log_odds[best]
    less, more = np.sort([windows.observed[chosen], windows.expected[chosen]], axis=0)
    is_large = (more >= less + _LEAST_EXCESS) & (more >= less * _LEAST_RATIO[side])
    return _Weighed(signals, owners[best], is_large & (side * signals["z"] >= LEAST_Z)), telling
