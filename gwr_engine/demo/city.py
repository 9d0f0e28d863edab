"""A made-up city in the open ocean, with a daily and weekly rhythm, seasons and planted events."""

from __future__ import annotations

import datetime as dt
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..dates import to_date, to_day, weekday
from ..geometry.projection import EARTH_RADIUS
from ..progress import SILENT, Progress
from . import plan
from .plan import BY_NAME, COMMUTE, DAYTIME, FERRY, PLACES, Event, Peaks, Place
from .weather import make_weather, rain_effects, season

_CENTRE = (-33.0, 33.0)
_FIRST_DAY = dt.date(2025, 1, 1)


@dataclass(frozen=True)
class DemoCity:
    trips: pd.DataFrame  # start_time, lon, lat, end_time, end_lon, end_lat
    events: pd.DataFrame  # a row for each day of each planted event
    places: pd.DataFrame
    weather: pd.DataFrame  # a row a day; it sways the trips only where events are planted


def demo_city(
    seed: int = 1,
    days: int = 365,
    trips_per_day: int = 600,
    plant_events: bool = True,
    progress: Progress = SILENT,
) -> DemoCity:
    # RandomState, because NumPy keeps its stream the same in every version.
    generator, extras = np.random.RandomState(seed), np.random.RandomState([seed, 1])
    first = to_day(_FIRST_DAY)
    period = range(first, first + days)
    planted = plan.schedule(first, days) if plant_events else {}
    snowy = {day for day, event in planted.items() if event.kind == "quiet day"}
    weather = make_weather(extras, period, set(planted), snowy)
    effects, opening = np.ones(days), period.stop
    if plant_events:
        planted = dict(sorted({**planted, **plan.home_games(first, days, set(planted))}.items()))
        effects, opening = rain_effects(weather), plan.ferry_opens(first, days)
    parts, mood = [], 0.0
    for day in progress.steps(period):
        mood = 0.5 * mood + generator.normal(0, 0.04)
        volume = trips_per_day * np.exp(mood + 0.1 * (day - first) / 365) * effects[day - first]
        places = (*PLACES, FERRY) if day >= opening else PLACES
        trips = _one_day(generator, day, volume, planted.get(day), places)
        parts.append(trips[np.argsort(trips[:, 0], kind="stable")])
    named = pd.DataFrame([*PLACES, FERRY] if opening in period else list(PLACES))
    named = pd.DataFrame({"name": named["name"], **_degrees(named["east"], named["north"])})
    rows = [(to_date(day), e.name, e.kind, e.place) for day, e in planted.items()]
    if opening in period:
        rows.append((to_date(opening), "The ferry opens", "lasting change", FERRY.name))
    events = pd.DataFrame(sorted(rows), columns=["date", "name", "kind", "place"], dtype=object)
    for axis in ("lon", "lat"):
        events[axis] = events["place"].map(dict(zip(named["name"], named[axis]))).astype(float)
    return DemoCity(_trip_table(extras, np.vstack(parts)), events, named, weather)


def _trip_table(generator: np.random.RandomState, trips: np.ndarray) -> pd.DataFrame:
    """Trips end all over the city, but a crowd goes on to the bars or the station."""
    seconds, east, north, in_crowd = trips.T
    weights = np.array([place.weight for place in PLACES])
    ends = generator.choice(len(PLACES), len(trips), p=weights / weights.sum())
    goes_on = (in_crowd > 0) & (generator.random_sample(len(trips)) < 0.8)
    afterwards = [PLACES.index(BY_NAME[name]) for name in ("Lantern Quarter", "Central Station")]
    ends[goes_on] = generator.choice(afterwards, goes_on.sum(), p=(0.6, 0.4))
    middles = np.array([(place.east, place.north, place.spread) for place in PLACES])[ends].T
    end_east, end_north = generator.normal(middles[:2], 0.8 * middles[2])
    minutes = 4 + 2.5 * np.hypot(end_east - east, end_north - north)
    times = np.array([seconds, seconds + 60 * minutes]).astype(np.int64)
    start, end = times.astype("datetime64[s]").astype("datetime64[ns]")
    arrival = {f"end_{axis}": values for axis, values in _degrees(end_east, end_north).items()}
    return pd.DataFrame({"start_time": start, **_degrees(east, north), "end_time": end, **arrival})


def _one_day(
    generator: np.random.RandomState,
    day: int,
    volume: float,
    event: Event | None,
    places: tuple[Place, ...],
) -> np.ndarray:
    kind = event.kind if event else ""
    day_of_week = 6 if kind == "unusual pattern" else weekday(day)
    summer = season(day)
    volume *= 1 + 0.08 * summer
    parts = []
    for place in places:
        mean = volume * place.weight / 100 * place.week[day_of_week] * (1 + place.summer * summer)
        if kind == "unusual pattern":  # the city stays as busy, but more than Sundayish
            mean *= 1.35 * place.week[6] ** 0.5
        elif event and not event.peaks and event.size and event.place in (None, place.name):
            mean *= event.size
        peaks = DAYTIME if day_of_week >= 5 and place.peaks is COMMUTE else place.peaks
        parts.append(_draw(generator, place, mean * generator.gamma(200, 1 / 200), peaks, 0.12))
    if event and event.peaks and event.place:
        crowd = _draw(generator, BY_NAME[event.place], volume * event.size, event.peaks, 0)
        crowd[:, 3] = 1
        parts.append(crowd)
    trips = np.vstack(parts)
    if kind == "partial":
        trips = trips[(trips[:, 0] < 9 * 3600) | (trips[:, 0] >= 17 * 3600)]
    trips[:, 0] += day * 86_400
    return trips


def _draw(
    generator: np.random.RandomState, place: Place, mean: float, peaks: Peaks, any_hour: float
) -> np.ndarray:
    """Rows of second, east, north, and whether the trip is of an event's crowd."""
    size = generator.poisson(mean)
    hour, width, weight = np.array(peaks, dtype=float).T
    peak = generator.choice(len(peaks), size, p=weight / weight.sum())
    hours = generator.normal(hour[peak], width[peak]) % 24
    hours = np.where(
        generator.random_sample(size) < any_hour, generator.uniform(0, 24, size), hours
    )
    east, north = generator.normal((place.east, place.north), place.spread, (size, 2)).T
    return np.column_stack([np.floor(hours * 3600), east, north, np.zeros(size)])


def _degrees(east: np.ndarray | pd.Series, north: np.ndarray | pd.Series) -> dict[str, np.ndarray]:
    per_km = np.degrees(1000 / EARTH_RADIUS)
    lon = _CENTRE[0] + np.asarray(east) * per_km / np.cos(np.radians(_CENTRE[1]))
    return {"lon": lon.round(6), "lat": (_CENTRE[1] + np.asarray(north) * per_km).round(6)}
