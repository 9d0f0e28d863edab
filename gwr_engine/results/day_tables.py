"""DAYS, DEVIATIONS and PATTERNS."""

from __future__ import annotations

import datetime as dt

import numpy as np
import pandas as pd

from ..dates import WEEKDAYS
from ..detection.days import ScoredDays
from ..detection.findings import Findings
from ..detection.history import OK, STATUSES
from ..geometry.projection import is_southern
from ..model import Model
from ..progress import Progress
from .flows import arrival_tables
from .hours import spell_hours
from .labels import pattern_label


def day_table(
    model: Model,
    scored: ScoredDays,
    findings: Findings,
    dates: list[dt.date],
    **texts: list[str | None],
) -> pd.DataFrame:
    """`texts` are the columns `explanation`, `known` and `family`."""
    records, forecast, days = scored.history.days, scored.forecast, range(len(dates))
    tops = (findings.top_region(day) for day in days)
    top_ids = [None if top is None else model.region_ids[top] for top in tops]
    text = {name: pd.Series(values, dtype=object) for name, values in texts.items()}
    return pd.DataFrame(
        {
            "date": dates,
            "weekday": [WEEKDAYS[date.weekday()] for date in dates],
            "status": [STATUSES[status] for status in scored.status],
            "trips": scored.trips,
            "expected_trips": forecast.expected.round(2),
            "pattern_id": pd.array(records["pattern"], dtype="Int64"),
            "new_pattern": records["new_pattern"],
            "distance": records["distance"],
            "activity": np.exp(-records["distance"]),
            "local_score": scored.local.round(6),
            "shape_score": scored.shape.round(6),
            "volume_score": np.abs(scored.volume).round(6),
            "score": findings.score.round(6),
            "is_anomaly": findings.is_anomaly,
            "kind": pd.Series([findings.kinds.get(day) for day in days], dtype=object),
            "top_region_id": pd.Series(top_ids, dtype=object if _has_text_ids(model) else "Int64"),
            "explanation": text["explanation"],
            "known": text["known"],
            "expected_low": forecast.low.round(2),
            "expected_high": forecast.high.round(2),
            "weather_effect": forecast.weather_effect.round(4),
            "holiday_effect": forecast.holiday_effect.round(4),
            "family": text["family"],
        }
    )


def deviation_table(
    model: Model, scored: ScoredDays, dates: list[dt.date], progress: Progress
) -> pd.DataFrame:
    observed, pattern_share = scored.observed, scored.history.regions["pattern_share"]
    arrivals, expected_arrivals = arrival_tables(model, scored)
    is_listed = (observed > 0) | (scored.expected > 0) | (pattern_share > 0)
    cells = day, region = np.nonzero(is_listed | (arrivals > 0) | (expected_arrivals > 0))
    expected = np.where(np.isnan(scored.forecast.expected[day]), np.nan, scored.expected[cells])
    is_matched = ~np.isnan(scored.history.days["pattern"][day])
    return pd.DataFrame(
        {
            "date": np.array(dates, dtype=object)[day],
            "region_id": _ids(model)[region],
            "observed": observed[cells],
            "expected": expected.round(4),
            "deviation": (observed[cells] - expected.round(4)).round(4),
            "z": np.where(scored.status[day] == OK, scored.region_z[cells], np.nan).round(3),
            "share": observed[cells] / np.maximum(scored.trips[day], 1),
            "pattern_share": np.where(is_matched, pattern_share[cells], np.nan),
            "hourly": _hourly(model, day, region, progress),
            "arrivals": pd.arrays.IntegerArray(
                np.nan_to_num(arrivals[cells]).astype(np.int64), np.isnan(arrivals[cells])
            ),
            "expected_arrivals": expected_arrivals[cells].round(4),
        }
    )


def pattern_table(
    model: Model, scored: ScoredDays, dates: list[dt.date], families: list[str]
) -> pd.DataFrame:
    network = scored.history.patterns
    members: list[list[dt.date]] = [[] for _ in range(len(network))]
    for date, matched in zip(dates, scored.history.days["pattern"]):
        if not np.isnan(matched):
            members[int(matched)].append(date)
    labels = [pattern_label(days, is_southern(model.epsg)) for days in members]
    sizes = np.array([len(days) for days in members], dtype=np.int64)
    # A pattern that died stays for as long as a day refers to it.
    shown = (sizes > 0) | ~np.isin(np.arange(len(network)), network.dead)
    used = scored.observed.any(axis=0)[: network.weights.shape[1]]
    pattern, region = np.nonzero(np.outer(shown, used))
    return pd.DataFrame(
        {
            "pattern_id": pattern,
            "region_id": _ids(model)[region],
            "share": network.weights[pattern, region],
            "days": sizes[pattern],
            "label": np.array(labels, dtype=object)[pattern],
            "family": np.array(families, dtype=object)[pattern],
        }
    )


def _hourly(model: Model, day: np.ndarray, region: np.ndarray, progress: Progress) -> list[str]:
    counts, width = model.counts, len(model.region_ids)
    starts, hourly = np.searchsorted(day, np.arange(counts.day_count + 1)), []
    for index in progress.steps(range(counts.day_count)):
        hours = counts.on_day(index, width)[region[starts[index] : starts[index + 1]]]
        hourly += spell_hours(np.roll(hours, model.settings.day_start, axis=1))
    return hourly


def _has_text_ids(model: Model) -> bool:
    return isinstance(model.region_ids[0], str)


def _ids(model: Model) -> np.ndarray:
    return np.array(model.region_ids, dtype=object if _has_text_ids(model) else np.int64)
