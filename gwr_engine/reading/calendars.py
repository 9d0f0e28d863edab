"""A calendar of known events: dates, names, and any times and places."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..errors import InputError
from ..progress import Progress
from .cells import as_numbers
from .small_tables import Columns, find_dates, read_columns, warn_of_undated

_NAMES = {
    "lon": ("lon", "lng", "long", "longitude", "x"),
    "lat": ("lat", "latitude", "y"),
    "start_local": ("start_local", "start_loca", "start_time", "time", "start", "kickoff"),
    "name": ("name", "title", "event", "summary", "description"),
}
_CLOCK = re.compile(r"(?:^|[T ])(\d{1,2})[:h](\d\d)(?::[\d.]+)?\s*(?:([ap])\.?m)?", re.I)
_HOUR_ALONE = re.compile(r"(\d{1,2})()\s*(?:([ap])\.?m\.?)?", re.I)

Positions = tuple[np.ndarray, np.ndarray, np.ndarray]  # lon, lat, and whether a row gave any


def read_calendar(table: Any, progress: Progress) -> pd.DataFrame:
    """From a file or a frame."""
    return calendar_of(read_columns(table, "CALENDAR", lambda _: 0, progress), progress)


def calendar_of(
    columns: Columns,
    progress: Progress,
    texts: Sequence[str] | None = None,
    positions: Positions | None = None,
) -> pd.DataFrame:
    """`date`, `name`, `start_local`, `lon` and `lat`.

    A layer also knows which of its columns are `texts`, and may have `positions` of its own.
    """
    lower = {name.lower(): name for name in columns}
    roles = {
        role: next((lower[name] for name in names if name in lower), "")
        for role, names in _NAMES.items()
    }
    date_field, dates = find_dates(columns, "CALENDAR")
    if texts is None:
        texts = [name for name, cells in columns.items() if np.isnan(as_numbers(cells)).all()]
    others = [name for name in texts if name not in (date_field, *roles.values())]
    if not (name_field := roles["name"] or next(iter(others), "")):
        raise InputError("CALENDAR has no text field with names. Add one called name.")
    if positions is None:
        x, y = (columns.get(roles[role], np.full(len(dates), "")) for role in ("lon", "lat"))
        positions = as_numbers(x), as_numbers(y), (x != "") | (y != "")
    table = pd.DataFrame(
        {
            "date": pd.Series(dates, dtype=object),
            "name": [name or "in the calendar" for name in columns[name_field]],
            "start_local": _clocks(columns, roles["start_local"], date_field, progress),
            **_sound(*positions, progress),
        }
    )
    warn_of_undated(dates, "CALENDAR", progress)
    return table[table["date"].notna()]


def merged(calendars: Sequence[pd.DataFrame]) -> pd.DataFrame | None:
    """A later calendar has the last word on the dates that it lists."""
    whole: pd.DataFrame | None = None
    for calendar in (calendar for calendar in calendars if len(calendar)):
        earlier = [] if whole is None else [whole[~whole["date"].isin(set(calendar["date"]))]]
        whole = pd.concat([*earlier, calendar], ignore_index=True)
    return whole


def _clocks(columns: Columns, field: str, date_field: str, progress: Progress) -> pd.Series:
    """As "19:05". Midnight beside a date is how a spreadsheet writes no time at all."""
    is_own = bool(field) and field != date_field
    texts = columns[field if is_own else date_field]
    clocks = [_clock(text) for text in texts]
    unread = sum(bool(text) and not clock for text, clock in zip(texts, clocks))
    if is_own and unread:
        progress.warn(
            f"{unread:,} times of CALENDAR are not like 19:05, so they stand for the whole day."
        )
    return pd.Series([c if is_own or c != "00:00" else None for c in clocks], dtype=object)


def _clock(text: str) -> str | None:
    match = _CLOCK.search(text) or _HOUR_ALONE.fullmatch(text)
    if match is None:
        return None
    hour = int(match[1]) % 12 + 12 * (match[3].lower() == "p") if match[3] else int(match[1])
    minute = int(match[2] or 0)
    return f"{hour:02d}:{minute:02d}" if hour < 24 and minute < 60 else None


def _sound(
    lon: np.ndarray, lat: np.ndarray, given: np.ndarray, progress: Progress
) -> dict[str, np.ndarray]:
    """NaN for a row that is about the whole city."""
    is_sound = (np.abs(lon) <= 180) & (np.abs(lat) <= 90) & ((lon != 0) | (lat != 0))
    if unsound := int((given & ~is_sound).sum()):
        progress.warn(
            f"{unsound:,} positions of CALENDAR are no longitude and latitude, so those rows stand "
            "for the whole city."
        )
    return {"lon": np.where(is_sound, lon, np.nan), "lat": np.where(is_sound, lat, np.nan)}
