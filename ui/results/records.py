"""The rows of a result as the dock holds them. A field that an older result lacks is None."""

from __future__ import annotations

import datetime as dt
from dataclasses import dataclass
from typing import Any, NamedTuple

from qgis.core import QgsGeometry, QgsPointXY

from ...gwr_engine.results.bearings import short_name
from ...gwr_engine.results.periods import WHOLE_STATUSES
from ...qgis_support import schema

CITYWIDE = "citywide"
_NOTABLE = 0.15  # the least effect of weather that is marked


class Day(NamedTuple):
    date: dt.date
    status: str = "no data"
    trips: int | None = None
    expected_trips: float | None = None
    expected_low: float | None = None
    expected_high: float | None = None
    weather_effect: float | None = None
    holiday_effect: float | None = None
    family: str | None = None
    pattern_id: int | None = None
    distance: float | None = None
    score: float | None = None
    is_anomaly: bool = False
    kind: str | None = None
    top_region_id: Any = None
    explanation: str | None = None
    known: str | None = None

    @property
    def is_whole(self) -> bool:
        return self.status in WHOLE_STATUSES

    @property
    def is_local(self) -> bool:
        return self.is_anomaly and (self.kind or "").startswith("local")

    @property
    def had_bad_weather(self) -> bool:
        return self.weather_effect is not None and self.weather_effect <= 1 - _NOTABLE

    @property
    def is_holiday(self) -> bool:
        return self.holiday_effect not in (None, 1)


class Region(NamedTuple):
    id: Any
    name: str
    geometry: QgsGeometry
    centre: QgsPointXY  # where its trips start
    trips: int
    area_km2: float
    is_landmark: bool  # whether its name is one to steer by


@dataclass(eq=False)
class Finding:
    """An event, a hotspot or a change. The analyst may have added it, with any field empty."""

    kind: schema.Schema
    fid: int
    values: dict[str, Any]

    def __getitem__(self, name: str) -> Any:
        return self.values.get(name)

    @property
    def id(self) -> Any:
        return self[self.kind.marks[0]]

    @property
    def is_citywide(self) -> bool:
        return bool(self["place"] == CITYWIDE)

    @property
    def title(self) -> str:
        return short_name(str(self["name"] or self["place"] or ""))

    @property
    def first(self) -> dt.date | None:
        time = self["start_time"]
        return self["start_date"] or self["first_date"] or (time and time.date())

    @property
    def last(self) -> dt.date | None:
        last = self["end_date"] or self["last_date"]
        return max(last, self.first) if last and self.first else self.first

    @property
    def excess(self) -> float | None:
        if self["excess"] is None and None not in (self["observed"], self["expected"]):
            return float(self["observed"] - self["expected"])
        return self["excess"]

    def covers(self, date: dt.date) -> bool:
        return self.first is not None and self.first <= date <= (self.last or date)

    def has(self, event: Finding) -> bool:
        """Whether it is one of this hotspot's events."""
        return self.id is not None and event["hotspot_id"] == self.id
