"""What regions and events are called."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Callable

import numpy as np

from ..detection.events import Event
from ..geometry.projection import WGS84, Projector, project_points
from ..model import Model
from .bearings import is_bearing, spell_bearing

PlaceNamer = Callable[[float, float], "str | None"]  # from longitude and latitude

_BUSIEST = "the centre"
_STATION_PART, _STATION_LEAD = 1 / 3, 1.5  # of an event's excess, and over the next station's
_USUAL_HOURS = 8 * 7 * 24


@dataclass(frozen=True)
class Place:
    name: str
    lon: float
    lat: float
    is_bearing: bool = False

    @property
    def phrase(self) -> str:
        return f"{'around' if self.is_bearing else 'near'} {self.name}"


class Names:
    """The analyst's places go first, then a zone's own name, the busiest station, a zone's id if
    it is text, and last a distance and bearing from the busiest region."""

    def __init__(
        self,
        model: Model,
        project: Projector,
        place_at: PlaceNamer | None = None,
        zone_names: Mapping[Any, str] | None = None,
    ) -> None:
        self._model, self._project = model, project
        # Regions that come back as zones bring our own bearings, which are worked out afresh.
        self._zone_names = {
            zone: name
            for zone, name in (zone_names or {}).items()
            if name != _BUSIEST and not is_bearing(name or "")
        }
        self._place_at = place_at or (lambda lon, lat: None)

    @cached_property
    def regions(self) -> list[Place]:
        """By column. A zone that never had a trip has no position (NaN)."""
        model, width = self._model, len(self._model.region_ids)
        centres = model.counts.centres(width)
        if model.regions is not None:
            centres = np.where(np.isnan(centres), model.regions.network.weights, centres)
        stations = model.stations.busiest(width) if model.stations else [None] * width
        degrees = self._degrees(centres)
        names = [
            (math.isfinite(lon) and self._place_at(lon, lat))
            or self._zone_names.get(region)
            or station
            or (region if isinstance(region, str) and not region.isdecimal() else None)
            for region, station, (lon, lat) in zip(model.region_ids, stations, degrees)
        ]
        hub = int(model.counts.by_region(width).argmax())
        hub_name = names[hub] = names[hub] or _BUSIEST
        places, offsets = [], centres - centres[hub]
        for region, name, offset, (lon, lat) in zip(model.region_ids, names, offsets, degrees):
            if name or not np.isfinite(offset).all():
                places.append(Place(name or f"zone {region}", lon, lat))
            else:
                places.append(
                    Place(spell_bearing(offset[0], offset[1], hub_name), lon, lat, is_bearing=True)
                )
        return _told_apart(places, offsets, hub_name)

    def of_event(self, event: Event) -> Place:
        """The station that had its excess, if one clearly did; or else its region."""
        stations, station = self._model.stations, self._station(event)
        if stations is None or station is None:
            return self.regions[event.top_region]
        lon, lat = self._station_degrees[station]
        return Place(self._place_at(lon, lat) or stations.names[station], lon, lat)

    def _station(self, event: Event) -> int | None:
        stations = self._model.stations
        if stations is None or not event.regions:
            return None
        own = np.flatnonzero(np.isin(stations.regions, event.regions))
        start, end = (24 * self._model.counts.first_day + hour for hour in (event.start, event.end))
        observed = stations.counts.between(start, end).by_region(len(stations))[own]
        before = stations.counts.between(start - _USUAL_HOURS, start)
        usual = before.by_region(len(stations))[own]
        excess = (observed - event.expected * usual / max(usual.sum(), 1)) / event.excess
        first, second = np.sort(np.append(excess, [0, 0]))[[-1, -2]]
        is_clear = first >= max(_STATION_PART, _STATION_LEAD * second)
        return int(own[excess.argmax()]) if is_clear else None

    @cached_property
    def _station_degrees(self) -> list[list[float]]:
        stations = self._model.stations
        return self._degrees(stations.positions) if stations else []

    def _degrees(self, metres: np.ndarray) -> list[list[float]]:
        degrees, known = np.full(metres.shape, np.nan), np.isfinite(metres).all(axis=1)
        degrees[known] = project_points(metres[known], self._project, self._model.metric_crs, WGS84)
        return list(degrees.round(6).tolist())


def _told_apart(places: list[Place], offsets: np.ndarray, hub: str) -> list[Place]:
    """Bearings that would read the same get another decimal."""
    times = Counter(place.name for place in places if place.is_bearing)
    return [
        replace(place, name=spell_bearing(offset[0], offset[1], hub, 2))
        if times[place.name] > 1
        else place
        for place, offset in zip(places, offsets)
    ]
