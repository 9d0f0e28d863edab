"""From the scan's signals to local events: one for each happening."""

from __future__ import annotations

from collections.abc import Set
from dataclasses import dataclass
from functools import lru_cache, partial

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components

from ..counting.counts import Counts
from ..progress import Progress
from .history import History
from .timeline import Layout

SURGE, DROP = "local surge", "local drop"
BUSY, QUIET, PATTERN = "busy day", "quiet day", "unusual pattern"

_PAUSE = 3  # hours within one happening at one place, as between arriving and leaving
_LULL = 6  # hours that part two happenings
_NIGHT = 14  # hours; a closure goes on through a night in which no trips could be missed
_MARGINS = {1: 2, -1: 16}  # hours that a surge or a drop may reach beyond its signals
_LEAST_PART = 0.1  # of the strongest region's excess, for another to belong
_HOUR_COST = 0.06  # of the best hour's evidence, so that stragglers do not stretch an event


@dataclass(frozen=True)
class Event:
    """Hours count from the first day's start. A citywide event has no `regions`."""

    kind: str
    start: int
    end: int  # exclusive
    peak: int  # the hour that was furthest off
    regions: tuple[int, ...]
    top_region: int
    observed: int
    expected: float
    score: float

    @property
    def excess(self) -> float:
        return self.observed - self.expected

    @property
    def first_day(self) -> int:
        return self.start // 24

    @property
    def last_day(self) -> int:
        return (self.end - 1) // 24

    @property
    def days(self) -> range:
        return range(self.first_day, self.last_day + 1)

    def overlaps(self, other: Event) -> bool:
        """Whether the two can be one happening, as seen by two runs."""
        if self.start >= other.end or other.start >= self.end:
            return False
        if not self.regions:
            return not other.regions
        return self.kind == other.kind and not set(self.regions).isdisjoint(other.regions)


class EventBuilder:
    def __init__(self, history: History, counts: Counts, layout: Layout) -> None:
        self._history, self._width = history, history.regions.shape[1]
        self._on_day = lru_cache(maxsize=4)(partial(counts.on_day, width=self._width))
        self._hourly = counts.by_day_and_hour()
        self._layout, self._borders, self._neighbours = layout, np.empty(0), [set[int]()]
        self._built: dict[bytes, list[Event]] = {}  # by the group's signals
        spots = history.spots
        self._spots = dict(
            zip(zip(spots["day"].tolist(), spots["region"].tolist()), spots["expected"])
        )

    def groups(self, signals: np.ndarray) -> list[np.ndarray]:
        """The signals of each happening."""
        found = []
        for side in (1, -1):
            own = np.sort(signals[signals["z"] * side > 0], order=["start", "end", "region"])
            if len(own):
                numbers = self._group_numbers(own, side)
                order = np.argsort(numbers, kind="stable")
                found += np.split(own[order], np.flatnonzero(np.diff(numbers[order])) + 1)
        return found

    def events(
        self, groups: list[np.ndarray], progress: Progress, days: Set[int] | None = None
    ) -> list[Event]:
        """With `days`, only of the groups that can reach into one of them."""
        found: list[Event] = []
        for signals in progress.pause.steps(groups):
            side = 1 if signals["z"][0] > 0 else -1
            first = max(int(signals["start"][0]) - _MARGINS[side], 0)
            last = min(max(signals["end"].tolist()) + _MARGINS[side], self._hourly.size)
            if days is None or not days.isdisjoint(range(first // 24, (last - 1) // 24 + 1)):
                if (key := signals.tobytes()) not in self._built:
                    self._built[key] = self._events(signals, side, first, last)
                found += self._built[key]
        return found

    def around(self, day: int) -> list[set[int]]:
        """Each region with those that adjoined it on that day."""
        borders = self._layout(day)[1]
        if not np.array_equal(borders, self._borders):
            self._borders, self._neighbours = borders, [{region} for region in range(self._width)]
            for a, b in borders.tolist():
                self._neighbours[a].add(b)
                self._neighbours[b].add(a)
        return self._neighbours

    def _group_numbers(self, signals: np.ndarray, side: int) -> np.ndarray:
        """Signals are one happening if they adjoin at one time, or follow each other in place."""
        rows = signals[["start", "end", "region", "partner"]].tolist()
        pause = _PAUSE if side > 0 else _NIGHT
        lasts = np.searchsorted(signals["start"], signals["end"] + pause, side="right").tolist()
        links, day, neighbours = [], -1, self._neighbours
        for one, (begin, end, a, b) in enumerate(rows):
            if begin // 24 != day:
                day, neighbours = begin // 24, self.around(begin // 24)
            around = neighbours[a] | neighbours[b]
            for other in range(one + 1, lasts[one]):
                start, _, c, d = rows[other]
                if a in (c, d) or b in (c, d):
                    is_one = start - end <= _PAUSE or self._goes_on((a, b), end, start)
                else:
                    is_one = start < end and (c in around or d in around)
                if is_one:
                    links.append((one, other))
        ends = np.array(links, dtype=np.int64).reshape(-1, 2).T
        graph = coo_matrix((np.ones(len(links)), tuple(ends)), shape=(len(rows), len(rows)))
        return connected_components(graph, directed=False)[1]

    def _goes_on(self, regions: tuple[int, int], start: int, end: int) -> bool:
        observed, expected = self._hours(np.unique(regions), start, end)
        return bool(observed.sum() <= expected.sum() / 2 + 3)

    def _events(self, signals: np.ndarray, side: int, first: int, last: int) -> list[Event]:
        """One, between those hours; or more where the signals bridge a lull between two surges."""
        if not len(signals):
            return []
        regions = np.unique([signals["region"], signals["partner"]])
        first = max(int(signals["start"].min()) - _MARGINS[side], first)
        last = min(int(signals["end"].max()) + _MARGINS[side], last)
        if side < 0:
            regions = self._with_emptied(regions, signals["start"].min(), signals["end"].max())
        observed, expected = self._hours(regions, first, last)
        for _ in range(2):  # the regions decide the hours, and the hours the regions
            hours = _best_hours(observed.sum(axis=0), expected.sum(axis=0), side)
            excess = side * (observed - expected)[:, hours].sum(axis=1)
            if excess.max() < 1:
                return []
            belongs = excess >= _LEAST_PART * excess.max()
            top = int(regions[excess.argmax()])
            regions, observed, expected = regions[belongs], observed[belongs], expected[belongs]
        by_hour = side * (observed - expected)[:, hours].sum(axis=0)
        if side > 0 and (lull := _lull(by_hour)):
            cut = first + hours.start + lull
            before, after = signals[signals["start"] < cut], signals[signals["end"] > cut]
            return self._events(before, side, first, cut) + self._events(after, side, cut, last)
        event = Event(
            kind=SURGE if side > 0 else DROP,
            start=first + hours.start,
            end=first + hours.stop,
            peak=first + hours.start + int(by_hour.argmax()),
            regions=tuple(regions.tolist()),
            top_region=top,
            observed=int(observed[:, hours].sum()),
            expected=float(expected[:, hours].sum()),
            score=float(np.abs(signals["z"]).max()),
        )
        return [event]

    def _with_emptied(self, regions: np.ndarray, start: int, end: int) -> np.ndarray:
        """A closure takes its neighbours' trips too, though each may have had too few to tell."""
        neighbours = self.around(start // 24)
        around = np.unique([other for region in regions for other in neighbours[region]])
        observed, expected = (hours.sum(axis=1) for hours in self._hours(around, start, end))
        return np.union1d(regions, around[(expected >= 6) & (observed <= expected / 3)])

    def _hours(self, regions: np.ndarray, start: int, end: int) -> tuple[np.ndarray, np.ndarray]:
        """Observed and expected trips, as regions by hours."""
        start, end = max(int(start), 0), int(end)
        days = range(start // 24, (end - 1) // 24 + 1)
        observed = np.concatenate([self._on_day(day).take(regions, 0) for day in days], 1)
        rows = [self._expected(day, region) for region in regions.tolist() for day in days]
        expected = np.concatenate(rows).reshape(observed.shape)
        hours = slice(start % 24, start % 24 + end - start)
        return observed[:, hours], expected[:, hours].astype(float)

    def _expected(self, day: int, region: int) -> np.ndarray:
        """Only odd places keep their hours. For the others, their share of the day will do."""
        if (day, region) in self._spots:
            return self._spots[day, region]
        shares = self._history.regions["share"][max(day - 7, 0) : day + 1, region]
        return shares[shares > 0][-1:].sum() * self._hourly[day]


def _lull(excess: np.ndarray) -> int | None:
    """The middle of a long run of hours with next to none of the excess, between two with much."""
    if len(excess) <= _LULL + 2:
        return None
    running = np.cumsum(excess) / excess.sum()
    before, after = running[:-_LULL], running[_LULL:]
    within = np.where((before >= 0.1) & (after <= 0.9), after - before, np.inf)
    return int(within.argmin()) + 1 + _LULL // 2 if within.min() <= 0.03 else None


def _best_hours(observed: np.ndarray, expected: np.ndarray, side: int) -> slice:
    """The run of hours with the most evidence for trips at several times, or a third, the rate."""
    ratio = 1 / 3
    if side > 0:
        strongest = (observed - expected).argmax()
        ratio = min(max((observed[strongest] + 1) / (expected[strongest] + 1), 2), 9) ** 0.6
    evidence = observed * np.log(ratio) - (ratio - 1) * expected
    cost = (_HOUR_COST if side > 0 else 1e-3) * max(evidence.max(), 1e-9)
    running = np.concatenate([[0], np.cumsum(evidence - cost)])
    end = int((running[1:] - np.minimum.accumulate(running[:-1])).argmax()) + 1
    return slice(int(running[:end].argmin()), end)
