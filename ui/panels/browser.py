"""The page that shows an open result."""

from __future__ import annotations

from typing import Any

import numpy as np
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QComboBox, QTabWidget, QWidget

from ...qgis_support.compat import tr
from ..charts.calendar_map import CalendarMap
from ..charts.timeline import Timeline
from ..map.day_layer import DayLayer
from ..map.map_view import MapView
from ..session import Session
from ..widgets import column, plain_label, row, tip
from .days_panel import DaysPanel
from .events_panel import EventsPanel
from .map_bar import MapBar
from .navigation import Navigation
from .patterns_panel import PatternsPanel
from .why_panel import WhyPanel


class Browser(QWidget):
    def __init__(self, iface: Any, session: Session, day_layer: DayLayer, view: MapView) -> None:
        super().__init__()
        self._session = session
        self.navigation = Navigation(session)
        self.timeline, self.calendar = Timeline(session, 5), CalendarMap(session)
        self.series = QComboBox(
            toolTip=tip(
                tr(
                    "What the timeline shows. Red marks anomalies, grey the warm-up and dots a "
                    "gap. Scroll on it to zoom, and double-click to see all."
                )
            )
        )
        for label, field in (
            (tr("Score"), "score"),
            (tr("Activity"), "activity"),
            (tr("Trips"), "trips"),
        ):
            self.series.addItem(label, field)
        self.series.currentIndexChanged.connect(self._show_series)
        self.explanation = plain_label()
        self.explanation.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.explanation.setAlignment(Qt.AlignmentFlag.AlignTop)
        # A fixed height keeps the lists still under the pointer while days go by.
        self.explanation.setFixedHeight(3 * self.fontMetrics().lineSpacing() + 2)
        self.map_bar = MapBar(iface, session, day_layer, view)
        self.days, self.why = DaysPanel(session), WhyPanel(session, view)
        self.events, self.patterns = (
            EventsPanel(iface, session, view),
            PatternsPanel(session, day_layer),
        )
        self.tabs = QTabWidget(documentMode=True)
        for panel, label in (
            (self.days, tr("Days")),
            (self.why, tr("Why")),
            (self.events, tr("Events")),
            (self.patterns, tr("Patterns")),
        ):
            self.tabs.addTab(panel, label)
        parts = (
            row(self.navigation, self.series),
            self.timeline,
            self.calendar,
            self.calendar.scroll_bar,
            self.explanation,
            self.map_bar,
        )
        column(self, *parts, self.tabs).setStretchFactor(self.tabs, 1)
        self.setFocusProxy(self.timeline)
        session.result_changed.connect(self._show_series)
        session.day_changed.connect(self._show_day)
        view.picked.connect(lambda: self.tabs.setCurrentWidget(self.why))

    def keyPressEvent(self, event: Any) -> None:
        if not self.navigation.handle_key(event.key()):
            super().keyPressEvent(event)

    def _show_series(self) -> None:
        if self._session.data is None:
            return
        days, field = self._session.data.days, self.series.currentData()

        def values(name: str) -> np.ndarray:
            return np.array([getattr(day, name) for day in days], dtype=float)

        expected = values("expected_trips") if field == "trips" else None
        self.timeline.show_series(
            self.series.currentText(), values(field), expected, field == "activity"
        )

    def _show_day(self) -> None:
        if self._session.data is not None:
            text = self._session.data.days[self._session.day].explanation or ""
            self.explanation.setText(text)
            self.explanation.setToolTip(tip(text))
