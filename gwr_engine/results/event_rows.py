"""The rows of EVENTS and HOTSPOTS."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Collection
from typing import Any

import numpy as np
from scipy.special import bdtrc

from ..dates import WEEKDAYS, spell_span, weekday
from ..detection.events import SURGE, Event
from ..detection.hotspots import Hotspot
from ..model import Model
from .destinations import destination_phrase, destinations, spell_destinations
from .explanations import Clock, count
from .names import Names, Place
from .narrator import Narrator

Row = dict[str, Any]

EVENT_TYPES = {
    "event_id": "int64", "start_date": object, "end_date": object, "kind": object, "score": float,
    "observed": "Int64", "expected": float, "peak_hour": "Int64", "place": object,
    "explanation": object, "verdict": object, "note": object, "known": object, "region_id": object,
    "region_ids": object, "start_time": object, "end_time": object, "excess": float,
    "hotspot_id": "Int64", "novelty": float, "destinations": object, "lon": float, "lat": float,
}  # fmt: skip
HOTSPOT_TYPES = {
    "hotspot_id": "int64", "place": object, "events": "Int64", "first_date": object,
    "last_date": object, "usual_hours": object, "mean_excess": float, "explanation": object,
    "name": object, "region_ids": object, "lon": float, "lat": float,
}  # fmt: skip
_NIGHT_ENDS = 4  # a night out belongs to the evening's weekday
_MOSTLY, _BY_CHANCE = 0.75, 0.1


def event_row(event: Event, place: Place, model: Model, names: Names, narrator: Narrator) -> Row:
    clock, ids = narrator.clock, model.region_ids
    columns = event.regions or np.flatnonzero(model.counts.position_sums.any(axis=1)).tolist()
    went_to = []
    if event.kind == SURGE:
        start, end = (24 * clock.first_day + hour for hour in (event.start, event.end))
        went_to = destinations(model, event.regions, start, end, event.expected)

    def name_of(column: int) -> str:
        name = names.regions[column].name
        return "the same area" if name == place.name else name

    start_time, end_time = clock.times(event)
    expected = round(event.expected, 2)
    return {
        "start_date": clock.date(event.first_day),
        "end_date": clock.date(event.last_day),
        "start_time": start_time,
        "end_time": end_time,
        "kind": event.kind,
        "score": round(event.score, 6),
        "observed": event.observed,
        "expected": expected,
        "excess": round(event.observed - expected, 2),
        "peak_hour": (event.peak + clock.day_start) % 24 if clock.has_hours else None,
        "place": place.name if event.regions else "citywide",
        "explanation": narrator.of_event(
            event, place, destination_phrase(went_to, event.excess, name_of)
        ),
        "known": narrator.known(event),
        "destinations": spell_destinations(went_to, ids),
        "region_id": ids[event.top_region],
        "region_ids": [ids[column] for column in columns],
        "lon": place.lon,
        "lat": place.lat,
    }


def hotspot_row(
    hotspot: Hotspot, places: dict[Event, Place], model: Model, names: Names, clock: Clock
) -> Row:
    """It is called what most of its events are."""
    events = hotspot.events
    place, times = Counter(places[event] for event in events).most_common(1)[0]
    if 3 * times < len(events):
        place = names.regions[hotspot.top_region]
    first, last = clock.date(events[0].first_day), clock.date(events[-1].last_day)
    hours = _usual_hours(events, clock) if clock.has_hours else None
    excess = float(np.mean([event.observed - round(event.expected, 2) for event in events]))
    when = ", ".join(filter(None, [hours and f"usually {hours}", _usual_days(events, clock)]))
    return {
        "place": place.name,
        "events": len(events),
        "first_date": first,
        "last_date": last,
        "usual_hours": hours,
        "mean_excess": round(excess, 2),
        "explanation": (
            f"{len(events)} surges {place.phrase}, of {count(excess)} extra trips on average: "
            f"{when}; {spell_span(first, last)}"
        ),
        "region_ids": [model.region_ids[column] for column in hotspot.regions],
        "lon": place.lon,
        "lat": place.lat,
    }


def _usual_hours(events: tuple[Event, ...], clock: Clock) -> str:
    """The one or two runs of hours that most events cover, as for day games and night games."""
    covered = np.zeros(24)
    for event in events:
        covered[np.arange(event.start, event.end) % 24] += 1
    is_usual = covered >= 0.45 * covered.max()
    if is_usual.all():
        return "all day"
    calm = int(is_usual.argmin())  # from here, no run wraps round
    edges = np.flatnonzero(np.diff(np.append(np.roll(is_usual, -calm), False))) + calm + 1
    runs = {clock.span(*run): covered[np.arange(*run) % 24].sum() for run in edges.reshape(-1, 2)}
    main = sorted(runs, key=runs.__getitem__, reverse=True)[:2]
    return " and ".join(sorted(span for span in main if 3 * runs[span] >= runs[main[0]]))


def _usual_days(events: tuple[Event, ...], clock: Clock) -> str:
    shift = clock.day_start - _NIGHT_ENDS if clock.has_hours else 0
    days = Counter(weekday(clock.first_day + (event.peak + shift) // 24) for event in events)
    for size in (1, 2, 3):
        commonest = dict(days.most_common(size))
        held = sum(commonest.values())
        if held >= _MOSTLY * len(events) and _chance(commonest, held, len(events)) < _BY_CHANCE:
            *others, last = (f"{WEEKDAYS[day]}s" for day in sorted(commonest))
            return "mostly on " + " and ".join(filter(None, [", ".join(others), last]))
    if days[5] + days[6] <= 0.1 * len(events) and len(events) >= 8:
        return "mostly on weekdays"
    return "on no particular weekday"


def _chance(weekdays: Collection[int], held: int, events: int) -> float:
    """That some such weekdays hold as many of the events, if these fall on any day alike."""
    in_a_row = sum((day + 1) % 7 not in weekdays for day in weekdays) == 1
    choices = 7 if in_a_row else math.comb(7, len(weekdays))
    return choices * float(bdtrc(held - 1, events, len(weekdays) / 7))
