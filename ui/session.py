"""What is being looked at. Every view follows this one object, and so stays in step."""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from typing import NamedTuple

import numpy as np
from qgis.core import QgsGeometry
from qgis.PyQt.QtCore import QObject, pyqtSignal

from ..gwr_engine.results.periods import Period
from ..gwr_engine.results.scales import Scale
from .results.records import Finding
from .results.result_data import ResultData


class Focus(NamedTuple):
    """The place that is chosen: the map keeps it in view, outlined and named."""

    name: str
    columns: tuple[int, ...]
    outline: QgsGeometry
    finding: Finding | None = None
    is_close_up: bool = True  # or else the map shows the whole city around it


class Picture(NamedTuple):
    """What the regions are coloured by."""

    title: str
    values: np.ndarray
    scale: Scale
    unit: str
    labels: dict[int, str] | None = None  # by region, in place of the deepest regions' names


class Session(QObject):
    result_changed = pyqtSignal()
    day_changed = pyqtSignal()
    shown = pyqtSignal()  # the day, the focus or the picture has changed
    day_chosen = pyqtSignal()  # by the analyst, and not as part of choosing something else
    region_picked = pyqtSignal(int)
    periods_changed = pyqtSignal()
    period_dragged = pyqtSignal(object)
    findings_changed = pyqtSignal()
    busy_changed = pyqtSignal()
    failed = pyqtSignal(str)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.data: ResultData | None = None
        self.day = 0
        self.focus: Focus | None = None
        self.picture: Picture | None = None  # in place of the day's
        self.periods: tuple[Period, ...] = ()  # the chosen one, then the one it is compared with
        self.busy = ""  # why the result must not be edited just now

    def open(self, data: ResultData | None, day: int = 0) -> None:
        self.data, self.day, self.focus, self.picture, self.periods = data, day, None, None, ()
        self.result_changed.emit()
        if data is not None:
            self.day_changed.emit()

    def show(
        self, focus: Focus | None = None, picture: Picture | None = None, day: int | None = None
    ) -> None:
        self.focus, self.picture = focus, picture
        if day is not None and day != self.day:
            self.day = day
            self.day_changed.emit()
        self.shown.emit()

    def set_day(self, day: int) -> None:
        """The open panel answers with what there is to show on that day."""
        if self.data is not None:
            self.day = min(max(day, 0), len(self.data.days) - 1)
            self.day_changed.emit()
            self.day_chosen.emit()

    def step(self, days: int) -> None:
        self.set_day(self.day + days)

    def anomaly_beside(self, direction: int) -> int | None:
        anomalies = self.data.anomalies if self.data else []
        at = (
            bisect_right(anomalies, self.day)
            if direction > 0
            else bisect_left(anomalies, self.day) - 1
        )
        return anomalies[at] if 0 <= at < len(anomalies) else None

    def step_anomaly(self, direction: int) -> None:
        if (day := self.anomaly_beside(direction)) is not None:
            self.set_day(day)

    def set_periods(self, *periods: Period) -> None:
        self.periods = periods
        self.periods_changed.emit()

    def set_busy(self, reason: str | None) -> None:
        self.busy = reason or ""
        self.busy_changed.emit()


def on_region(data: ResultData, column: int) -> Focus:
    return Focus(data.regions[column].name, (column,), data.regions[column].geometry)


def on_finding(data: ResultData, finding: Finding) -> Focus | None:
    """None for the whole city, and for what has no place."""
    if finding.is_citywide:
        return None
    outline, columns = data.shape(finding)
    if outline.isEmpty():
        return None
    name = finding.title or (data.regions[columns[0]].name if columns else "")
    return Focus(name, columns, outline, finding)
