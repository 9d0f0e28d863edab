"""The analyst's calendar of known events, and which days and events its rows name."""

from __future__ import annotations

import datetime as dt
import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..dates import to_day
from ..detection.events import Event
from ..geometry.projection import on_sphere
from .names import Place

_BEFORE, _AFTER = 2, 6  # hours round a start time: people arrive, stay, and leave
_NIGHT_ENDS = 4  # a night's event belongs to the evening's date
_BESIDE, _TOO_FAR = 600.0, 5000.0  # metres beyond the nearest region's middle, and in all


@dataclass(frozen=True)
class _Entry:
    name: str
    hour: float | None  # on the clock
    position: tuple[float, float] | None


class Calendar:
    """From a mapping of dates to names, or a table as `read_calendar` gives it. A row with a
    position or a time names only the events near it."""

    def __init__(self, rows: Mapping[dt.date, str] | pd.DataFrame | None) -> None:
        self._entries: dict[int, list[_Entry]] = defaultdict(list)
        if isinstance(rows, pd.DataFrame):
            for date, *entry in rows[["date", "name", "start_local", "lon", "lat"]].to_numpy():
                self._entries[to_day(date)].append(_entry(*entry))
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


def _entry(name: str, clock: str | None, lon: float, lat: float) -> _Entry:
    hour = int(clock[:2]) + int(clock[3:]) / 60 if clock else None
    return _Entry(name, hour, None if math.isnan(lon) else (lon, lat))


def _joined(names: Iterable[str]) -> str | None:
    return "; ".join(dict.fromkeys(filter(None, names))) or None
