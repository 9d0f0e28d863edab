"""Where it keeps happening. A hotspot is named once, and its events can be judged at once."""

from __future__ import annotations

from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QLineEdit

from ...gwr_engine.errors import InputError
from ...qgis_support import schema
from ...qgis_support.compat import tr
from ..charts.timeline import place_series
from ..map.pictures import hotspots_picture
from ..results.event_hours import hotspot_hours
from ..results.records import Finding
from ..results.result_data import ResultData
from ..results.reviewing import name_hotspot
from ..session import Session, on_finding
from ..widgets import row, text_button
from .page import Page
from .review_bar import copy_button, record
from .table import Column, Table, number


class HotspotsPanel(Page):
    events_wanted = pyqtSignal(object)

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._named: Finding | None = None  # whose name the box holds
        columns = [
            Column(tr("Where"), lambda hotspot: hotspot.title),
            number(tr("Events"), lambda hotspot: hotspot["events"]),
            number(tr("Trips"), lambda h: h["mean_excess"], "+,.0f", tr("In an average event")),
            number(tr("Open"), lambda h: len(self._open(h)), about=tr("Events with no verdict")),
        ]
        self.list = Table(columns, stretch=0, sort=1, describe=lambda h: h["explanation"])
        self.name = QLineEdit(placeholderText=tr("Name this place, and its events take the name"))
        self.name.editingFinished.connect(self._rename)
        about = tr("For all its events that have no verdict yet")
        self.confirm, self.reject = (
            text_button(text, about, lambda v=verdict: self._judge(v), icon=icon)
            for text, verdict, icon in (
                (tr("Confirm all"), schema.CONFIRMED, "mIconSuccess.svg"),
                (tr("Reject all"), schema.REJECTED, "mTaskCancel.svg"),
            )
        )
        self.events = text_button(
            tr("List its events"), "", lambda: self.events_wanted.emit(self.list.current)
        )
        self.copy = copy_button(session, self.list)
        buttons = row(self.confirm, self.reject, self.events)
        buttons.insertStretch(2)
        self.lay_out([self.list, row(self.name, self.copy)], [self.charts, buttons])
        self.list.chosen.connect(self._choose)
        session.busy_changed.connect(self._enable)

    def fill(self, data: ResultData | None) -> None:
        self._named = None
        self.list.fill(data.hotspots if data else [])

    def enter(self, data: ResultData) -> None:
        event = self.session.focus and self.session.focus.finding
        wishes = [h for h in self.list.rows if event and h.has(event)]
        hotspot = next(filter(None, [*wishes, self.list.current, *self.list.rows]), None)
        self._choose(hotspot, is_close_up=bool(wishes))

    def show_region(self, data: ResultData, region: int) -> bool:
        hotspot = next((h for h in self.list.rows if region in data.shape(h)[1]), None)
        if hotspot is not None:
            self._choose(hotspot)
        return hotspot is not None

    def draw_chart(self, data: ResultData) -> None:
        hotspot = self.list.current
        if hotspot is not None and not data.has_hours:
            self.show_history(place_series(data, data.shape(hotspot)[1], data.events_at(hotspot)))
        elif hotspot is not None:
            names = tr("days with an event"), tr("other days")
            self.show_hours(*hotspot_hours(data, hotspot), slice(None), names)

    def _open(self, hotspot: Finding | None) -> list[Finding]:
        events = self.session.data.events_at(hotspot) if self.session.data and hotspot else []
        return [event for event in events if not event["verdict"]]

    def _choose(self, hotspot: Finding | None, is_close_up: bool = True) -> None:
        if (data := self.session.data) is None:
            return
        self._rename()
        self.list.select(hotspot)
        self._named = hotspot
        self.name.setText(hotspot and hotspot["name"])
        self._enable()
        if hotspot is None:
            self.say(
                tr("No place has had repeated events.")
                if data.layer(schema.HOTSPOTS) is not None
                else tr("This result has no Hotspots layer. Analyse or update it to get one.")
            )
            self.session.show()
            return
        self.say(hotspot["explanation"])
        self.chart_soon.start()
        focus = on_finding(data, hotspot)
        self.session.show(focus and focus._replace(is_close_up=is_close_up), hotspots_picture(data))

    def _enable(self) -> None:
        hotspot, is_free = self.list.current, not self.session.busy
        self.name.setEnabled(hotspot is not None and is_free)
        for button in (self.events, self.copy):
            button.setEnabled(hotspot is not None)
        for button in (self.confirm, self.reject):
            button.setEnabled(bool(self._open(hotspot)) and is_free)

    def _judge(self, verdict: str) -> None:
        record(self.session, self._open(self.list.current), "verdict", verdict)
        self._enable()
        self.list.viewport().update()
        self.session.findings_changed.emit()

    def _rename(self) -> None:
        data, hotspot, name = self.session.data, self._named, self.name.text().strip()
        if data is None or hotspot is None or self.session.busy or name == (hotspot["name"] or ""):
            return
        self._named = None
        try:
            name_hotspot(data, hotspot, name)
        except InputError as error:
            self.session.failed.emit(str(error))
        self.list.viewport().update()
        self.session.findings_changed.emit()
        if self.isVisible() and hotspot is self.list.current:
            self._choose(hotspot)
