"""What changed for good, with the analyst's verdicts."""

from __future__ import annotations

from ...qgis_support import schema
from ...qgis_support.compat import tr
from ..charts.timeline import city_series, place_series
from ..map.pictures import change_picture
from ..results.records import Finding
from ..results.result_data import ResultData
from ..session import Session, on_finding
from .page import Page, short_date
from .review_bar import ReviewBar, verdict_column
from .table import Column, Table

_AROUND = 70  # days that the chart shows on either side


class ChangesPanel(Page):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        columns = [
            Column(tr("From"), lambda change: change.first, lambda c: short_date(c.first)[4:]),
            Column(tr("Where"), lambda change: change.title),
            _level(tr("Before"), "before"),
            _level(tr("After"), "after"),
            verdict_column(),
        ]
        self.list = Table(columns, stretch=1, sort=0, describe=lambda change: change["explanation"])
        self.review = ReviewBar(session, self.list)
        self.lay_out([self.list], [self.charts, self.review])
        self.list.chosen.connect(self._choose)
        session.findings_changed.connect(self.list.viewport().update)

    def fill(self, data: ResultData | None) -> None:
        self.list.fill(data.changes if data else [])

    def enter(self, data: ResultData) -> None:
        self._choose(self.list.current or next(iter(self.list.rows), None))

    def draw_chart(self, data: ResultData) -> None:
        if (change := self.list.current) is None:
            return
        if change.is_citywide or not data.shape(change)[1]:
            self.show_history(
                city_series(data)._replace(marked=(), changes=[change], is_city=False)
            )
        else:
            self.show_history(place_series(data, data.shape(change)[1], [change]))
        if change.first:
            first = data.index_of(change.first)
            last = data.index_of(change["end_date"] or change.first)
            self.history.view(first - _AROUND, max(last - first, 0) + 2 * _AROUND)

    def _choose(self, change: Finding | None) -> None:
        if (data := self.session.data) is None:
            return
        self.list.select(change)
        self.review.refresh()
        if change is None:
            self.say(
                tr("Nothing has changed for two weeks or more.")
                if data.layer(schema.CHANGES) is not None
                else tr("This result has no Changes layer. Analyse or update it to get one.")
            )
            self.session.show()
            return
        self.say(change["explanation"])
        self.chart_soon.start()
        day = data.index_of(change.first) if change.first else None
        self.session.show(on_finding(data, change), change_picture(data, change), day)


def _level(title: str, field: str) -> Column:
    def text(change: Finding) -> str:
        return format(change[field], ",.0f" if change[field] >= 2 else ".1f")

    return Column(title, lambda change: change[field], text, tr("Trips a day"), is_number=True)
