"""One result in memory, laid out so that showing a day takes no searching."""

from __future__ import annotations

import datetime as dt
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from qgis.core import QgsGeometry, QgsProject, QgsVectorLayer

from ...gwr_engine.results.hours import USUAL_WEEKS, read_hours, usual_hours
from ...gwr_engine.results.scales import Scale
from ...qgis_support import schema


class Day(NamedTuple):
    date: dt.date
    status: str = "no data"
    trips: int | None = None
    expected_trips: float | None = None
    pattern_id: int | None = None
    distance: float | None = None
    activity: float | None = None
    score: float | None = None
    is_anomaly: bool = False
    kind: str | None = None
    top_region_id: Any = None
    explanation: str | None = None
    known: str | None = None


class Region(NamedTuple):
    id: Any
    geometry: QgsGeometry
    area_km2: float


class Pattern(NamedTuple):
    label: str
    days: list[int]
    shares: np.ndarray


@dataclass
class ResultData:
    """Arrays are days by regions. Days and regions are referred to by their index."""

    layer_ids: dict[str, str]
    days: list[Day]
    regions: list[Region]
    observed: np.ndarray
    expected: np.ndarray  # NaN on days that have no forecast
    z: np.ndarray
    feature_ids: np.ndarray  # in DEVIATIONS, with NO_FEATURE where there is no row
    scale: Scale
    patterns: dict[int, Pattern] = field(default_factory=dict)

    NO_FEATURE = np.iinfo(np.int64).min

    def __post_init__(self) -> None:
        self.columns = {region.id: column for column, region in enumerate(self.regions)}
        self.areas = np.array([region.area_km2 for region in self.regions])
        self.anomalies = [index for index, day in enumerate(self.days) if day.is_anomaly]

    def layer(self, kind: schema.Schema) -> QgsVectorLayer | None:
        return QgsProject.instance().mapLayer(self.layer_ids.get(kind.name, ""))

    def index_of(self, date: dt.date) -> int:
        return min(max((date - self.days[0].date).days, 0), len(self.days) - 1)

    def strangest(self) -> int:
        ranks = [(day.score or 0, day.distance or 0) for day in self.days]
        return ranks.index(max(ranks))

    def hours(self, day: int, region: int) -> tuple[np.ndarray, np.ndarray]:
        """A region's trips in each hour of a day, and what is usual on that weekday."""
        earlier = range(day - 7, max(day - 7 * 3 * USUAL_WEEKS, -1), -7)
        ordinary = [
            d
            for d in earlier
            if self.days[d].status in ("ok", "warm-up") and not self.days[d].is_anomaly
        ]
        ids = self.feature_ids[[day, *ordinary[:USUAL_WEEKS]], region].tolist()
        layer, stored = self.layer(schema.DEVIATIONS), {}
        if layer is not None:
            request = schema.without_geometry().setFilterFids(
                [i for i in ids if i != self.NO_FEATURE]
            )
            stored = {
                f.id(): text
                for f, (text,) in schema.DEVIATIONS.rows(layer, layer.fields(), ["hourly"], request)
            }
        today, *before = (read_hours(stored.get(fid)) for fid in ids)
        return today, usual_hours(before, float(np.nan_to_num(self.expected[day, region])))
