"""Colour classes, the same on the map, in the dock and in the report. Needs no library."""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Iterable
from dataclasses import dataclass
from statistics import median

# ColorBrewer's RdBu and Purples (Cynthia Brewer), both safe for colour-blind readers.
BLUE_TO_RED = (
    "#2166ac", "#4393c3", "#92c5de", "#d1e5f0", "#f7f7f7",
    "#fddbc7", "#f4a582", "#d6604d", "#b2182b",
)  # fmt: skip
PURPLES = ("#fcfbfd", "#dadaeb", "#bcbddc", "#9e9ac8", "#756bb1", "#54278f")
RED, BLUE = BLUE_TO_RED[-1], BLUE_TO_RED[0]


@dataclass(frozen=True)
class Scale:
    """One more colour than breaks: the classes at both ends are open."""

    breaks: tuple[float, ...]
    colours: tuple[str, ...]

    @property
    def diverging(self) -> bool:
        return self.breaks[0] < 0

    @property
    def neutral(self) -> int:
        return len(self.colours) // 2 if self.diverging else 0

    def colour(self, value: float) -> str:
        return self.colours[bisect_right(self.breaks, value)]


def _diverging(steps: Iterable[float]) -> Scale:
    positive = tuple(steps)
    return Scale((*(-step for step in reversed(positive)), *positive), BLUE_TO_RED)


Z_SCALE = _diverging((2, 3, 4, 6))
SCORE_SCALE = Scale((1.5, 3, 4.5, 7), BLUE_TO_RED[4:])


def deviation_scale(daily_extremes: Iterable[float]) -> Scale:
    """From each day's largest deviation. An ordinary day's worst region gets a pale class."""
    typical = median([value for value in daily_extremes if value > 0] or [0])
    unit = max(_round_number(typical / 2), 1)
    return _diverging(math.ceil(unit * step) for step in (1, 2.5, 5, 10))


def day_scale(extreme: float) -> Scale:
    """Stretched so that one day's largest deviation gets the deepest class."""
    top = _round_number(extreme / 1.5) or 1
    return _diverging(top * step for step in (0.1, 0.25, 0.5, 1))


def amount_scale(largest: float) -> Scale:
    top = _round_number(largest / 2) or 1
    return Scale(tuple(top * step for step in (0.02, 0.1, 0.25, 0.5, 1)), PURPLES)


def spell_number(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"


def _round_number(value: float) -> float:
    if not value > 0:
        return 0
    power = 10.0 ** math.floor(math.log10(value))
    return min((1, 2, 3, 4, 5, 6, 8, 10), key=lambda digit: abs(digit * power - value)) * power
