"""The analyst's calendar of known events, and which days and events its rows name."""

from __future__ import annotations

import datetime as dt
import math
import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..dates import to_day
from ..detection.events import Event
from ..errors import InputError
from ..geometry.projection import on_sphere
from .names import Place

_BEFORE, _AFTER = 2, 6  # hours round a start time: people arrive, stay, and leave
_NIGHT_ENDS = 4  # a night's event belongs to the evening's date
_BESIDE, _TOO_FAR = 600.0, 5000.0  # metres beyond the nearest region's middle, and in all
_CLOCK = re.compile(r"(\d{1,2})(?:[:.h](\d\d))?(?::\d\d(?:\.\d+)?)?\s*(?:([ap])\.?m\.?)?", re.I)


@dataclass(frozen=True)
class _Entry:
    name: str
    hour: float | None  # on the clock
    position: tuple[float, float] | None


class Calendar:
    """From a mapping of dates to names, or a table with `date` and `name`, and perhaps `lon`, `lat`
    and `start_local`. A row with a position or a time names only the events near it."""

    def __init__(self, rows: Mapping[dt.date, str] | pd.DataFrame | None) -> None:
        self._entries: dict[int, list[_Entry]] = defaultdict(list)
        if isinstance(rows, pd.DataFrame):
            for date, entry in _entries(rows):
                self._entries[to_day(date)].append(entry)
        else:
            for date, name in (rows or {}).items():
                self._entries[to_day(date)].append(_Entry(name, None, None))

    def of_day(self, day: int) -> str | None:
        """`day` counts from 1970."""
        return _joined(entry.name for entry in self._entries.get(day, ()))

    def all_day(self, day: int) -> str | None:
        """The names that are tied to no place and no time."""
        entries = self._entries.get(day, ())
        return _joined(e.name for e in entries if e.hour is None and e.position is None)

    def of_event(
        self, event: Event, first_day: int, day_start: int | None, regions: Sequence[Place]
    ) -> str | None:
        """`day_start` is None where the trips have dates alone."""
        names = []
        for day in range(event.first_day - 1, event.last_day + 2):
            for entry in self._entries.get(first_day + day, ()):
                if _is_then(entry, day, event, day_start) and _is_there(entry, event, regions):
                    names.append(entry.name)
        return _joined(names)


def _is_then(entry: _Entry, day: int, event: Event, day_start: int | None) -> bool:
    if day_start is None or (entry.hour is None and (entry.position is None or not event.regions)):
        return day in event.days
    midnight = 24 * day - day_start
    if entry.hour is not None:
        first, last = midnight + entry.hour - _BEFORE, midnight + entry.hour + _AFTER
        return event.start < last and event.end > first
    if event.end - event.start > 24:
        return day in event.days
    return 0 <= event.peak - midnight - _NIGHT_ENDS < 24


def _is_there(entry: _Entry, event: Event, regions: Sequence[Place]) -> bool:
    if entry.position is None or not event.regions:
        return entry.position is None
    lon, lat = np.array([entry.position, *((place.lon, place.lat) for place in regions)]).T
    points = on_sphere(lon, lat)
    distances = np.linalg.norm(points[1:] - points[0], axis=1)
    reach = min(np.nanmin(distances) + _BESIDE, _TOO_FAR)
    return bool((distances[list(event.regions)] <= reach).any())


def _entries(table: pd.DataFrame) -> Iterable[tuple[dt.date, _Entry]]:
    if missing := [name for name in ("date", "name") if name not in table]:
        raise InputError(f"The calendar has no column '{missing[0]}'. It needs date and name.")
    columns = table.reindex(columns=["date", "name", "start_local", "lon", "lat"])
    rows = columns.astype(object).where(columns.notna(), None).to_numpy().tolist()
    for date, name, start, lon, lat in rows:
        try:
            day = dt.date.fromisoformat(str(date)[:10])
            position = None if lon is None or lat is None else (float(lon), float(lat))
            yield day, _Entry(str(name or "in the calendar"), _hour(start), position)
        except ValueError as error:
            raise InputError(
                f"The calendar's row for '{name}' on '{date}' cannot be read ({error}). Write "
                "dates like 2025-06-19, times like 19:05, and positions in degrees."
            ) from error


def _hour(value: Any) -> float | None:
    if value is None or value == "":
        return None
    if isinstance(value, (dt.time, dt.datetime)):
        return value.hour + value.minute / 60
    if isinstance(value, (int, float)) and math.isfinite(value):
        return float(value)
    if not (match := _CLOCK.fullmatch(str(value).strip())):
        raise ValueError(f"'{value}' is no time of day")
    hour = int(match[1]) % 12 + 12 * (match[3].lower() == "p") if match[3] else int(match[1])
    return hour + int(match[2] or 0) / 60


def _joined(names: Iterable[str]) -> str | None:
    return "; ".join(dict.fromkeys(filter(None, names))) or None
