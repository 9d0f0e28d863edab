"""A calendar of known events, from a table or a layer: dates, names, and any times and places."""

from __future__ import annotations

import re
from typing import Any

import numpy as np
import pandas as pd
from qgis.core import QgsFeature

from ...gwr_engine.errors import InputError
from ...gwr_engine.geometry.projection import WGS84
from ...gwr_engine.reading.cells import as_text
from ...gwr_engine.reading.times.clocks import read_dates
from ...qgis_support import schema
from ...qgis_support.compat import TEXT, has_type, to_python, tr
from ...qgis_support.projection import definition_of
from ..job import Job, Source

_NAMES = {
    "lon": ("lon", "lng", "long", "longitude", "x"),
    "lat": ("lat", "latitude", "y"),
    "start_local": ("start_local", "start_loca", "start_time", "time", "start", "kickoff"),
    "name": ("name", "title", "event", "summary", "description"),
}
_CLOCK = re.compile(r"(?:^|[T ])(\d{1,2})[:h](\d\d)(?::[\d.]+)?\s*([ap]m)?", re.IGNORECASE)


def read_calendar(job: Job, source: Source) -> pd.DataFrame:
    """With the fields of `schema.CALENDAR`."""
    features = list(source.getFeatures())
    if not features:
        return pd.DataFrame(columns=list(schema.CALENDAR.types))
    rows = [[to_python(value) for value in feature.attributes()] for feature in features]
    columns = {n: as_text([row[i] for row in rows]) for i, n in enumerate(source.fields.names())}
    lower = {name.lower(): name for name in columns}
    roles = {
        role: next((lower[name] for name in names if name in lower), "")
        for role, names in _NAMES.items()
    }
    named = {lower["date"]: columns[lower["date"]]} if "date" in lower else columns
    date_field, dates = read_dates(named, "CALENDAR")
    texts = [f.name() for f in source.fields if has_type(f, TEXT)]
    others = [name for name in texts if name not in (date_field, *roles.values())]
    if not (name_field := roles["name"] or next(iter(others), "")):
        raise InputError(tr("CALENDAR has no text field with names. Add one called name."))
    lon, lat = _positions(job, source, features, [columns.get(roles[r]) for r in ("lon", "lat")])
    table = pd.DataFrame(
        {
            "date": pd.Series(dates, dtype=object),
            "name": [name or tr("in the calendar") for name in columns[name_field]],
            "start_local": _clocks(job, columns, roles["start_local"], date_field),
            "lon": lon,
            "lat": lat,
        }
    )
    if undated := dates.count(None):
        job.progress.warn(
            tr("{} rows of CALENDAR have no readable date and are not used.").format(undated)
        )
    return table[table["date"].notna()]


def merged(calendars: list[pd.DataFrame]) -> pd.DataFrame | None:
    """A later calendar has the last word on the dates that it lists."""
    whole: pd.DataFrame | None = None
    for calendar in (calendar for calendar in calendars if len(calendar)):
        earlier = [] if whole is None else [whole[~whole["date"].isin(set(calendar["date"]))]]
        whole = pd.concat([*earlier, calendar], ignore_index=True)
    return whole


def _clocks(job: Job, columns: dict[str, Any], field: str, date_field: str) -> pd.Series:
    """As "19:05". Midnight beside a date is how a spreadsheet writes no time at all."""
    is_own = bool(field) and field != date_field
    texts = columns[field if is_own else date_field]
    clocks = [_clock(text) for text in texts]
    unread = sum(bool(text) and not clock for text, clock in zip(texts, clocks))
    if is_own and unread:
        job.progress.warn(
            tr("{} times of CALENDAR are not like 19:05, so they stand for the whole day.").format(
                unread
            )
        )
    return pd.Series([c if is_own or c != "00:00" else None for c in clocks], dtype=object)


def _clock(text: str | None) -> str | None:
    match = _CLOCK.search(text or "")
    if match is None:
        return None
    hour = int(match[1]) % 12 + 12 * (match[3].lower() == "pm") if match[3] else int(match[1])
    return f"{hour:02d}:{match[2]}" if hour < 24 and int(match[2]) < 60 else None


def _positions(
    job: Job, source: Source, features: list[QgsFeature], fields: list[Any]
) -> tuple[np.ndarray, np.ndarray]:
    """In degrees; NaN for a row that is about the whole city."""
    if any(feature.hasGeometry() for feature in features):
        centres = [feature.geometry().centroid() for feature in features]
        xy = [(np.nan, np.nan) if c.isEmpty() else tuple(c.asPoint()) for c in centres]
        x, y = np.array(xy).T
        lon, lat = job.project(x, y, definition_of(source.crs), WGS84)
        given = np.array([feature.hasGeometry() for feature in features])
    elif all(field is not None for field in fields):
        texts = [pd.Series(field, dtype=object).fillna("") for field in fields]
        lon, lat = (
            pd.to_numeric(text.str.replace(",", "."), errors="coerce").to_numpy(float)
            for text in texts
        )
        given = ((texts[0] != "") | (texts[1] != "")).to_numpy()
    else:
        return np.full(len(features), np.nan), np.full(len(features), np.nan)
    is_sound = (np.abs(lon) <= 180) & (np.abs(lat) <= 90) & ((lon != 0) | (lat != 0))
    if unsound := int((given & ~is_sound).sum()):
        job.progress.warn(
            tr(
                "{} positions of CALENDAR are no longitude and latitude, so those rows stand for "
                "the whole city."
            ).format(unsound)
        )
    return np.where(is_sound, lon, np.nan), np.where(is_sound, lat, np.nan)
