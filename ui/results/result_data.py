"""One open result. Days and regions are referred to by their index."""

from __future__ import annotations

import datetime as dt
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsFeatureRequest,
    QgsGeometry,
    QgsProject,
    QgsVectorLayer,
)

from ...gwr_engine.results.families import families
from ...gwr_engine.results.hours import USUAL_WEEKS, usual_hours
from ...qgis_support import schema
from .deviations import Deviations
from .records import Day, Finding, Region

HOUR = dt.timedelta(hours=1)


@dataclass(eq=False)
class ResultData:
    layer_ids: dict[str, str]
    crs: QgsCoordinateReferenceSystem
    days: list[Day]
    regions: list[Region]
    deviations: Deviations
    sample: dict[str, np.ndarray]  # some days by regions, from which the colour scales are set
    events: list[Finding]
    hotspots: list[Finding]
    changes: list[Finding]
    is_southern: bool
    notes: dict[str, Any]

    def __post_init__(self) -> None:
        self.columns = {region.id: column for column, region in enumerate(self.regions)}
        self.areas = np.array([region.area_km2 for region in self.regions])
        self.anomalies = [index for index, day in enumerate(self.days) if day.is_anomaly]
        self._shapes: dict[Finding, tuple[QgsGeometry, tuple[int, ...]]] = {}

    @property
    def has_arrivals(self) -> bool:
        return bool(np.nan_to_num(self.sample["arrivals"]).any())

    @cached_property
    def day_start(self) -> int:
        """Where it was not noted, it is the earliest hour that fits the events' dates."""
        if "day_start" in self.notes:
            return int(self.notes["day_start"])
        hours = [(e["start_time"], e["start_date"]) for e in self.events if e["start_time"]]
        hours += [(e["end_time"] - HOUR, e["end_date"]) for e in self.events if e["end_time"]]
        late = [time.hour + 1 for time, date in hours if date and (time.date() - date).days == 1]
        return int(max(late, default=0) % 24)

    @cached_property
    def has_hours(self) -> bool:
        """False for trips with dates alone, which all fall in one hour."""
        busiest = int(np.nan_to_num(self.by_day("trips")).argmax())
        return bool(np.count_nonzero(self.deviations.hourly(busiest).sum(axis=0)) > 1)

    def layer(self, kind: schema.Schema) -> QgsVectorLayer | None:
        return QgsProject.instance().mapLayer(self.layer_ids.get(kind.name, ""))

    def index_of(self, date: dt.date) -> int:
        return min(max((date - self.days[0].date).days, 0), len(self.days) - 1)

    def strangest(self, first: int = 0, last: int | None = None) -> int:
        days = range(first, len(self.days) if last is None else last + 1)
        return max(days, key=lambda at: (self.days[at].score or 0, self.days[at].distance or 0))

    def by_day(self, field: str) -> np.ndarray:
        return np.array([getattr(day, field) for day in self.days], dtype=float)

    def events_on(self, day: int) -> list[Finding]:
        """The strangest first."""
        return self._events_by_day.get(day, [])

    def events_at(self, hotspot: Finding) -> list[Finding]:
        return list(filter(hotspot.has, self.events))

    def shape(self, finding: Finding) -> tuple[QgsGeometry, tuple[int, ...]]:
        """Its outline in the regions' CRS, and the regions that lie in it."""
        if finding not in self._shapes:
            outline = self._outline(finding)
            self._shapes[finding] = outline, self._regions_in(outline)
        return self._shapes[finding]

    def hours(self, day: int) -> tuple[np.ndarray, np.ndarray]:
        """Regions by hours: a day's trips, and what is usual on that weekday."""
        earlier = range(day - 7, max(day - 7 * 3 * USUAL_WEEKS, -1), -7)
        ordinary = [d for d in earlier if self.days[d].is_whole and not self.days[d].is_anomaly]
        today = self.deviations.hourly(day)
        before = sum(map(self.deviations.hourly, ordinary[:USUAL_WEEKS]), np.zeros_like(today))
        return today, usual_hours(before, self.deviations.of_day(day, "expected")["expected"])

    @cached_property
    def families(self) -> list[str | None]:
        """Of each day. A result from before families has the patterns that they are made of."""
        matched = self.by_day("pattern_id")
        known = ~np.isnan(matched)
        if any(day.family for day in self.days) or not known.any():
            return [day.family for day in self.days]
        patterns, matched[known] = np.unique(matched[known], return_inverse=True)
        observed, dates = self.deviations.whole("observed"), [day.date for day in self.days]
        weights = np.zeros((len(patterns), len(self.regions)))  # only unmatched patterns need any
        return families(dates, matched, observed, weights, self.is_southern).of_day

    @cached_property
    def _events_by_day(self) -> dict[int, list[Finding]]:
        found: dict[int, list[Finding]] = {}
        for event in sorted(self.events, key=lambda event: -(event["score"] or 0)):
            if event.first and event.last:
                for day in range(self.index_of(event.first), self.index_of(event.last) + 1):
                    if event.covers(self.days[day].date):
                        found.setdefault(day, []).append(event)
        return found

    def _outline(self, finding: Finding) -> QgsGeometry:
        layer = self.layer(finding.kind)
        if layer is None:
            return QgsGeometry()
        request = QgsFeatureRequest(finding.fid)
        if QgsCoordinateTransform(layer.crs(), self.crs, QgsProject.instance()).isValid():
            request.setDestinationCrs(self.crs, QgsProject.instance().transformContext())
        return next((feature.geometry() for feature in layer.getFeatures(request)), QgsGeometry())

    def _regions_in(self, outline: QgsGeometry) -> tuple[int, ...]:
        if outline.isEmpty():
            return ()
        box, engine = outline.boundingBox(), QgsGeometry.createGeometryEngine(outline.constGet())
        engine.prepareGeometry()
        near = [(c, r.geometry) for c, r in enumerate(self.regions) if r.geometry.intersects(box)]
        middles = ((column, area.pointOnSurface()) for column, area in near)
        inside = [column for column, at in middles if at and engine.contains(at.constGet())]
        # One drawn by hand may be smaller than a region.
        return tuple(inside or [c for c, area in near if engine.intersects(area.constGet())])
