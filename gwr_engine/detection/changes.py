"""Lasting changes: steps of two weeks or more, in the city's total or in a place's share of it.

Unlike the scores, this looks at the days after a date as well as those before.
"""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from ..expectation.holiday_terms import BRIDGE, HOLIDAY
from ..expectation.seasons import YEAR
from ..progress import SILENT, Progress
from .change import BEYOND_WEATHER, Change
from .days import ScoredDays
from .local_changes import Places
from .steps import SHORTEST, SIDE, Fit, Scan, Span, Window, by_weekday, calmed, faded, other_years

if TYPE_CHECKING:
    from ..model import Model

_CANDIDATE_Z, _LEAST_SCORE, _LEAST_FACTOR, _SHARP = 2.0, 4.8, 1.15, 0.6  # for the whole city
_LEAST_SPELL_FACTOR = 1.25
_BEYOND_HOLIDAYS = 1.35
_OPENED_OR_CLOSED = 4.0  # a place's factor that no citywide change explains
_SAME_DAY, _MANY_PLACES = 3, 3


def find_changes(scored: ScoredDays, model: Model, progress: Progress = SILENT) -> list[Change]:
    """In order of their first days."""
    ordinary = scored.usable & ~np.isin(scored.forecast.holiday_kind, (HOLIDAY, BRIDGE))
    if ordinary.sum() < 2 * SHORTEST:
        return []
    observed = scored.observed.astype(float)
    places = Places(observed, ordinary, model.borders)
    # Regions that move while they count gain and lose trips, though nothing has changed.
    local = [] if scored.timeline.drifts else places.changes(progress)
    weather = scored.forecast.weather_in_hindsight
    city = _citywide(observed.sum(axis=1), places.calm, ordinary * 1.0, weather, local)
    local = [change for change in local if not any(_is_part(change, whole) for whole in city)]
    local = [places.with_end(change) for change in _ended(local)]
    return sorted(city + _gathered(local), key=lambda c: (c.first, c.regions))


def _citywide(
    counted: np.ndarray,
    calm: np.ndarray,
    weights: np.ndarray,
    weather: np.ndarray,
    local: list[Change],
) -> list[Change]:
    """Found in the `calm` counts by day and region, and told in the trips that were `counted`."""
    totals = calm.sum(axis=1)
    usual = np.resize(by_weekday(totals, weather * weights), len(totals)) * weather

    def levels(trips: np.ndarray, days: slice) -> np.ndarray:
        return calmed(np.log((trips + 0.5) / (usual[days] + 0.5))[:, None], weights[days])[:, 0]

    def window_of(span: Span) -> Window:
        return Window(span, values[span.window], weights[span.window], _least_noise)

    def is_only_local(span: Span, jump: float) -> bool:
        days = span.window
        moved = {
            r for c in local if c.span.meets(span) and c.rises == (jump > 0) for r in c.regions
        }
        rest = levels(totals[days] - calm[days, sorted(moved)].sum(axis=1), days)
        fit = Window(span, rest, weights[days], _least_noise).fit()
        return fit is None or fit.jump / jump < 0.5

    def is_weather(span: Span, jump: float) -> bool:
        """A long frost does more than its days would do one by one."""
        fit = Window(span, np.log(weather[span.window]), weights[span.window], _least_noise).fit()
        return fit is not None and fit.jump / jump >= 0.5

    values = levels(totals, slice(None))
    scan, found = Scan(values[:, None], weights, _least_noise), []
    for _, _, guess in scan.candidates(_CANDIDATE_Z, lambda a, b: np.abs(a - b) >= 0.1):
        window = window_of(_placed(window_of(guess)))
        span, fit = window.span, window.fit()
        if fit is None or fit.sharpness < _SHARP:
            continue
        score = fit.score(span) / scan.restlessness(0, span.first)
        change = Change.measure(window, (), counted[span.window], weather[span.window], score)
        if (
            score >= _LEAST_SCORE
            and abs(fit.jump) >= np.log(_LEAST_SPELL_FACTOR if span.stop else _LEAST_FACTOR)
            and change.factor >= _LEAST_FACTOR
            and change.rises == (fit.jump > 0)
            and window.lasts(fit)
            and not _is_season(fit, score, other_years(window_of, span, len(totals)))
            and not is_weather(span, fit.jump)
            and not is_only_local(span, fit.jump)
        ):
            found.append(change)
    kept: list[Change] = []
    for change in sorted(found, key=lambda change: -change.score):
        if not any(change.span.meets(other.span) for other in kept):
            kept.append(change)
    ended = [_with_end(change, values, weights) for change in _ended(kept)]
    return [change for change in ended if not _is_recovery(change, values, weights, kept)]


def _is_season(fit: Fit, score: float, others: list[Fit]) -> bool:
    """Winter comes gradually in one year and overnight in the next."""
    came_gradually = any(other.size / fit.size >= 0.4 for other in others)
    return fit.recurs(others) or (came_gradually and score < BEYOND_WEATHER)


def _with_end(change: Change, values: np.ndarray, weights: np.ndarray) -> Change:
    """The next season may bring the total back too, so last year has a say where it can."""
    stop = faded(values, weights, change.first)
    if change.last is not None or stop is None:
        return change
    gain, both = values - np.roll(values, YEAR), weights * np.roll(weights, YEAR)
    both[:YEAR] = 0
    parts = slice(max(change.first - 6 * SIDE, 0), change.first), slice(stop, stop + 3 * SIDE)
    if min(both[part].sum() for part in parts) >= SHORTEST:
        before, later = (np.average(gain[part], weights=both[part]) for part in parts)
        if (later - before) * (1 if change.rises else -1) >= np.log(change.factor) / 2:
            return change
    return replace(change, last=stop - 1)


def _is_recovery(
    change: Change, values: np.ndarray, weights: np.ndarray, others: list[Change]
) -> bool:
    """A sudden return from a slump that came on slowly, as after the summer holidays."""
    edges = np.maximum(change.first + SIDE * np.array([-3, -2, -1, 0, 1]), 0)
    if change.span.stop in range(edges[-1]) or any(
        edges[0] < c.first < change.first for c in others
    ):
        return False
    parts = [values[a:b][weights[a:b] > 0] for a, b in zip(edges, edges[1:])]
    if min(map(len, parts)) < SHORTEST:
        return False
    earlier, _, before, after = map(np.median, parts)
    return change.factor < _BEYOND_HOLIDAYS and abs(after - earlier) < 0.5 * abs(after - before)


def _is_part(change: Change, whole: Change) -> bool:
    """A citywide change is never quite even, and its unevenness is not news."""
    uneven = min(1.1 * whole.factor**1.5, _OPENED_OR_CLOSED)
    return change.span.meets(whole.span, 7) and change.factor < uneven


def _least_noise(level: float) -> float:
    return 0.01


def _placed(window: Window) -> Span:
    values, outside = window.values, ~window.inside
    if window.span.stop:
        values = values - np.polyfit(window.days[outside], values[outside], 1)[0] * window.days
    within, beside = window.levels(values)
    return window.placed((within - beside) * (values - (within + beside) / 2))


def _ended(changes: list[Change]) -> list[Change]:
    """A step that a later one undoes is one change, with an end."""
    kept: list[Change] = []
    for change in sorted(changes, key=lambda change: change.first):
        undone = [n for n, earlier in enumerate(kept) if _undoes(change, earlier)]
        if undone:
            kept[undone[-1]] = replace(kept[undone[-1]], last=change.first - 1)
        else:
            kept.append(change)
    return kept


def _undoes(change: Change, earlier: Change) -> bool:
    if change.last is not None or earlier.last is not None or change.rises == earlier.rises:
        return False
    same_place = {*earlier.regions[:1]} <= {*change.regions} or change.regions[0] in earlier.regions
    # Capped, so that any closing can undo an opening, but not a mere rise.
    less, more = np.log(np.minimum(sorted([change.factor, earlier.factor]), _OPENED_OR_CLOSED))
    return same_place and 0.55 <= change.size / earlier.size <= 1.8 and less >= 0.55 * more


def _gathered(changes: list[Change]) -> list[Change]:
    """Many places that move on one day, as when a system is enlarged, are one change."""
    left, gathered = sorted(changes, key=lambda change: -change.score), []
    while left:
        lead = left[0]
        alike = [
            change
            for change in left
            if (change.rises, change.last is None) == (lead.rises, lead.last is None)
            and all(abs(a - b) <= _SAME_DAY for a, b in zip(change.span.edges, lead.span.edges))
        ]
        alike = alike if len(alike) >= _MANY_PLACES else [lead]
        left = [change for change in left if change not in alike]
        gathered.append(
            replace(
                lead,
                regions=tuple(region for change in alike for region in change.regions),
                counted_before=sum(change.counted_before for change in alike),
                after=sum(change.after for change in alike),
                places=len(alike),
            )
        )
    return gathered
