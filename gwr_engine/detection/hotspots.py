"""The places where surges keep happening, and how new each event is to its place."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from .events import SURGE, Event

MOST_HOTSPOTS = 30
_LEAST_WEEKS = 3  # a festival's nights are one occasion
_CORE = 1 / 3  # a region that is in this share of the events belongs to the hotspot
_MEMORY = 400 * 24  # hours; a yearly festival is still remembered


@dataclass(frozen=True)
class Hotspot:
    regions: tuple[int, ...]
    top_region: int
    events: tuple[Event, ...]


def find_hotspots(events: Sequence[Event], day_count: int) -> list[Hotspot]:
    """The one with the most extra trips first."""
    least = max(round(2 + math.log2(day_count / 30)), _LEAST_WEEKS)  # chance repeats itself too
    free = [event for event in events if event.kind == SURGE]
    leads = Counter(event.top_region for event in free)
    hotspots = []
    for seed in sorted(leads, key=lambda region: (-leads[region], region)):
        own = [event for event in free if event.top_region == seed]
        shared = Counter(region for event in own for region in event.regions)
        core = {region for region, times in shared.items() if times >= _CORE * len(own)}
        # A venue on a border has its largest share now on one side, and now on the other.
        members = [
            event
            for event in free
            if event.top_region == seed
            or (seed in event.regions and (event.top_region in core or len(event.regions) == 2))
        ]
        if own and len(members) >= least and _weeks(members) >= _LEAST_WEEKS:
            regions = core | {event.top_region for event in members}
            hotspots.append(Hotspot(tuple(sorted(regions)), seed, tuple(members)))
            taken = set(members)
            free = [event for event in free if event not in taken]
    hotspots.sort(key=lambda hotspot: -sum(event.excess for event in hotspot.events))
    return hotspots[:MOST_HOTSPOTS]


def novelties(events: Sequence[Event]) -> list[float]:
    """1 for a first time at its place, 1/2 for a second, and so on; 1 for a citywide event.

    Events of under half its size do not count, so a record crowd at a hotspot is new. `events` are
    in order of time.
    """
    earlier: dict[tuple[str, int], list[Event]] = defaultdict(list)
    found = []
    for event in events:
        key = event.kind, event.top_region
        earlier[key] = [other for other in earlier[key] if event.start - other.start <= _MEMORY]
        alike = sum(2 * abs(other.excess) >= abs(event.excess) for other in earlier[key])
        found.append(1 / (1 + alike))
        for region in event.regions:
            earlier[event.kind, region].append(event)
    return found


def _weeks(events: list[Event]) -> int:
    """How many of the events are at least a week after the last one that was counted."""
    weeks, last = 0, -math.inf
    for day in sorted(event.first_day for event in events):
        if day >= last + 7:
            weeks, last = weeks + 1, day
    return weeks
