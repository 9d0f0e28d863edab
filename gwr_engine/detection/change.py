"""The record of a lasting change."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .steps import SIDE, Span, Window

BEYOND_WEATHER = 7.0  # a citywide score that a cold or wet spell hardly reaches


@dataclass(frozen=True)
class Change:
    first: int  # day indices
    last: int | None  # None while it lasts
    regions: tuple[int, ...]  # columns, the most changed first; none for the whole city
    counted_before: float  # trips a day, in the four weeks before
    after: float  # in the change, or in the first four weeks of a long one
    backgrounds: tuple[float, float]  # in those periods: the rest of the city, or the weather
    score: float
    places: int = 1  # that changed on the same day, apart from each other

    @classmethod
    def measure(
        cls,
        window: Window,
        regions: Sequence[int],
        trips: np.ndarray,
        background: np.ndarray,
        score: float,
    ) -> Change:
        """`trips` and `background` are by the days of the span's window."""
        first, stop = window.span
        before = window.days[(window.days < first) & (window.days >= first - SIDE)]
        within = window.days[(window.days >= first) & (window.days < (stop or first + SIDE))]
        periods = [days - window.span.window.start for days in (before, within)]
        then, now = (max(float(background[days].mean()), 1e-9) for days in periods)
        counted, after = (float(trips[days].mean()) for days in periods)
        last = None if stop is None else stop - 1
        return cls(first, last, tuple(regions), counted, after, (then, now), float(score))

    @property
    def span(self) -> Span:
        return Span(self.first, None if self.last is None else self.last + 1)

    @property
    def background(self) -> float:
        """The factor by which the trips would have moved anyway."""
        return self.backgrounds[1] / self.backgrounds[0]

    @property
    def size(self) -> float:
        """In a measure that can be compared across seasons."""
        if not self.regions:
            return float(np.log(self.factor))
        return abs(self.after - self.unchanged) / self.backgrounds[1]

    @property
    def unchanged(self) -> float:
        """The trips a day that there would have been without it."""
        return self.counted_before * self.background

    @property
    def rises(self) -> bool:
        return self.after > self.unchanged

    @property
    def is_hidden(self) -> bool:
        """Whether the season or the weather hides it in the plain counts."""
        step = self.after - self.unchanged
        return (self.after - self.counted_before) * step < 0.3 * step**2

    @property
    def before(self) -> float:
        return self.unchanged if self.is_hidden else self.counted_before

    @property
    def factor(self) -> float:
        """How many times larger the higher level is than the lower."""
        low, high = sorted([self.unchanged, self.after])
        return high / max(low, 1e-9)
