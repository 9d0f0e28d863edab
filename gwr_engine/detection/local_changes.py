"""Lasting changes at places. Each is measured against the rest of the city, so that weather,
growth and a citywide change cancel out."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ..progress import Progress
from .change import Change
from .shares import Shares, as_trips, counting_noise
from .steps import LONGEST, SHORTEST, Fit, Scan, Span, Window, faded, other_years

_CANDIDATE_Z, _JOINS_Z, _LEAST_Z = 3.0, 2.6, 5.5
# A small step is more easily a season's doing, so it needs more evidence than a large one.
_STEP_FACTORS, _STEP_SCORES = (1.2, 1.6), (5.8, 4.4)
_LEAST_SPELL_SCORE, _LEAST_SPELL_FACTOR = 6.0, 1.4  # more spells are tried than steps
_LEAST_FACTOR, _LEAST_TRIPS = 1.15, 4.0  # a day; a smaller change is not worth a row
_PLAIN_SCORE = 5.5
_BEYOND_SEASONS = 1.7  # hardly any season moves a place's share by this factor within a month


class Places:
    def __init__(self, observed: np.ndarray, ordinary: np.ndarray, borders: np.ndarray) -> None:
        sums = observed.cumsum(axis=0)
        busy = (sums[SHORTEST:] - sums[:-SHORTEST]).max(axis=0) >= SHORTEST * _LEAST_TRIPS / 2
        self._columns = np.flatnonzero(busy).tolist()
        self._series = {column: number for number, column in enumerate(self._columns)}
        self._neighbours: dict[int, list[int]] = defaultdict(list)
        for a, b in borders[busy[borders].all(axis=1)].tolist():
            self._neighbours[a].append(b)
            self._neighbours[b].append(a)
        self._shares = Shares(observed, ordinary, self._columns)
        self._scan = Scan(self._shares.values, self._shares.weights, counting_noise)
        self._found: dict[int, list[Change]] = defaultdict(list)  # by the week of each edge

    @property
    def calm(self) -> np.ndarray:
        """The counts without the crowds of festivals."""
        return self._shares.calm

    def changes(self, progress: Progress) -> list[Change]:
        changes, tried = [], set()
        candidates = self._scan.candidates(_CANDIDATE_Z, _matters)
        for z, series, guess in progress.steps(candidates):
            column = self._columns[series]
            if self._taken(column, guess):
                continue
            span = _placed(self._alone(column, guess))
            if (column, span) in tried or (span.stop and span.stop - span.first < SHORTEST - 2):
                continue
            tried.add((column, span))
            change = self._judged(self._grown(column, span, np.sign(z)), span, np.sign(z))
            if change is not None and not self._taken(column, change.span):
                changes.append(change)
                for edge in change.span.edges:
                    self._found[edge // 7].append(change)
        return changes

    def with_end(self, change: Change) -> Change:
        """A step that wore off has an end too."""
        values = self._shares.of_group(list(change.regions), slice(None))
        stop = faded(values, self._shares.weights, change.first)
        return replace(change, last=stop - 1) if change.last is None and stop else change

    def _alone(self, column: int, span: Span) -> Window:
        values = self._shares.values[span.window, self._series[column]]
        return Window(span, values, self._shares.weights[span.window], counting_noise)

    def _near(self, span: Span, days: int) -> list[Change]:
        weeks = range((span.first - days) // 7, (span.edges[-1] + days) // 7 + 1)
        return [change for week in weeks for change in self._found.get(week, ())]

    def _taken(self, column: int, span: Span) -> bool:
        return any(column in c.regions and c.span.meets(span) for c in self._near(span, SHORTEST))

    def _grown(self, column: int, span: Span, side: float) -> list[int]:
        """The region, and the adjoining ones that moved with it."""
        group, seen = [column], {column}
        for member in group:  # grows as it goes
            for other in self._neighbours[member]:
                if other not in seen:
                    seen.add(other)
                    window = self._alone(other, span)
                    within, beside = window.levels(window.values)
                    if (
                        side * (within - beside) > 0
                        and _matters(within, beside)
                        and side * window.z() >= _JOINS_Z * self._restlessness(other, span)
                        and not self._taken(other, span)
                    ):
                        group.append(other)
        return group

    def _restlessness(self, column: int, span: Span) -> float:
        return self._scan.restlessness(self._series[column], span.first)

    def _judged(self, group: list[int], span: Span, side: float) -> Change | None:
        # A large change elsewhere would pass for the opposite one here.
        others = sorted(
            {r for change in self._near(span, LONGEST) for r in change.regions} - {*group}
        )
        window_of = partial(self._shares.window, group, others)
        window = window_of(_placed(window_of(span)) if others or len(group) > 1 else span)
        fit, restlessness = window.fit(), self._restlessness(group[0], span)
        if fit is None or side * fit.z <= 0:
            return None
        score, is_spell = fit.score(window.span) / restlessness, span.stop is not None
        if score < (_LEAST_SPELL_SCORE if is_spell else min(_STEP_SCORES)):
            return None
        own, rest = self._shares.trips(group, window.span.window, others)
        change = Change.measure(window, group, own, rest, score)
        low, high = sorted(window.levels(as_trips(window.values)))
        is_most = own.sum() > 0.7 * rest.sum()  # then it may be the rest that changed
        # In a quiet season, a plain step counts for what it would be on a typical day.
        is_plain = not is_spell and score >= _PLAIN_SCORE
        is_change = (
            max(abs(change.after - change.unchanged), is_plain * (high - low)) >= _LEAST_TRIPS
            and change.factor >= (_LEAST_SPELL_FACTOR if is_spell else _LEAST_FACTOR)
            and score >= np.interp(change.factor, _STEP_FACTORS, _STEP_SCORES)
            and abs(fit.z) >= _LEAST_Z * restlessness
            and change.rises == (side > 0)
            and not (is_most and (change.is_hidden or rest.sum() < len(rest)))
            and _is_sharp(fit, change.factor)
            and window.lasts(fit)
            and not fit.recurs(other_years(window_of, window.span, len(self._shares.weights)))
        )
        return change if is_change else None


def _matters(one: Any, other: Any) -> Any:
    """Loosely, since a change may be shared among neighbours."""
    low, high = as_trips(np.minimum(one, other)), as_trips(np.maximum(one, other))
    return (high >= 1.17 * low) & (high - low >= _LEAST_TRIPS / 2)


def _placed(window: Window) -> Span:
    """By the likelihood of counts: next to a closure, one trip says more than a day with none."""
    trips = as_trips(window.values)
    within, beside = (max(level, 0.1) for level in window.levels(trips))
    return window.placed(window.weights * (trips * np.log(within / beside) - within + beside))


def _is_sharp(fit: Fit, factor: float) -> bool:
    return fit.sharpness >= (0.5 if factor >= _BEYOND_SEASONS else 0.65)
