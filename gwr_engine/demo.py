"""A made-up city in the open ocean, with a daily and weekly rhythm, seasons and planted events."""

from __future__ import annotations

import datetime as dt
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from .dates import to_date, to_day, weekday
from .geometry.projection import EARTH_RADIUS
from .progress import SILENT, Progress

_CENTRE = (-33.0, 33.0)
_FIRST_DAY = dt.date(2025, 1, 1)
Peaks = tuple[tuple[float, float, float], ...]  # hour, width in hours, weight

_COMMUTE: Peaks = ((8, 1.2, 3), (13, 4, 3), (18, 2, 2))
_DAYTIME: Peaks = ((11, 3, 2), (17, 3, 3))
_NIGHT: Peaks = ((22.5, 1.5, 2), (2, 1.5, 2))


class _Place(NamedTuple):
    name: str
    east: float  # km from the centre
    north: float
    spread: float  # km
    weight: float
    peaks: Peaks
    week: tuple[float, ...] = (1,) * 7
    summer: float = 0.0  # how much busier at midsummer


_PLACES = (
    _Place("Demo Centre", 0, 0, 0.8, 24, _DAYTIME, (1, 1, 1, 1, 1.1, 1, 0.6)),
    _Place("Central Station", 1.8, 0.9, 0.2, 13, _COMMUTE, (1.2, 1, 1, 1, 1.3, 0.6, 0.8)),
    _Place("Airport", 6.5, 4.5, 0.3, 6, ((7, 2, 1), (15, 4, 1), (21, 2, 1)), summer=0.25),
    _Place("Lantern Quarter", -1.2, -1.3, 0.35, 9, _NIGHT, (0.4, 0.4, 0.5, 0.9, 1.9, 2.6, 1.4)),
    _Place(
        "Office Park", 3.6, -1.8, 0.5, 8, ((12, 2, 1), (17.5, 1.3, 3)), (1.3,) * 5 + (0.2, 0.15)
    ),
    _Place("University", -2.4, 2.2, 0.4, 6, _DAYTIME, (1.2,) * 5 + (0.5, 0.4), -0.4),
    _Place("South Beach", -3.5, -4.0, 0.5, 3, _DAYTIME, (0.7,) * 5 + (1.7, 1.9), 0.6),
    _Place("Stadium", 2.2, 3.9, 0.25, 1, _DAYTIME),
    _Place("Festival Park", -4.8, 0.2, 0.3, 1, _DAYTIME),
    _Place("North Homes", 0.2, 3.6, 1.2, 9, _COMMUTE, (1.1,) * 5 + (0.8, 0.7)),
    _Place("South Homes", 0.8, -3.4, 1.2, 9, _COMMUTE, (1.1,) * 5 + (0.8, 0.7)),
    _Place("Old Harbour", -2.2, -0.4, 1.9, 11, _DAYTIME),
)
_BY_NAME = {place.name: place for place in _PLACES}


class _Event(NamedTuple):
    name: str
    kind: str
    when: float  # as a fraction of the days after the warm-up
    days: int = 1
    place: str | None = None
    size: float = 0.0  # a surge's share of a day's trips, or a factor on the trips
    peaks: Peaks = ()


_EVENTS = (
    _Event("Snowstorm", "quiet day", 0.04, size=0.45),
    _Event("Cup final", "local surge", 0.2, 1, "Stadium", 0.16, ((22, 0.7, 1),)),
    _Event("Rail strike", "local drop", 0.33, 2, "Central Station", 0.08),
    _Event("Summer festival", "local surge", 0.48, 5, "Festival Park", 0.14, ((20.5, 1.3, 1),)),
    _Event("Feed outage", "partial", 0.6),
    _Event("Public holiday", "unusual pattern", 0.7),
    _Event("Diverted flights", "local surge", 0.8, 1, "Airport", 0.15, ((4, 1, 1),)),
    _Event("Bus strike", "busy day", 0.92, size=1.6),
)


@dataclass(frozen=True)
class DemoCity:
    trips: pd.DataFrame  # start_time, lon, lat
    events: pd.DataFrame  # a row for each day of each planted event
    places: pd.DataFrame


def demo_city(
    seed: int = 1,
    days: int = 365,
    trips_per_day: int = 600,
    plant_events: bool = True,
    progress: Progress = SILENT,
) -> DemoCity:
    # RandomState, because NumPy keeps its stream the same in every version.
    generator = np.random.RandomState(seed)
    first = to_day(_FIRST_DAY)
    planted = _schedule(first, days) if plant_events else {}
    parts = []
    weather = 0.0
    for day in progress.steps(range(first, first + days)):
        weather = 0.5 * weather + generator.normal(0, 0.04)
        volume = trips_per_day * np.exp(weather + 0.1 * (day - first) / 365)
        trips = _one_day(generator, day, volume, planted.get(day))
        parts.append(trips[np.argsort(trips[:, 0], kind="stable")])
    seconds, east, north = np.vstack(parts).T
    start = seconds.astype(np.int64).astype("datetime64[s]").astype("datetime64[ns]")
    trips_table = pd.DataFrame({"start_time": start, **_degrees(east, north)})
    places = pd.DataFrame(_PLACES)
    places = pd.DataFrame({"name": places["name"], **_degrees(places["east"], places["north"])})
    rows = [(to_date(day), e.name, e.kind, e.place) for day, e in planted.items()]
    events = pd.DataFrame(rows, columns=["date", "name", "kind", "place"], dtype=object)
    for axis in ("lon", "lat"):
        events[axis] = events["place"].map(dict(zip(places["name"], places[axis]))).astype(float)
    return DemoCity(trips_table, events, places)


def _schedule(first: int, days: int) -> dict[int, _Event]:
    """Events fall after the warm-up and apart from each other, as many as there is room for."""
    planted: dict[int, _Event] = {}
    for event in _EVENTS:
        start = first + 35 + int(event.when * (days - 35))
        if event.kind in ("unusual pattern", "local drop"):
            start += (1 - weekday(start)) % 7  # they need a working day to show
        span = range(start, start + event.days)
        if days > 35 and span[-1] < first + days - 1 and start > max(planted, default=0) + 2:
            planted.update(dict.fromkeys(span, event))
    return planted


def _one_day(
    generator: np.random.RandomState, day: int, volume: float, event: _Event | None
) -> np.ndarray:
    kind = event.kind if event else ""
    day_of_week = 6 if kind == "unusual pattern" else weekday(day)
    season = -np.cos(2 * np.pi * (to_date(day).timetuple().tm_yday - 15) / 365)
    volume *= 1 + 0.08 * season
    parts = []
    for place in _PLACES:
        mean = volume * place.weight / 100 * place.week[day_of_week] * (1 + place.summer * season)
        if kind == "unusual pattern":  # the city stays as busy, but as on a Sunday
            mean *= 1.3
        elif event and not event.peaks and event.size and event.place in (None, place.name):
            mean *= event.size
        peaks = _DAYTIME if day_of_week >= 5 and place.peaks is _COMMUTE else place.peaks
        parts.append(_draw(generator, place, mean * generator.gamma(200, 1 / 200), peaks, 0.12))
    if event and event.peaks and event.place:
        parts.append(_draw(generator, _BY_NAME[event.place], volume * event.size, event.peaks, 0))
    trips = np.vstack(parts)
    if kind == "partial":
        trips = trips[(trips[:, 0] < 9 * 3600) | (trips[:, 0] >= 17 * 3600)]
    trips[:, 0] += day * 86_400
    return trips


def _draw(
    generator: np.random.RandomState, place: _Place, mean: float, peaks: Peaks, any_hour: float
) -> np.ndarray:
    size = generator.poisson(mean)
    hour, width, weight = np.array(peaks, dtype=float).T
    peak = generator.choice(len(peaks), size, p=weight / weight.sum())
    hours = generator.normal(hour[peak], width[peak]) % 24
    hours = np.where(
        generator.random_sample(size) < any_hour, generator.uniform(0, 24, size), hours
    )
    east, north = generator.normal((place.east, place.north), place.spread, (size, 2)).T
    return np.column_stack([np.floor(hours * 3600), east, north])


def _degrees(east: np.ndarray | pd.Series, north: np.ndarray | pd.Series) -> dict[str, np.ndarray]:
    per_km = np.degrees(1000 / EARTH_RADIUS)
    lon = _CENTRE[0] + np.asarray(east) * per_km / np.cos(np.radians(_CENTRE[1]))
    return {"lon": lon.round(6), "lat": (_CENTRE[1] + np.asarray(north) * per_km).round(6)}
