"""A made-up city in the open ocean, with a daily and weekly rhythm, seasons and planted events."""

from __future__ import annotations

import datetime as dt
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..dates import to_date, to_day, weekday
from ..geometry.projection import EARTH_RADIUS
from ..progress import SILENT, Progress
from .plan import BY_NAME, COMMUTE, DAYTIME, PLACES, Event, Peaks, Place, schedule

_CENTRE = (-33.0, 33.0)
_FIRST_DAY = dt.date(2025, 1, 1)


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
    planted = schedule(first, days) if plant_events else {}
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
    places = pd.DataFrame(PLACES)
    places = pd.DataFrame({"name": places["name"], **_degrees(places["east"], places["north"])})
    rows = [(to_date(day), e.name, e.kind, e.place) for day, e in planted.items()]
    events = pd.DataFrame(rows, columns=["date", "name", "kind", "place"], dtype=object)
    for axis in ("lon", "lat"):
        events[axis] = events["place"].map(dict(zip(places["name"], places[axis]))).astype(float)
    return DemoCity(trips_table, events, places)


def _one_day(
    generator: np.random.RandomState, day: int, volume: float, event: Event | None
) -> np.ndarray:
    kind = event.kind if event else ""
    day_of_week = 6 if kind == "unusual pattern" else weekday(day)
    season = -np.cos(2 * np.pi * (to_date(day).timetuple().tm_yday - 15) / 365)
    volume *= 1 + 0.08 * season
    parts = []
    for place in PLACES:
        mean = volume * place.weight / 100 * place.week[day_of_week] * (1 + place.summer * season)
        if kind == "unusual pattern":  # the city stays as busy, but as on a Sunday
            mean *= 1.3
        elif event and not event.peaks and event.size and event.place in (None, place.name):
            mean *= event.size
        peaks = DAYTIME if day_of_week >= 5 and place.peaks is COMMUTE else place.peaks
        parts.append(_draw(generator, place, mean * generator.gamma(200, 1 / 200), peaks, 0.12))
    if event and event.peaks and event.place:
        parts.append(_draw(generator, BY_NAME[event.place], volume * event.size, event.peaks, 0))
    trips = np.vstack(parts)
    if kind == "partial":
        trips = trips[(trips[:, 0] < 9 * 3600) | (trips[:, 0] >= 17 * 3600)]
    trips[:, 0] += day * 86_400
    return trips


def _draw(
    generator: np.random.RandomState, place: Place, mean: float, peaks: Peaks, any_hour: float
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
