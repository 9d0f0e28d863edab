"""What is being looked at. Every view follows this one object, and so stays in step."""

from __future__ import annotations

from bisect import bisect_left, bisect_right

from qgis.PyQt.QtCore import QObject, pyqtSignal

from .results.result_data import ResultData


class Session(QObject):
    result_changed = pyqtSignal()
    day_changed = pyqtSignal()
    region_changed = pyqtSignal()
    pattern_changed = pyqtSignal()

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.data: ResultData | None = None
        self.day = 0
        self.region: int | None = None
        self.pattern: int | None = None

    def open(self, data: ResultData | None, day: int = 0) -> None:
        self.data, self.day, self.region, self.pattern = data, day, None, None
        self.result_changed.emit()
        if data is not None:
            self.day_changed.emit()
            self.region_changed.emit()

    def set_day(self, day: int) -> None:
        if self.data is None:
            return
        self.set_pattern(None)
        day = min(max(day, 0), len(self.data.days) - 1)
        if day != self.day:
            self.day = day
            self.day_changed.emit()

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

    def set_region(self, region: int | None) -> None:
        if self.data is not None and region != self.region:
            self.region = region
            self.region_changed.emit()

    def set_pattern(self, pattern: int | None) -> None:
        if pattern != self.pattern:
            self.pattern = pattern
            self.pattern_changed.emit()
