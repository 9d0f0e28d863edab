"""The demo city's places, and what is planted in it."""

from __future__ import annotations

from typing import NamedTuple

from ..dates import weekday

Peaks = tuple[tuple[float, float, float], ...]  # hour, width in hours, weight

COMMUTE: Peaks = ((8, 1.2, 3), (13, 4, 3), (18, 2, 2))
DAYTIME: Peaks = ((11, 3, 2), (17, 3, 3))
_NIGHT: Peaks = ((22.5, 1.5, 2), (2, 1.5, 2))


class Place(NamedTuple):
    name: str
    east: float  # km from the centre
    north: float
    spread: float  # km
    weight: float
    peaks: Peaks
    week: tuple[float, ...] = (1,) * 7
    summer: float = 0.0  # how much busier at midsummer


PLACES = (
    Place("Demo Centre", 0, 0, 0.8, 24, DAYTIME, (1, 1, 1, 1, 1.1, 1, 0.6)),
    Place("Central Station", 1.8, 0.9, 0.2, 13, COMMUTE, (1.2, 1, 1, 1, 1.3, 0.6, 0.8)),
    Place("Airport", 6.5, 4.5, 0.3, 6, ((7, 2, 1), (15, 4, 1), (21, 2, 1)), summer=0.25),
    Place("Lantern Quarter", -1.2, -1.3, 0.35, 9, _NIGHT, (0.4, 0.4, 0.5, 0.9, 1.9, 2.6, 1.4)),
    Place("Office Park", 3.6, -1.8, 0.5, 8, ((12, 2, 1), (17.5, 1.3, 3)), (1.3,) * 5 + (0.2, 0.15)),
    Place("University", -2.4, 2.2, 0.4, 6, DAYTIME, (1.2,) * 5 + (0.5, 0.4), -0.4),
    Place("South Beach", -3.5, -4.0, 0.5, 3, DAYTIME, (0.7,) * 5 + (1.7, 1.9), 0.6),
    Place("Stadium", 2.2, 3.9, 0.25, 1, DAYTIME),
    Place("Festival Park", -4.8, 0.2, 0.3, 1, DAYTIME),
    Place("North Homes", 0.2, 3.6, 1.2, 9, COMMUTE, (1.1,) * 5 + (0.8, 0.7)),
    Place("South Homes", 0.8, -3.4, 1.2, 9, COMMUTE, (1.1,) * 5 + (0.8, 0.7)),
    Place("Old Harbour", -2.2, -0.4, 1.9, 11, DAYTIME),
)
FERRY = Place("Ferry Terminal", 4.2, -4.4, 0.1, 2.2, DAYTIME)
BY_NAME = {place.name: place for place in (*PLACES, FERRY)}


class Event(NamedTuple):
    name: str
    kind: str
    when: float  # as a fraction of the days after the warm-up
    days: int = 1
    place: str | None = None
    size: float = 0.0  # a surge's share of a day's trips, or a factor on the trips
    peaks: Peaks = ()


_EVENTS = (
    Event("Snowstorm", "quiet day", 0.04, size=0.45),
    Event("Cup final", "local surge", 0.2, 1, "Stadium", 0.16, ((22, 0.7, 1),)),
    Event("Rail strike", "local drop", 0.33, 2, "Central Station", 0.01),
    Event("Summer festival", "local surge", 0.48, 5, "Festival Park", 0.14, ((20.5, 1.3, 1),)),
    Event("Feed outage", "partial", 0.6),
    Event("Public holiday", "unusual pattern", 0.7),
    Event("Diverted flights", "local surge", 0.8, 1, "Airport", 0.15, ((4, 1, 1),)),
    Event("Bus strike", "busy day", 0.92, size=1.6),
)
_HOME_GAME = Event("Home game", "local surge", 0, 1, "Stadium", 0.025, ((22, 0.5, 1),))
_SEASON = 0.08, 0.74  # as fractions of the days after the warm-up


def schedule(first: int, days: int) -> dict[int, Event]:
    """Events fall after the warm-up and apart from each other, as many as there is room for."""
    planted: dict[int, Event] = {}
    for event in _EVENTS:
        start = first + 35 + int(event.when * (days - 35))
        if event.kind in ("unusual pattern", "local drop"):
            start += (1 - weekday(start)) % 7  # they need a working day to show
        span = range(start, start + event.days)
        if days > 35 and span[-1] < first + days - 1 and start > max(planted, default=0) + 2:
            planted.update(dict.fromkeys(span, event))
    return planted


def home_games(first: int, days: int, taken: set[int]) -> dict[int, Event]:
    """A season of them, on changing weekdays, and never beside another planted event."""
    start, end = (first + 35 + int(part * (days - 35)) for part in _SEASON)
    dates = (start + 17 * (n // 3) + (0, 4, 9)[n % 3] for n in range(days))
    return {
        day: _HOME_GAME for day in dates if day < end and taken.isdisjoint(range(day - 1, day + 2))
    }


def ferry_opens(first: int, days: int) -> int:
    """The day of the lasting change; after the end where the period is too short to show one."""
    return first + (int(0.76 * days) if days >= 120 else days)
