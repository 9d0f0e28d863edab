"""Steps in a daily series: finding where they may be, and telling them from slopes and blips."""

from __future__ import annotations

from statistics import median
from typing import Any, Callable, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.linalg import inv

from ..expectation.seasons import YEAR
from ..expectation.statistics import MAD_TO_SD

SHORTEST, SIDE = 14, 28  # days: of a change, and of what it is compared with on either side
_SPELLS = (14, 21, 28, 35, 42)  # a longer change is seen as two steps
LONGEST = 49  # of a spell; and the days on either side of a step that show the season's slope
_LEAST_DAYS = 9  # with data, in a change and beside it
_MOVE = 10  # days by which a first guess at an edge may be off
_HALF_YEAR = 182
_GONE = 0.3  # of a step's size

Noise = Callable[[Any], Any]  # the least scatter that values have at a level


class Span(NamedTuple):
    """A stretch of days at another level. Without a `stop` it is a step, which goes on."""

    first: int
    stop: int | None = None

    @property
    def edges(self) -> tuple[int, ...]:
        return (self.first,) if self.stop is None else (self.first, self.stop)

    @property
    def window(self) -> slice:
        side = SIDE if self.stop else LONGEST
        return slice(max(self.first - side, 0), self.edges[-1] + side)

    def holds(self, days: np.ndarray) -> np.ndarray:
        return (days >= self.first) & (days < (self.stop or np.inf))

    def meets(self, other: Span, days: int = SHORTEST - 1) -> bool:
        return any(abs(a - b) <= days for a in self.edges for b in other.edges)


class Fit(NamedTuple):
    size: float  # the level within, less the level beside
    z: float
    jump: float  # the same once a steady slope is allowed for
    jump_z: float
    sharpness: float  # near 1 for a step, and near 0 for a slope or a season's round hump

    def recurs(self, others: list[Fit]) -> bool:
        """Whether much the same happened in another year, which makes it a season."""
        return any(min(o.size / self.size, o.jump / self.jump) >= 0.55 for o in others)

    def score(self, span: Span) -> float:
        """A change must stand out as it is, and once the season's slope is allowed for."""
        if self.size * self.jump <= 0:
            return 0.0
        return abs(self.jump_z) if span.stop else min(abs(self.z), 1.5 * abs(self.jump_z))


def calmed(values: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """[day, series] with the blips of up to a week pulled in. A running median keeps steps."""
    known, result = np.flatnonzero(weights), np.zeros(values.shape)
    mirrored = np.r_[known[:7][::-1], known, known[-7:][::-1]]
    for start in range(0, values.shape[1] if len(known) >= 7 else 0, 128):
        part = slice(start, start + 128)
        windows = sliding_window_view(values[mirrored, part], 15, axis=0)
        middle, block = np.partition(windows, 7, axis=2)[:, :, 7], values[known, part]
        margin = 2 * np.abs(block - middle).mean(axis=0)
        result[known, part] = np.minimum(np.maximum(block, middle - margin), middle + margin)
    return result


class Scan:
    """Running sums of [day, series] values, from which any span's contrast comes at once."""

    def __init__(self, values: np.ndarray, weights: np.ndarray, noise: Noise) -> None:
        self._days, self._noise = np.arange(len(values)), noise
        column = weights[:, None]
        parts = (column > 0, column, column * values, column * values**2)
        self._sums = [np.vstack([0 * part[:1], part.cumsum(axis=0)]) for part in parts]
        self._weekly = np.abs(self._contrast(7, 7, 0, 4)[0])

    def restlessness(self, series: int, day: int) -> float:
        """Days resemble their neighbours, so chance moves a mean by this much more than their
        scatter says. It is measured from week to week, over the half year around the day."""
        start = max(min(day - _HALF_YEAR // 2, len(self._days) - _HALF_YEAR), 0)
        z = np.sort(self._weekly[start : start + _HALF_YEAR, series])
        z = z[z > 0]
        return max(1.0, MAD_TO_SD * float(z[len(z) // 2])) if len(z) else 1.0

    def candidates(
        self, least_z: float, matters: Callable[[np.ndarray, np.ndarray], np.ndarray]
    ) -> list[tuple[float, int, Span]]:
        """Each peak's z, series and span, strongest first. `matters` judges a pair of levels."""
        found = []
        for length, after in ((SIDE, 0), *((spell, SIDE) for spell in _SPELLS)):
            z, within, beside = self._contrast(SIDE, length, after, _LEAST_DAYS)
            size = np.pad(np.abs(z), ((7, 7), (0, 0)))
            days, series = np.nonzero(size[7:-7] >= least_z)
            peak = size[days[:, None] + np.arange(15), series[:, None]].argmax(axis=1) == 7
            peak &= matters(within[days, series], beside[days, series])
            for day, one in zip(days[peak].tolist(), series[peak].tolist()):
                score = float(z[day, one]) / self.restlessness(one, day)
                if abs(score) >= least_z:
                    found.append((score, one, Span(day, day + length if after else None)))
        return sorted(found, key=lambda peak: -abs(peak[0]))

    def _contrast(self, before: int, length: int, after: int, least: int) -> tuple[np.ndarray, ...]:
        """[first day, series]: the z and level of `length` days, and the level around them."""
        cuts = [
            np.clip(self._days + shift, 0, len(self._days))
            for shift in (-before, 0, length, length + after)
        ]
        days_in, weight_in, sum_in = (s[cuts[2]] - s[cuts[1]] for s in self._sums[:3])
        days, weight, total, squares = (s[cuts[3]] - s[cuts[0]] for s in self._sums)
        days_before = self._sums[0][cuts[1]] - self._sums[0][cuts[0]]
        enough = (days_in >= least) & (days_before >= least)
        enough &= days - days_in - days_before >= min(after, least)
        weight_in, weight_out = np.maximum(weight_in, 1e-9), np.maximum(weight - weight_in, 1e-9)
        within, beside = sum_in / weight_in, (total - sum_in) / weight_out
        scatter = squares - sum_in * within - (total - sum_in) * beside
        variance = np.maximum(scatter / np.maximum(days - 2, 1), self._noise(beside) ** 2)
        z = enough * (within - beside) / np.sqrt(variance * (1 / weight_in + 1 / weight_out))
        return z, within, beside


class Window:
    """A series on those days of a span's window that have data."""

    def __init__(self, span: Span, values: np.ndarray, weights: np.ndarray, noise: Noise) -> None:
        known = np.flatnonzero(weights)
        self.span, self._noise, self.days = span, noise, span.window.start + known
        self.values, self.weights = values[known], weights[known]
        self.inside = span.holds(self.days)

    def placed(self, gains: np.ndarray) -> Span:
        """The span with its edges moved so that it holds the most of the days' `gains`."""
        sums = np.append(0, gains.cumsum())
        return Span(*(self._climbed(e, sign * sums) for e, sign in zip(self.span.edges, (-1, 1))))

    def _climbed(self, edge: int, heights: np.ndarray) -> int:
        """The best day near `edge`. Where that is the furthest one tried, the best lies beyond."""
        while len(near := np.flatnonzero(np.abs(self.days - edge) <= _MOVE)):
            best = near[heights[near].argmax()]
            if self.days[best] == edge or near[0] < best < near[-1]:
                return int(self.days[best])
            edge = int(self.days[best])
        return edge

    def levels(self, values: np.ndarray) -> tuple[float, float]:
        """The mean of `values` within the span, and beside it."""
        weights = np.array([self.inside, ~self.inside]) * self.weights
        within, beside = weights @ values / np.maximum(weights.sum(axis=1), 1e-9)
        return float(within), float(beside)

    def fit(self) -> Fit | None:
        """None where the span is too short, or it or a side of it has too few days."""
        first, stop = self.span
        sides = [self.days < first, *([self.days >= stop] if stop else [])]
        near = np.abs(self.days - first + 0.5) < SIDE
        parts = [self.inside & near, sides[0] & near, *sides[1:]]
        if min(map(np.count_nonzero, parts)) < _LEAST_DAYS:
            return None
        time = (self.days - first) / SIDE
        design = np.column_stack([self.inside, np.ones(len(time)), time, time**2])
        size, z = self._regress(design[:, :2])
        if not size or not SHORTEST <= (stop or self.days[-1] + 1) - first <= LONGEST:
            return None
        jump, jump_z = self._regress(design[:, :3])
        sharpness = self._regress(design)[0] / (jump or size) if stop else jump / size
        return Fit(size, z, jump, jump_z, sharpness)

    def z(self) -> float:
        return self._regress(np.column_stack([self.inside, np.ones(len(self.days))]))[1]

    def lasts(self, fit: Fit) -> bool:
        """Whether week after week lies on its own side of the step."""
        first, stop = self.span
        values, size = self.values, fit.size
        if stop:  # with days on both sides, a season's slope can be taken out
            rivals = (self._scatter(self.days >= edge) for edge in (first, stop))
            if min(rivals) < self._scatter(self.inside):  # one step tells it better
                return False
            outside = ~self.inside
            slope = np.polyfit(self.days[outside], values[outside], 1)[0]
            values, size = values - slope * self.days, fit.jump
        moved = (values - median(values[~self.inside].tolist())) / size

        def level(start: int, end: float) -> float:
            days = moved[(self.days >= start) & (self.days < min(start + 7, end))].tolist()
            return median(days) if len(days) >= 3 else np.nan

        short = [level(first + 7 * week, stop or np.inf) < 0.4 for week in range(4)]
        starts = [first - 7, first - 14, first - 21, *([stop, stop + 7, stop + 14] if stop else [])]
        over = [level(start, np.inf) > 0.55 for start in starts]
        # A season of games lifts the mean, but leaves many days as they were.
        most_moved = np.mean(moved[self.inside] > 0.35) >= 0.65
        return bool(most_moved) and not any(short[:2]) and sum(short + over) <= 1

    def _scatter(self, inside: np.ndarray) -> float:
        """What a slope and another level on these days leave unexplained."""
        roots = np.sqrt(self.weights)
        design = np.column_stack([inside, np.ones(len(inside)), self.days - self.span.first])
        design, values = design * roots[:, None], self.values * roots
        return float(np.sum((values - design @ np.linalg.lstsq(design, values, None)[0]) ** 2))

    def _regress(self, design: np.ndarray) -> tuple[float, float]:
        """The first column's effect, and its z."""
        weighted = design.T * self.weights
        # NumPy's own inverse wakes its threads even for two columns.
        inverse = inv(weighted @ design + 1e-9 * np.eye(design.shape[1]), check_finite=False)
        effects = inverse @ weighted @ self.values
        scatter = self.weights @ (self.values - design @ effects) ** 2
        variance = max(scatter / max(len(design) - len(effects), 1), self._noise(effects[1]) ** 2)
        return float(effects[0]), float(effects[0] / np.sqrt(variance * abs(inverse[0, 0])))


def other_years(window_of: Callable[[Span], Window], span: Span, day_count: int) -> list[Fit]:
    """The same span a year before and after, give or take a week."""
    shifts = (years * YEAR + days for years in (-1, 1) for days in (0, -7, 7))
    spans = (Span(*(edge + shift for edge in span.edges)) for shift in shifts)
    return list(filter(None, (window_of(s).fit() for s in spans if 0 < s.first < day_count)))


def faded(values: np.ndarray, weights: np.ndarray, first: int) -> int | None:
    """The day from which a step was gone again for two months or more, however gradually."""
    parts = slice(max(first - SIDE, 0), first), slice(first, first + SIDE)
    old, new = (values[p] @ weights[p] / max(weights[p].sum(), 1e-9) for p in parts)
    # Days at the new level count for it, and those nearly at the old one against.
    moved = np.clip((values - old) / ((new - old) or 1), -0.7, 1.7)
    lead = np.cumsum((weights * (moved - _GONE))[first:])
    lost = np.flatnonzero(np.maximum.accumulate(lead) - lead >= _GONE * 2 * SIDE)
    return first + max(int(lead[: lost[0] + 1].argmax()) + 1, SHORTEST) if len(lost) else None


def by_weekday(trips: np.ndarray, base: np.ndarray) -> np.ndarray:
    """[weekday, series], counted from the first day: trips for each unit of the days' `base`."""
    rates = np.array(
        [trips[d::7][base[d::7] > 0].sum(axis=0) / max(base[d::7].sum(), 1e-9) for d in range(7)]
    )
    return 0.95 * rates + 0.05 * rates.mean(axis=0)
