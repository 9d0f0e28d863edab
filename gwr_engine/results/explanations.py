"""The words for numbers, hours and events, which can be checked against the tables."""

from __future__ import annotations

import datetime as dt
from dataclasses import dataclass

import numpy as np

from ..dates import spell, spell_span, to_date
from ..detection.events import PATTERN, QUIET, Event

_MOSTLY = 0.7
_LONGEST_PEAK = 12  # hours


def count(trips: float) -> str:
    """Whole trips, except where rounding would turn a small expectation into none."""
    return f"{trips:.1f}" if 0.05 <= trips < 0.95 else f"{trips:,.0f}"


def trips_phrase(trips: float) -> str:
    return "1 trip" if trips == 1 else f"{count(trips)} trips"


def sentence(when: str, *clauses: str | None, known: str | None = None) -> str:
    return f"{when}: {'; '.join(filter(None, clauses))}" + (f" (known: {known})" if known else "")


@dataclass(frozen=True)
class Clock:
    """Turns the hours that count from the first day's start into local times."""

    first_day: int
    day_start: int
    has_hours: bool  # or the trips have dates alone

    def date(self, day: int) -> dt.date:
        return to_date(self.first_day + day)

    def times(self, event: Event) -> tuple[dt.datetime, dt.datetime]:
        """The end is exclusive."""
        start, end = event.start + self.day_start, event.end + self.day_start
        if not self.has_hours:
            start, end = 24 * event.first_day, 24 * event.last_day + 24
        midnight = dt.datetime.combine(self.date(0), dt.time())
        return midnight + dt.timedelta(hours=start), midnight + dt.timedelta(hours=end)

    def span(self, start: int, end: int) -> str:
        first, last = (start + self.day_start) % 24, (end + self.day_start - 1) % 24 + 1
        return f"{first:02d}:00 to {last:02d}:00"

    def when(self, event: Event) -> str:
        if not (self.has_hours and event.regions):
            return spell_span(self.date(event.first_day), self.date(event.last_day))
        (start, end), hours = self.times(event), self.span(event.start, event.end)
        if event.end - event.start >= 24:
            hours = hours.replace("to", f"to {spell((end - dt.timedelta(hours=1)).date())},")
        return f"{spell(start.date())}, {hours}"


def numbers(event: Event, where: str) -> str:
    """An event's trips, in the same words wherever they are shown."""
    return f"{trips_phrase(event.observed)} {where}, {count(round(event.expected, 2))} expected"


def describe_citywide(
    event: Event, observed: np.ndarray, expected: np.ndarray, where: str, clock: Clock
) -> str:
    """`observed` and `expected` are by hour, and `where` is its strangest place."""
    text = numbers(event, "in all")
    if event.kind == PATTERN:
        return f"{text}, but spread unusually over the city, above all {where}"
    side = -1 if event.kind == QUIET else 1
    hours = _peak_hours(side * (observed - expected)) if clock.has_hours else None
    if hours is not None:
        span = clock.span(hours[0], hours[-1] + 1)
        text += f", missing mostly {span}" if side < 0 else f", mostly {span}"
        if abs(event.excess) < 0.5 * event.expected:  # the day's totals alone would not convince
            then = observed[hours].sum(), expected[hours].sum()
            text += f" ({count(then[0])} then, {count(then[1])} expected)"
    if event.first_day == event.last_day:
        text += f"; a {event.kind} across the city"
    return text


def _peak_hours(excess: np.ndarray) -> np.ndarray | None:
    """The shortest run of hours with most of the excess. It may wrap round midnight."""
    # Hours that merely wobble above the expectation should not stretch the run.
    wanted = _MOSTLY * max(excess.sum(), np.convolve(excess, np.ones(3)).max())
    running = np.concatenate([[0], np.cumsum(np.tile(excess, 2))])
    for length in range(1, _LONGEST_PEAK + 1):
        sums = running[length : length + 24] - running[:24]
        if sums.max() >= wanted > 0:
            return (sums.argmax() + np.arange(length)) % 24
    return None
