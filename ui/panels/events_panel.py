"""What happened, where and at what hours, with the analyst's verdicts."""

from __future__ import annotations

import datetime as dt

from ...gwr_engine.dates import spell
from ...gwr_engine.results.importance import importance
from ...qgis_support import schema
from ...qgis_support.compat import tr
from ..charts.timeline import city_series, place_series
from ..map.pictures import event_picture
from ..results.event_hours import event_hours
from ..results.records import Finding
from ..results.result_data import ResultData
from ..session import Session, on_finding
from .event_filter import EventFilter
from .page import Page, short_date
from .review_bar import ReviewBar, verdict_column
from .table import Column, Table, number


class EventsPanel(Page):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        about = tr(
            "Whether it is the first event of its size there, or routine. Sorted by this, first "
            "times come first, and the largest and strangest of them on top."
        )
        columns = [
            Column(tr("When"), _when, _spell_when),
            Column(tr("Where"), _where),
            number(tr("Trips"), _size, about=tr("More or fewer than expected"))._replace(
                text=lambda event: f"{event.excess:+,.0f}"
            ),
            Column(
                tr("Seen"), lambda e: importance(e.values), _spell_novelty, about, is_number=True
            ),
            verdict_column(),
        ]
        self.list = Table(columns, stretch=1, sort=3, describe=lambda event: event["explanation"])
        self.filter, self.review = EventFilter(), ReviewBar(session, self.list)
        self.lay_out([self.filter, self.list], [self.charts, self.review])
        self.list.chosen.connect(self._choose)
        self.filter.changed.connect(self._refilter)
        session.findings_changed.connect(self._show_edits)

    def fill(self, data: ResultData | None) -> None:
        self.list.fill([])
        if data is not None:
            self.filter.offer(data)
            self.filter.reset()

    def enter(self, data: ResultData) -> None:
        """On the event that the map has, or else the day's, or else the first."""
        self.list.fill(self.filter.apply(data.events))
        focus = self.session.focus
        wishes = [focus and focus.finding, *data.events_on(self.session.day), *self.list.rows[:1]]
        self._choose(next((event for event in wishes if event in self.list.rows), None))

    def show_day(self, data: ResultData) -> bool:
        event = next((e for e in data.events_on(self.session.day) if e in self.list.rows), None)
        self._show(data, event)
        if event is None:
            day = data.days[self.session.day]
            self.say(f"{day.explanation or spell(day.date)}\n{tr('No event listed on this day.')}")
        self.session.show(on_finding(data, event) if event else None)
        return True

    def draw_chart(self, data: ResultData) -> None:
        if (event := self.list.current) is None:
            return
        columns = data.shape(event)[1]
        if columns and (hours := event_hours(data, event)):
            self.show_hours(*hours.of(columns))
        elif columns and not event.is_citywide:
            self.show_history(place_series(data, columns, [event]))
        else:
            self.show_history(city_series(data))

    def _choose(self, event: Finding | None) -> None:
        if (data := self.session.data) is None:
            return
        self._show(data, event)
        if event is None:
            self.session.show()
            return
        day = None
        if event.first and event.last:
            day = data.strangest(data.index_of(event.first), data.index_of(event.last))
        self.session.show(on_finding(data, event), event_picture(data, event), day)

    def _show(self, data: ResultData, event: Finding | None) -> None:
        self.list.select(event)
        self.review.refresh()
        self.chart_soon.start()
        if event is not None:
            self.say(event["explanation"] or tr("An event that was added by hand."))
            return
        self.clear_chart()
        if data.layer(schema.EVENTS) is None:
            self.say(tr("Add this result's Events layer to review its events."))
        else:
            self.say(
                tr("No event passes the filter.") if data.events else tr("There are no events.")
            )

    def _refilter(self) -> None:
        if (data := self.session.data) is not None:
            self.list.fill(self.filter.apply(data.events))
            if self.isVisible() and self.list.current is None:
                self._choose(next(iter(self.list.rows), None))

    def _show_edits(self) -> None:
        """A row that no longer passes the filter stays for now, so that a slip can be undone."""
        if (data := self.session.data) is not None:
            self.filter.offer(data)
            self.list.viewport().update()


def _when(event: Finding) -> dt.datetime | None:
    midnight = dt.datetime.combine(event.first, dt.time()) if event.first else None
    return event["start_time"] or midnight


def _spell_when(event: Finding) -> str:
    start, end = event["start_time"], event["end_time"]
    if start and end and end - start < dt.timedelta(days=1):
        return f"{short_date(start.date())[4:]} {start:%H:%M}"
    return short_date(event.first)[4:]


def _where(event: Finding) -> str | None:
    where = event["kind"] if event.is_citywide else event.title
    return f"{event['known']}: {where}" if event["known"] and where else where or None


def _size(event: Finding) -> float | None:
    return None if event.excess is None else abs(event.excess)


def _spell_novelty(event: Finding) -> str:
    if not event["novelty"] or event.is_citywide:
        return ""
    times = round(1 / event["novelty"])
    ending = "th" if times % 100 in (11, 12, 13) else {1: "st", 2: "nd", 3: "rd"}.get(times % 10)
    return f"{times}{ending or 'th'}"
