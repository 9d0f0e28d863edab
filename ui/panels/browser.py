"""The page that shows an open result: the days along the top, and a tab for each question."""

from __future__ import annotations

from typing import Any

from qgis.PyQt.QtWidgets import QStackedWidget, QTabWidget, QWidget

from ...gwr_engine.results.periods import Period
from ...qgis_support.compat import tr
from ..charts.calendar_map import CalendarMap
from ..charts.timeline import Timeline, city_series
from ..map.map_view import MapView
from ..results.records import Finding
from ..session import Session
from ..widgets import column, quietly, row, tool_button
from .changes_panel import ChangesPanel
from .compare_panel import ComparePanel
from .days_panel import DaysPanel
from .events_panel import EventsPanel
from .hotspots_panel import HotspotsPanel
from .map_bar import MapBar
from .navigation import Navigation
from .page import Page

_OVERVIEW_LINES = 6.4
# Narrow enough for all five, and the open one is plain to see in any theme.
_TABS = """QTabBar::tab { padding: 4px 7px; background: transparent; border: none;
    border-bottom: 3px solid transparent; }
QTabBar::tab:selected { border-bottom-color: palette(highlight); }"""


class Browser(QWidget):
    def __init__(self, iface: Any, session: Session, view: MapView) -> None:
        super().__init__()
        self._session = session
        self.navigation = Navigation(session)
        self.timeline, self.calendar = Timeline(session), CalendarMap(session)
        self.overview, weeks = QStackedWidget(), QWidget()
        column(weeks, self.calendar, self.calendar.scroll_bar).setSpacing(0)
        self.overview.addWidget(self.timeline)
        self.overview.addWidget(weeks)
        self.overview.setFixedHeight(int(_OVERVIEW_LINES * self.fontMetrics().height()))
        self.as_calendar = tool_button(
            "mIconFieldDate.svg",
            tr("Show the days as a calendar, coloured by their kind. Dots mark the unusual ones."),
            lambda on: self.overview.setCurrentIndex(int(on)),
            checkable=True,
        )
        self.days, self.events = DaysPanel(session), EventsPanel(session)
        self.hotspots, self.changes = HotspotsPanel(session), ChangesPanel(session)
        self.compare = ComparePanel(session)
        self.tabs = QTabWidget(documentMode=True, usesScrollButtons=False)
        self.tabs.tabBar().setStyleSheet(_TABS)
        self.tabs.tabBar().setDrawBase(False)
        for page, label, question in (
            (self.days, tr("Days"), tr("Which days were not normal?")),
            (self.events, tr("Events"), tr("What happened, where and at what hours?")),
            (self.hotspots, tr("Hotspots"), tr("Where does that keep happening?")),
            (self.changes, tr("Changes"), tr("Did anything change for good?")),
            (self.compare, tr("Compare"), tr("How does one period compare with another?")),
        ):
            self.tabs.setTabToolTip(self.tabs.addTab(page, label), question)
        self.map_bar = MapBar(iface, session, view, lambda: self.page.sentence.text())
        top = row(self.navigation, self.as_calendar)
        column(self, top, self.overview, self.tabs, self.map_bar).setStretchFactor(self.tabs, 1)
        self.setFocusProxy(self.timeline)

        self.tabs.currentChanged.connect(lambda: self.open(self.page))
        self.days.family_chosen.connect(self.calendar.light)
        self.days.families_opened.connect(self.as_calendar.setChecked)
        self.hotspots.events_wanted.connect(self._list_events)
        for signal in (session.result_changed, session.findings_changed):
            signal.connect(self._show_series)
        session.day_chosen.connect(lambda: self._ask(lambda page, data: page.show_day(data)))
        session.region_picked.connect(
            lambda region: self._ask(lambda page, data: page.show_region(data, region))
        )
        session.period_dragged.connect(self._compare)

    @property
    def page(self) -> Page:
        return self.tabs.currentWidget()

    def open(self, page: Page) -> None:
        self._turn_to(page)
        if self._session.data is not None:
            page.enter(self._session.data)

    def open_news(self) -> bool:
        """The events that the last update brought, if it brought any."""
        scope = self.events.filter.scope
        if (new := scope.findText(tr("New"))) < 0:
            return False
        with quietly(scope):
            scope.setCurrentIndex(new)
        self.open(self.events)
        self.events.list.choose(self.events.list.rows[0])
        return True

    def keyPressEvent(self, event: Any) -> None:
        if not self.navigation.handle_key(event.key()):
            super().keyPressEvent(event)

    def _turn_to(self, page: Page) -> None:
        with quietly(self.tabs):
            self.tabs.setCurrentWidget(page)
        self.calendar.light(None)
        if page is not self.compare:
            self.compare.chart_soon.stop()
            self._session.set_periods()

    def _ask(self, question: Any) -> None:
        data = self._session.data
        if data is not None and not question(self.page, data):
            self._turn_to(self.days)
            question(self.days, data)

    def _show_series(self) -> None:
        if self._session.data is not None:
            self.timeline.show_series(city_series(self._session.data))

    def _compare(self, period: Period) -> None:
        if self._session.data is not None:
            self.compare.set_period(self._session.data, period)
            self.open(self.compare)

    def _list_events(self, hotspot: Finding) -> None:
        if self._session.data is not None:
            self.events.filter.reset()
            self.events.filter.place.setCurrentIndex(1 + self._session.data.hotspots.index(hotspot))
            self.open(self.events)
