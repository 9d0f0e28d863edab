"""Where trips went: over the whole history, and on one day against the days before it."""

from __future__ import annotations

import datetime as dt
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ..dates import to_date, to_day, weekday
from ..errors import InputError
from ..geometry.projection import WGS84, Projector, project_points

if TYPE_CHECKING:
    from ..counting.flows import Flows
    from ..detection.days import ScoredDays
    from ..model import Model

_HALF_LIFE, _MEMORY = 45, 270  # days
_LIFT_HALF_LIFE, _LIFT_PRIOR = 7, 30.0  # days, and trips
_LEAST_EXPECTED = 0.05  # a flow with no trips is left out below this
_SUNDAY = 6
# How much a weekday (a row) learns from each weekday.
_WEEKEND = np.arange(7) >= 5
_LIKENESS = np.where(np.equal.outer(_WEEKEND, _WEEKEND), 0.5, 0.03) + 0.5 * np.eye(7)


def flow_table(model: Model, project: Projector) -> pd.DataFrame:
    """FLOWS: a row for each ordered pair of regions with trips. Empty without ends."""
    nothing = np.zeros(0, dtype=np.int64)
    origins, ends, trips = model.flows.by_pair() if model.flows else (nothing,) * 3
    return _table(model, project, origins, ends, {"trips": trips})


def day_flows(
    model: Model, project: Projector, date: dt.date | None = None, region_id: Any = None
) -> pd.DataFrame:
    """The trips that started on one day, in the city or in one region, by where they went.

    Each region's expected trips are shared out as its trips were on earlier days. With no date, it
    is the day with the highest score.
    """
    if model.flows is None or not len(model.flows.values):
        raise InputError(
            "This result has no flows, since its trips had no ends. Analyse them again with "
            "END_X_FIELD and END_Y_FIELD, or as lines."
        )
    scored, width = model.scored_days(), len(model.region_ids)
    has_ends = _days_with_ends(model.flows, scored)
    index = _day_index(scored, has_ends, date)
    day, back = scored.first_day + index, min(index, _MEMORY)

    weekdays, ages = _weekdays(model, scored), index - np.arange(len(has_ends))
    teaches = _teaching(model, scored, has_ends) & (ages > 0) & (ages <= back)
    weights = teaches * _LIKENESS[weekdays[index], weekdays] * 0.5 ** (ages.clip(0) / _HALF_LIFE)
    span = model.flows.between(24 * (day - back), 24 * (day + 1))
    days = span.hours // 24 - scored.first_day
    pairs, pair = np.unique(span.origins * width + span.destinations, return_inverse=True)
    origins, ends = np.divmod(pairs, width)
    observed = np.bincount(pair, span.values * (days == index)).astype(np.int64)
    # Over all of the starts, so that ends are expected to be missing as often as they have been.
    starts = np.maximum(weights @ scored.observed, 1e-300)
    expected = np.bincount(pair, span.values * weights[days]) / starts[origins]
    expected *= scored.expected[index, origins]
    shown = (observed > 0) | (expected >= _LEAST_EXPECTED)
    if not teaches.any() or np.isnan(scored.forecast.expected[index]):
        expected[:] = np.nan
    if region_id is not None:
        shown &= origins == _column(model, region_id)
    values = {
        "date": to_date(day),
        "observed": observed[shown],
        "expected": expected[shown].round(4),
    }
    table = _table(model, project, origins[shown], ends[shown], values)
    table.attrs["date"] = to_date(day)
    return table


def arrival_tables(model: Model, scored: ScoredDays) -> tuple[np.ndarray, np.ndarray]:
    """Observed and expected arrivals, as days by regions; NaN where they are not known.

    A region's arrivals are expected to be the part of the city's expected trips that they were on
    earlier days.
    """
    count, width = scored.observed.shape
    observed, expected = np.full((2, count, width), np.nan)
    if model.flows is None:
        return observed, expected
    observed[:] = model.flows.arrivals.by_day_and_region(width, model.counts)
    has_ends = _days_with_ends(model.flows, scored)
    observed[~has_ends & ~observed.any(axis=1)] = np.nan

    weekdays, teaches = _weekdays(model, scored), _teaching(model, scored, has_ends)
    learned, starts, recent = np.zeros((7, width)), np.zeros(7), np.zeros((2, width))
    for index in np.flatnonzero(has_ends):
        likeness, today = _LIKENESS[weekdays[index]], observed[index]
        if starts.any():
            shares = likeness @ learned / (likeness @ starts)
            lift = (recent[0] + _LIFT_PRIOR) / (recent[1] + _LIFT_PRIOR)
            expected[index] = shares * lift * scored.forecast.expected[index]
        if not teaches[index]:
            continue
        if starts.any():
            usual = shares * scored.trips[index]
            # A crowd is learned only in part, or the days after it would be expected to have one.
            today = np.minimum(today, 1.5 * usual * lift + 4 * np.sqrt(usual * lift + 1))
            recent = recent * 0.5 ** (1 / _LIFT_HALF_LIFE) + (today, usual)
        learned *= 0.5 ** (1 / _HALF_LIFE)
        starts *= 0.5 ** (1 / _HALF_LIFE)
        learned[weekdays[index]] += today
        starts[weekdays[index]] += scored.trips[index]
    return observed, expected


def _days_with_ends(flows: Flows, scored: ScoredDays) -> np.ndarray:
    """A feed may begin to give ends, or stop."""
    edges = 24 * (scored.first_day + np.arange(len(scored.trips) + 1))
    return np.diff(np.searchsorted(flows.hours, edges)) > 0


def _teaching(model: Model, scored: ScoredDays, has_ends: np.ndarray) -> np.ndarray:
    thawed = np.arange(len(has_ends)) < (model.frozen_from or len(has_ends))
    return scored.usable & has_ends & thawed


def _weekdays(model: Model, scored: ScoredDays) -> np.ndarray:
    """A holiday counts as a Sunday."""
    count = len(scored.trips)
    weekdays = np.array([weekday(scored.first_day + index) for index in range(count)])
    weekdays[list(model.causes.holiday_names(scored.first_day, count))] = _SUNDAY
    return weekdays


def _day_index(scored: ScoredDays, has_ends: np.ndarray, date: dt.date | None) -> int:
    known = np.flatnonzero(has_ends)
    if date is None:
        return int(known[::-1][np.nan_to_num(scored.score[known][::-1]).argmax()])
    index = to_day(date) - scored.first_day
    if index not in known:
        first, last = (to_date(scored.first_day + known[end]) for end in (0, -1))
        raise InputError(
            f"No trip with an end started on the DATE {date}. Choose a day with data from {first} "
            f"to {last}."
        )
    return index


def _column(model: Model, region_id: Any) -> int:
    ids = [str(known) for known in model.region_ids]
    if str(region_id) not in ids:
        raise InputError(
            f"No region has the REGION_ID {region_id}. Choose a region_id of REGIONS, such as "
            f"{ids[0]}, or leave it empty for the whole city."
        )
    return ids.index(str(region_id))


def _table(
    model: Model, project: Projector, origins: np.ndarray, ends: np.ndarray, values: dict[str, Any]
) -> pd.DataFrame:
    """A flow runs between the places where its regions' trips start. One of the analyst's zones
    in which none start has no position."""
    ids = np.array(model.region_ids, dtype=object if isinstance(model.region_ids[0], str) else None)
    centres = model.counts.centres(len(ids))
    if model.regions is not None:
        centres = np.where(np.isnan(centres), model.regions.network.weights[: len(ids)], centres)
    placed = np.isfinite(centres).all(axis=1)
    centres[placed] = project_points(centres[placed], project, model.metric_crs, WGS84)
    lon, lat = centres.round(6).T
    places = {"from_lon": lon[origins], "from_lat": lat[origins]}
    places.update(to_lon=lon[ends], to_lat=lat[ends])
    return pd.DataFrame({"from_id": ids[origins], "to_id": ids[ends], **values, **places})
