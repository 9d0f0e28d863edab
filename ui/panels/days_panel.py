"""Which days were not normal, whether it was only the weather, and what kinds of day there are."""

from __future__ import annotations

from collections import Counter
from functools import partial
from typing import Any

import numpy as np
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtWidgets import QButtonGroup, QSizePolicy, QStackedWidget

from ...gwr_engine.dates import spell
from ...gwr_engine.results.families import family_colours
from ...qgis_support.compat import tr
from ..charts.timeline import city_series, place_series
from ..map.pictures import family_picture
from ..results.event_hours import event_hours
from ..results.records import Day, Finding
from ..results.result_data import ResultData
from ..session import Session, on_finding, on_region
from ..widgets import narrow_box, quietly, row, text_button
from .page import Page, short_date
from .table import Column, Table, number

_TOP_REGIONS = 8
_PLACED = ("local surge", "local drop", "unusual pattern")  # their sentences name a region


class DaysPanel(Page):
    family_chosen = pyqtSignal(object)  # a name, or None
    families_opened = pyqtSignal(bool)
    causes_wanted = pyqtSignal()

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self._picked: int | None = None  # a region that stays chosen from day to day
        self._places: list[Finding | int] = []
        self._sizes: Counter[Any] = Counter()
        self.list, self.causes, self.families = _days(), _causes(), self._families()
        self._lists, self.views = QStackedWidget(), QButtonGroup(self)
        self._lists.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        for table, text, about in (
            (self.list, tr("Unusual"), tr("Which days were not normal?")),
            (self.causes, tr("Weather and holidays"), tr("Was it only the rain, or a holiday?")),
            (self.families, tr("Kinds of day"), tr("What is an ordinary day like?")),
        ):
            button = text_button(text, about, partial(self._open, table), True)
            button.setParent(self)  # the group does not own it
            self.views.addButton(button, self._lists.addWidget(table))
        with quietly(self.views.button(0)):
            self.views.button(0).setChecked(True)
        self.places = narrow_box(tr("The places that stood out on this day"))
        self.places.activated.connect(self._choose_place)
        self.by_day = text_button(
            tr("By day"),
            tr("Its history, in place of its hours"),
            lambda _: self.chart_soon.start(),
            True,
        )
        self.add_causes = text_button(
            tr("Add weather and holidays…"), tr("The trips are not needed"), self.causes_wanted.emit
        )
        self.add_causes.setAutoRaise(False)
        self.add_causes.hide()
        views = row(*self.views.buttons())
        views.addStretch()
        self.lay_out(
            [views, self._lists], [self.add_causes, row(self.places, self.by_day), self.charts]
        )
        for table in (self.list, self.causes):
            table.chosen.connect(self._choose_day)
        self.families.chosen.connect(self._choose_family)

    def fill(self, data: ResultData | None) -> None:
        days, self._picked = data.days if data else [], None
        self.views.button(0).setChecked(True)
        self.list.fill(days)
        self.causes.fill([day for day in days if day.had_bad_weather or day.is_holiday])
        self.families.fill([])

    def enter(self, data: ResultData) -> None:
        self.show_day(data)

    def show_day(self, data: ResultData) -> bool:
        at, day = self.session.day, data.days[self.session.day]
        self.family_chosen.emit(None)
        for table in (self.list, self.causes, self.families):
            table.select(day)
        self.say(day.explanation or spell(day.date))
        self._list_places(data, at)
        # On an ordinary day nothing is singled out, and the map stays where it is.
        self._show_place(data, outlined=self._picked is not None or day.is_local)
        return True

    def show_region(self, data: ResultData, region: int) -> bool:
        self._picked = None if region == self._picked else region
        return self.show_day(data)

    def draw_chart(self, data: ResultData) -> None:
        if not self._places:
            self.clear_chart()
            return
        place, day = self._places[self.places.currentIndex()], self.session.day
        event = place if isinstance(place, Finding) else None
        columns = data.shape(place)[1] if isinstance(place, Finding) else (place,)
        if self.by_day.isChecked() or not data.has_hours:
            here = [e for e in data.events if data.columns.get(e["region_id"]) in columns]
            self.show_history(place_series(data, columns, [e for e in here if not e.is_citywide]))
        elif event and (hours := event_hours(data, event)):
            self.show_hours(*hours.of(columns))
        else:
            self.show_hours(*(table[list(columns)].sum(axis=0) for table in data.hours(day)))

    def _open(self, table: Table, is_on: bool) -> None:
        if not is_on:
            return
        self._lists.setCurrentWidget(table)
        self.families_opened.emit(table is self.families)
        data, lacks_causes = self.session.data, table is self.causes and not table.rows
        self.add_causes.setVisible(lacks_causes)
        if data is None:
            return
        if table is self.families:
            self._sizes = Counter(filter(None, data.families))
            colours = family_colours(data.families)
            table.swatch = lambda name: QColor(colours[name])
            table.fill(list(colours))
        if table is self.causes and table.rows and data.days[self.session.day] not in table.rows:
            table.choose(table.rows[0])
        else:
            self.show_day(data)
        if lacks_causes:
            self.say(tr("This result knows of no weather or holiday that changed a day."))

    def _choose_day(self, day: Day) -> None:
        if data := self.session.data:
            self._picked = None
            self.session.set_day(data.index_of(day.date))

    def _choose_family(self, name: str) -> None:
        if data := self.session.data:
            trips = [day.trips or 0 for day, its in zip(data.days, data.families) if its == name]
            text = tr(
                "{}: {:,} days, with {:,.0f} trips on average. Red regions have a larger share of "
                "the trips than on other days, and blue ones a smaller."
            )
            self.say(text.format(name[:1].upper() + name[1:], len(trips), np.mean(trips)))
            self._set_places([], [])
            self.chart_soon.stop()
            self.show_history(city_series(data))  # the calendar has taken the timeline's place
            self.family_chosen.emit(name)
            self.session.show(picture=family_picture(data, name))

    def _choose_place(self, index: int) -> None:
        if data := self.session.data:
            place = self._places[index]
            self._picked = None if isinstance(place, Finding) else place
            self._show_place(data, outlined=True)

    def _show_place(self, data: ResultData, outlined: bool) -> None:
        focus = None
        if outlined and self._places:
            place = self._places[self.places.currentIndex()]
            focus = (
                on_finding(data, place) if isinstance(place, Finding) else on_region(data, place)
            )
        self.session.show(focus)
        self.chart_soon.start()

    def _list_places(self, data: ResultData, at: int) -> None:
        """The day's events, then the regions furthest from their expectation."""
        tables, day = data.deviations.of_day(at, "observed", "expected"), data.days[at]
        observed, expected = tables["observed"], tables["expected"]
        size = np.abs(observed - np.nan_to_num(expected))
        ranked = np.argsort(-size, kind="stable")[: min(_TOP_REGIONS, np.count_nonzero(size))]
        top = data.columns.get(day.top_region_id) if day.kind in _PLACED else None
        events = [event for event in data.events_on(at) if not event.is_citywide]
        own = [e for e in events if top is not None and top in data.shape(e)[1]]
        first = [self._picked, *own[:1], top]
        places = [p for p in dict.fromkeys([*first, *events, *ranked.tolist()]) if p is not None]

        def text(place: Finding | int) -> str:
            if isinstance(place, Finding):
                when = data.has_hours and place["start_time"]
                kind = tr("event at {:%H:%M}").format(when) if when else tr("event")
                return f"{place.title}: {kind}" + _signed(place.excess, ", {:+,.0f}")
            trips = tr("{}: {:,.0f} trips").format(data.regions[place].name, observed[place])
            return trips + _signed(expected[place], tr(", {:,.0f} expected"))

        self._set_places(places, list(map(text, places)))

    def _set_places(self, places: list[Any], texts: list[str]) -> None:
        self._places = places
        self.places.clear()
        self.places.addItems(texts)
        for widget in (self.places, self.by_day):
            widget.setVisible(bool(places))

    def _families(self) -> Table:
        columns = [Column(tr("Kind of day"), str), number(tr("Days"), lambda n: self._sizes[n])]
        return Table(columns, stretch=0, sort=1)


def _signed(value: float | None, form: str) -> str:
    return "" if value is None or np.isnan(value) else form.format(value)


def _date() -> Column:
    return Column(tr("Date"), lambda day: day.date, lambda day: short_date(day.date))


def _days() -> Table:
    def what(day: Day) -> str | None:
        kind = day.kind or ("" if day.status == "ok" else day.status)
        return ": ".join(filter(None, (kind, day.known))) or None

    columns = [
        _date(),
        Column(tr("What"), what),
        number(tr("Trips"), lambda day: day.trips),
        number(tr("Score"), lambda day: day.score, ".1f", tr("The higher, the stranger")),
    ]
    return Table(columns, stretch=1, sort=3, describe=lambda day: day.explanation)


def _causes() -> Table:
    def effect(title: str, field: str) -> Column:
        def change(day: Day) -> float | None:
            return None if getattr(day, field) in (None, 1) else 1 - getattr(day, field)

        about = tr("What it usually does to a day's trips")
        return Column(title, change, lambda day: f"{getattr(day, field) - 1:+.0%}", about, True)

    columns = [
        _date(),
        number(tr("Trips"), lambda day: day.trips),
        number(tr("Expected"), lambda day: day.expected_trips),
        effect(tr("Weather"), "weather_effect"),
        effect(tr("Holiday"), "holiday_effect"),
    ]
    return Table(columns, stretch=0, sort=3, describe=lambda day: day.explanation)
