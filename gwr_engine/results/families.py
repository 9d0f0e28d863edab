"""The day network's many patterns, grouped into a few families with plain names.

The calendar is cut by weekday, season and year wherever that best tells the days apart. Each
pattern joins the part that most of its days fall in, and the part gives the family its name.
"""

from __future__ import annotations

import datetime as dt
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import cycle

import numpy as np

from ..dates import WEEKDAYS
from .labels import SEASONS, season_of

MOST_FAMILIES = 8
# Okabe and Ito's colours, which colour-blind readers can tell apart, with grey for their black.
_COLOURS = ("#56b4e9", "#e69f00", "#009e73", "#cc79a7", "#0072b2", "#d55e00", "#f0e442", "#777777")
_LEAST_DAYS = 4
_LEAST_GAIN = 0.01  # of all the variation between days
_OVER_CHANCE = 4.0  # times what cutting at random would gain
_LEAST_TRUE = 0.6  # of a family's days must fit its name

Part = tuple[tuple[int, ...], ...]  # weekdays, seasons and years, each in their order


@dataclass(frozen=True)
class Families:
    of_pattern: list[str]
    of_day: list[str | None]  # None for a day that matched no pattern


def families(
    dates: Sequence[dt.date],
    matched: np.ndarray,
    observed: np.ndarray,
    weights: np.ndarray,
    southern: bool,
) -> Families:
    """`matched` is each day's pattern or NaN, `observed` is days by regions, and `weights` is
    patterns by regions."""
    days = np.flatnonzero(np.isfinite(matched))
    if not len(days):
        return Families(["all days"] * len(weights), [None] * len(dates))
    calendar = _Calendar([dates[day] for day in days], observed[days], southern)
    patterns = np.asarray(matched)[days].astype(np.int64)
    parts = [calendar.whole]
    while len(parts) < MOST_FAMILIES:
        finer = next((p for p in calendar.finer(parts) if _fit(calendar.sort(p), patterns)), None)
        if finer is None:
            break
        parts = finer

    names = [_name(part, calendar.whole) for part in parts]
    votes = _votes(calendar.sort(parts), patterns, len(weights))
    family = votes.argmax(axis=1)
    unmatched = np.flatnonzero(~votes.any(axis=1))
    means = np.array([calendar.shares(part)[: weights.shape[1]] for part in parts])
    family[unmatched] = ((means**2).sum(axis=1) - 2 * weights[unmatched] @ means.T).argmin(axis=1)
    of_pattern = [names[index] for index in family]
    return Families(of_pattern, [of_pattern[int(p)] if np.isfinite(p) else None for p in matched])


def family_colours(of_day: Iterable[str | None]) -> dict[str, str]:
    """By name, the commonest family first."""
    common = Counter(filter(None, of_day)).most_common()
    return {name: colour for (name, _), colour in zip(common, cycle(_COLOURS))}


class _Calendar:
    """Trips by region, summed over the days that share a weekday, a season and a year."""

    def __init__(self, dates: list[dt.date], observed: np.ndarray, southern: bool) -> None:
        keys = np.array([(d.weekday(), season_of(d, southern), d.year) for d in dates])
        self._cells, cell_of_day, self._days = np.unique(
            keys, axis=0, return_inverse=True, return_counts=True
        )
        self._cell_of_day = cell_of_day.ravel()
        self._trips = np.zeros((len(self._cells), observed.shape[1]))
        np.add.at(self._trips, self._cell_of_day, observed)
        self.whole: Part = tuple(tuple(np.unique(column).tolist()) for column in keys.T)
        # With one of each season, a year says nothing that the season does not.
        self._by_year = (dates[-1] - dates[0]).days > 500
        self._variation = float(_squares(observed).sum() - _squares(observed.sum(axis=0)))

    def sort(self, parts: list[Part]) -> np.ndarray:
        """The part that each day falls in."""
        return np.argmax([self._inside(part) for part in parts], axis=0)[self._cell_of_day]

    def shares(self, part: Part) -> np.ndarray:
        trips = self._trips[self._inside(part)].sum(axis=0)
        return trips / trips.sum()

    def finer(self, parts: list[Part]) -> list[list[Part]]:
        """The ways to cut one part in two that are worth it, the best first."""
        gains = {}
        for index, part in enumerate(parts):
            for halves in self._halves(part):
                inside = [self._inside(half) for half in halves]
                if min(self._days[cells].sum() for cells in inside) >= _LEAST_DAYS:
                    trips = np.array([self._trips[cells].sum(axis=0) for cells in inside])
                    gain = float(_squares(trips).sum() - _squares(trips.sum(axis=0)))
                    gains[(*parts[:index], *halves, *parts[index + 1 :])] = gain
        least = max(self._variation * max(_LEAST_GAIN, _OVER_CHANCE / self._days.sum()), 1e-9)
        ranked = sorted(gains, key=lambda cut: -gains[cut])
        return [list(cut) for cut in ranked if gains[cut] > least]

    def _inside(self, part: Part) -> np.ndarray:
        return np.all([np.isin(c, values) for c, values in zip(self._cells.T, part)], axis=0)

    def _halves(self, part: Part) -> Iterator[tuple[Part, Part]]:
        for axis, values in enumerate(part[: 2 + self._by_year]):
            # The week and the seasons are rings, which take two cuts.
            is_ring = axis < 2 and values == self.whole[axis]
            for start in range(len(values) if is_ring else 1):
                turned = values[start:] + values[:start]
                for cut in range(1, len(values) - start):
                    head, tail = part[:axis], part[axis + 1 :]
                    yield (*head, turned[:cut], *tail), (*head, turned[cut:], *tail)


def _squares(trips: np.ndarray) -> np.ndarray:
    """The squared length of the shares, weighted by the trips, so that a thin day counts little."""
    return np.square(trips, dtype=float).sum(axis=-1) / trips.sum(axis=-1)


def _votes(part_of_day: np.ndarray, patterns: np.ndarray, pattern_count: int) -> np.ndarray:
    votes = np.zeros((pattern_count, part_of_day.max() + 1))
    np.add.at(votes, (patterns, part_of_day), 1)
    return votes


def _fit(part_of_day: np.ndarray, patterns: np.ndarray) -> bool:
    """Whether the patterns tell the parts apart, so that every name would be true."""
    family = _votes(part_of_day, patterns, patterns.max() + 1).argmax(axis=1)[patterns]
    sizes = np.bincount(part_of_day)
    true = np.bincount(family, family == part_of_day, len(sizes))
    members = np.bincount(family, minlength=len(sizes))
    return bool(np.all((true >= _LEAST_TRUE * members) & (true >= sizes / 2)))


def _name(part: Part, whole: Part) -> str:
    weekdays, seasons, years = part
    name = "days" if len(weekdays) == len(whole[0]) else _weekdays(weekdays)
    if len(seasons) < len(whole[1]):
        if len(seasons) == 3:
            name += f" outside {SEASONS[sum(range(4)) - sum(seasons)]}"
        else:
            ordered = sorted(seasons, key=lambda season: (season - 1) % 4 in seasons)
            name = f"{' and '.join(SEASONS[season] for season in ordered)} {name}"
    if len(years) == 1 < len(whole[2]):
        name += f" in {years[0]}"
    elif years[-1] < whole[2][-1]:
        name += f" from {years[0]}" * (years[0] > whole[2][0]) + f" until {years[-1]}"
    elif years[0] > whole[2][0]:
        name += f" from {years[0]}"
    return "all days" if name == "days" else name


def _weekdays(days: tuple[int, ...]) -> str:
    known = {(0, 1, 2, 3, 4): "weekdays", (5, 6): "weekends"}
    names = [f"{WEEKDAYS[day]}s" for day in days]
    spelled = " and ".join(names) if len(days) < 3 else f"{names[0]} to {names[-1]}"
    return known.get(tuple(sorted(days)), spelled)
