"""One period against another, region by region. Needs NumPy alone, so the dock can call it."""

from __future__ import annotations

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..dates import WEEKDAYS, spell_span
from ..errors import InputError

WHOLE_STATUSES = ("ok", "warm-up")  # of the days that can be compared
BEYOND_CHANCE = 3.0  # in z
_NOISE_DAYS = 28  # a shorter period borrows days to learn how much a region varies
_SHRINK = 20  # how many days of a region's own it takes to outweigh the typical region
_UNLIKELY = 1e-3


@dataclass(frozen=True)
class Period:
    """Both ends are included."""

    first: dt.date
    last: dt.date

    def __post_init__(self) -> None:
        if self.last < self.first:
            raise InputError(
                f"A period from {self.first} to {self.last} ends before it begins. Swap the dates."
            )

    def __str__(self) -> str:
        return spell_span(self.first, self.last)

    def before(self) -> Period:
        """As many days, ending on the day before this one begins."""
        length = self.last - self.first + dt.timedelta(days=1)
        return Period(self.first - length, self.last - length)

    def a_year_earlier(self) -> Period:
        def earlier(date: dt.date) -> dt.date:
            leap_day = (date.month, date.day) == (2, 29)
            return date.replace(year=date.year - 1, day=date.day - leap_day)

        return Period(earlier(self.first), earlier(self.last))


@dataclass(frozen=True)
class Comparison:
    """Arrays are by region. Changes are NaN for a region that was not there in both periods."""

    first: Period
    second: Period
    days_used: tuple[int, int]
    weekdays: tuple[int, ...]  # those that both periods have; none if they share none
    city_per_day: tuple[float, float]
    city_ratio: float  # second over first, in the regions that were there throughout
    first_per_day: np.ndarray
    second_per_day: np.ndarray
    change: np.ndarray  # trips a day
    change_against_city: np.ndarray  # trips a day more than if it had moved with the city
    z: np.ndarray  # of the change against the city
    is_new: np.ndarray  # had its first trips after the earlier period began

    def columns(self) -> dict[str, np.ndarray]:
        """The fields of the `compare` output that follow a region's id and name."""
        with_city = self.second_per_day - self.change_against_city
        return {
            "first_per_day": self.first_per_day,
            "second_per_day": self.second_per_day,
            "change": self.change,
            "change_against_city": self.change_against_city,
            "z": self.z,
            "percent": 100 * _ratio(self.change, self.first_per_day),
            "percent_against_city": 100 * _ratio(self.change_against_city, with_city),
            "is_new": self.is_new,
        }

    def sentence(self) -> str:
        before, after = self.city_per_day
        text = (
            f"{self.second}: {after:,.0f} trips a day, against {before:,.0f} in {self.first} "
            f"({after / before - 1:+.0%})"
        )
        if new := int(self.is_new.sum()):
            text += f"; {self.city_ratio - 1:+.0%} without {_regions(new)} that opened meanwhile"
        gained, lost = (int(np.sum(self.z * sign >= BEYOND_CHANCE)) for sign in (1, -1))
        text += f". Beyond chance, {_regions(gained)} gained on the city and {lost} fell behind."
        if not self.weekdays:
            text += " The periods share no weekday."
        elif len(self.weekdays) < 7:
            text += f" Only {', '.join(WEEKDAYS[day] + 's' for day in self.weekdays)} are compared."
        return text


def compare_periods(
    dates: Sequence[dt.date], observed: np.ndarray, whole: np.ndarray, first: Period, second: Period
) -> Comparison:
    """`observed` is days by regions, for `dates` in order; `whole` marks the days to use.

    Give the whole history, not only the periods: it tells when each region opened.
    """
    days = np.array([date.toordinal() for date in dates], dtype=np.int64)
    observed = np.nan_to_num(np.asarray(observed, dtype=float))
    whole = np.asarray(whole, dtype=bool) & observed.any(axis=1)
    days, observed = days[whole], observed[whole]
    sides = [_days_in(days, period) for period in (first, second)]
    groups = (days - 1) % 7
    weekdays = np.intersect1d(groups[sides[0]], groups[sides[1]])
    if len(weekdays):
        sides = [side & np.isin(groups, weekdays) for side in sides]
    else:
        groups = np.zeros_like(groups)

    used = np.flatnonzero(sides[0] | sides[1])
    opened = _opening_days(observed)
    is_new = (opened > used[0]) & (opened <= used[-1])
    if not all(observed[side][:, ~is_new].any() for side in sides):  # a wholly new network
        opened, is_new = np.zeros_like(opened), np.zeros_like(is_new)
    is_open = np.arange(len(days))[:, None] >= opened
    city = observed[:, opened <= used[0]].sum(axis=1)

    weights = _day_weights(groups, sides, is_open)
    own = [(weight * observed[side]).sum(axis=0) for weight, side in zip(weights, sides)]
    # The city on each region's own days, since one that opened meanwhile has fewer.
    around = [city[side] @ weight for weight, side in zip(weights, sides)]
    in_both = (around[0] > 0) & (around[1] > 0)
    ratio = _ratio(around[1], around[0])
    against = np.where(in_both, own[1] - own[0] * ratio, np.nan)

    # The variance of `against` if the region's share of the city had stayed as it was.
    either = sides[0] | sides[1]
    usual = _fitted(observed, city, groups, either, is_open)
    poisson = [(w**2 * usual[side]).sum(axis=0) for w, side in zip(weights, sides)]
    share = np.where(is_new, 0, _ratio(own[0] + own[1], around[0] + around[1]))
    variance = (poisson[1] + poisson[0] * ratio**2) * (1 - share)
    noise, freedom = _noise(observed, city, days, groups, sides, is_open, share)
    # Weekday by weekday, or a summer of busier weekends would favour the weekend's regions.
    off = [(w * (observed - usual)[side]).sum(axis=0) for w, side in zip(weights, sides)]
    t = _ratio(off[1] - off[0] * ratio, np.sqrt(np.abs(variance) * noise))
    t = np.where(in_both, np.where(variance > 1e-12, t, 0), np.nan)

    everywhere = _day_weights(groups, sides, np.ones((len(days), 1), dtype=bool))
    totals, like = (
        [float(trips[side] @ weight[:, 0]) for weight, side in zip(everywhere, sides)]
        for trips in (observed.sum(axis=1), city)
    )
    return Comparison(
        first,
        second,
        (int(sides[0].sum()), int(sides[1].sum())),
        tuple(weekdays.tolist()),
        (totals[0], totals[1]),
        like[1] / like[0],
        own[0],
        own[1],
        np.where(in_both, own[1] - own[0], np.nan),
        against,
        _as_normal(t, freedom),
        is_new,
    )


def _days_in(days: np.ndarray, period: Period) -> np.ndarray:
    inside = (days >= period.first.toordinal()) & (days <= period.last.toordinal())
    if not inside.any():
        known = [dt.date.fromordinal(int(day)) for day in (*days[:1], *days[-1:])]
        cure = f"Choose dates from {known[0]} to {known[1]}." if known else "Add more days."
        raise InputError(
            f"There is no whole day of trips from {period.first} to {period.last}. {cure}"
        )
    return inside


def _opening_days(observed: np.ndarray) -> np.ndarray:
    """Each region's first day with trips, or 0 if the silence before it may be chance."""
    active = observed > 0
    start = active.argmax(axis=0)
    end = np.minimum(start + _NOISE_DAYS, len(observed))
    running, regions = np.cumsum(active, axis=0), np.arange(observed.shape[1])
    later = np.maximum(running[end - 1, regions] - 1, 0) / (end - start + 1)
    return np.where((1 - later) ** start < _UNLIKELY, start, 0)


def _day_weights(
    groups: np.ndarray, sides: list[np.ndarray], is_open: np.ndarray
) -> list[np.ndarray]:
    """For each period, its days by regions. Each weekday counts the same, however common."""
    counts = [np.eye(7)[groups[side]].T @ is_open[side] for side in sides]
    shared = (counts[0] > 0) & (counts[1] > 0)
    weights = []
    for side, count in zip(sides, counts):
        counted = np.where(shared.any(axis=0), shared, count > 0)
        by_weekday = counted / np.maximum(count * counted.sum(axis=0), 1)
        weights.append(by_weekday[groups[side]] * is_open[side])
    return weights


def _fitted(
    observed: np.ndarray,
    city: np.ndarray,
    groups: np.ndarray,
    days: np.ndarray,
    is_open: np.ndarray,
) -> np.ndarray:
    """Days by regions: the trips if each kept its share of the city, by weekday, over `days`."""
    members, around = np.eye(7)[groups].T * days, city[:, None] * is_open
    return np.nan_to_num(_ratio(members @ observed, members @ around))[groups] * around


def _noise(
    observed: np.ndarray,
    city: np.ndarray,
    days: np.ndarray,
    groups: np.ndarray,
    sides: list[np.ndarray],
    is_open: np.ndarray,
    share: np.ndarray,
) -> tuple[np.ndarray, np.ndarray]:
    """How much more than by Poisson's law a region's mean varies, and the degrees of freedom.

    Trips come in groups, and an odd day is often followed by another.
    """
    width = observed.shape[1]
    squares, products, freedom = np.zeros(width), np.zeros((6, width)), np.zeros(width)
    earlier = int(days[sides[0]].mean() > days[sides[1]].mean())
    for number, side in enumerate(sides):
        low, high = np.flatnonzero(side)[[0, -1]]
        # Away from the other period, so that the change itself is not taken for noise.
        if number == earlier:
            low = min(low, max(high - _NOISE_DAYS + 1, 0))
        else:
            high = max(high, low + _NOISE_DAYS - 1)
        window = (np.arange(len(days)) >= low) & (np.arange(len(days)) <= high)
        fitted = _fitted(observed, city, groups, window, is_open)[window]
        errors = np.nan_to_num(_ratio(observed[window] - fitted, np.sqrt(fitted)))
        squares += (errors**2).sum(axis=0)
        products += [(errors[lag:] * errors[:-lag]).sum(axis=0) for lag in range(1, 7)]
        by_weekday = np.eye(7)[groups[window]].T @ (fitted > 0)
        freedom += np.maximum(by_weekday - 1, 0).sum(axis=0)
    known = (freedom > 0) & (squares > 0)
    if not known.any():
        return np.ones(width), np.full(width, np.inf)
    spread = _ratio(squares, freedom * (1 - share))
    spread = np.fmax(np.where(known, spread, np.nanmedian(spread[known])), 1)
    memory = np.nan_to_num(_ratio(products, squares))
    typical = np.median(memory[:, known], axis=1, keepdims=True)
    memory = (freedom * memory + _SHRINK * typical) / (freedom + _SHRINK)
    next_day = memory[0].clip(0, 0.9)
    longer = np.maximum((1 + next_day) / (1 - next_day), 1 + 2 * memory.sum(axis=0))
    return spread * longer, np.maximum(freedom / longer, 4)


def _as_normal(t: np.ndarray, freedom: np.ndarray) -> np.ndarray:
    """Student's t as the z that is equally rare, by Wallace's approximation."""
    freedom = np.minimum(freedom, 1e6)
    size = np.sqrt(freedom * np.log1p(t**2 / freedom)) * (8 * freedom + 1) / (8 * freedom + 3)
    return np.sign(t) * size


def _ratio(top: np.ndarray, bottom: np.ndarray) -> np.ndarray:
    return top / np.where(bottom > 0, bottom, np.nan)


def _regions(count: int) -> str:
    return "1 region" if count == 1 else f"{count:,} regions"
