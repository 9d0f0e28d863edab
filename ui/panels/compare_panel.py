"""One period against the one before, or against the same dates a year earlier."""

from __future__ import annotations

import datetime as dt
import math
from typing import Any

import numpy as np
from qgis.PyQt.QtCore import QDate
from qgis.PyQt.QtWidgets import QDateEdit

from ...gwr_engine.errors import InputError
from ...gwr_engine.results.periods import BEYOND_CHANCE, Comparison, Period, compare_periods
from ...qgis_support.compat import to_date, tr
from ..charts.timeline import city_series, place_series
from ..map.pictures import comparison_picture
from ..results.result_data import ResultData
from ..session import Session, on_region
from ..widgets import narrow_box, quietly, row
from .page import Page
from .table import Column, Table, number

_FIRST_DAYS = 28  # the period that it opens on, before one is chosen


class ComparePanel(Page):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.comparison: Comparison | None = None
        self.first, self.last = (
            QDateEdit(calendarPopup=True, displayFormat="yyyy-MM-dd", keyboardTracking=False)
            for _ in range(2)
        )
        self.against = narrow_box(tr("What to compare it with"))
        self.against.addItem(tr("a year earlier"), Period.a_year_earlier)
        self.against.addItem(tr("the period before"), Period.before)
        for field, about in ((self.first, tr("From")), (self.last, tr("To"))):
            field.setToolTip(tr("{}. Or drag over the timeline.").format(about))
            field.dateChanged.connect(self._compare)
        self.against.currentIndexChanged.connect(self._compare)
        per_day = tr("Trips a day")
        against_city = tr("Trips a day more than if it had moved with the city; * is beyond chance")
        columns = [
            Column(tr("Where"), lambda at: session.data and session.data.regions[at].name),
            number(tr("Then"), lambda at: self._value("first_per_day", at), ",.1f", per_day),
            number(tr("Now"), lambda at: self._value("second_per_day", at), ",.1f", per_day),
            Column(tr("Gain"), self._size, self._spell_gain, against_city, is_number=True),
        ]
        self.list = Table(columns, stretch=0, sort=3)
        self.lay_out([row(self.first, self.last, self.against), self.list], [self.charts])
        self.list.chosen.connect(self._choose)

    @property
    def period(self) -> Period:
        return Period(*sorted(filter(None, (to_date(f.date()) for f in (self.first, self.last)))))

    def set_period(self, data: ResultData, period: Period) -> None:
        """It is compared with a year earlier only if the result reaches back that far."""
        with quietly(self.first, self.last, self.against):
            self.first.setDate(QDate(period.first))
            self.last.setDate(QDate(period.last))
            if period.a_year_earlier().first < data.days[0].date:
                self.against.setCurrentIndex(1)

    def fill(self, data: ResultData | None) -> None:
        self.list.fill([])
        self.comparison = None
        if data is not None:
            first, last = data.days[0].date, data.days[-1].date
            with quietly(self.first, self.last, self.against):
                self.against.setCurrentIndex(0)
                for field in (self.first, self.last):
                    field.setDateRange(QDate(first), QDate(last))
            days = min(_FIRST_DAYS, max(len(data.days) // 2, 1))
            self.set_period(data, Period(last - dt.timedelta(days=days - 1), last))

    def enter(self, data: ResultData) -> None:
        self._compare()

    def show_region(self, data: ResultData, region: int) -> bool:
        self._choose(region)
        return True

    def draw_chart(self, data: ResultData) -> None:
        region = self.list.current
        if region is None:
            self.show_history(city_series(data)._replace(marked=(), changes=()))
        else:
            self.show_history(place_series(data, (region,)))
        first, last = (data.index_of(d) for d in (self.session.periods[1].first, self.period.last))
        self.history.view(first - 7, last - first + 15)

    def _compare(self) -> None:
        if (data := self.session.data) is None:
            return
        now = self.period
        then = self.against.currentData()(now)
        self.session.set_periods(now, then)
        dates, whole = [day.date for day in data.days], np.array([d.is_whole for d in data.days])
        self.list.fill([])
        try:
            found = compare_periods(dates, data.deviations.whole("observed"), whole, then, now)
        except InputError as error:
            self.comparison = None
            self.say(str(error))
            self.clear_chart()
            self.session.show()
            return
        self.comparison = found
        used = np.nan_to_num(found.first_per_day) + np.nan_to_num(found.second_per_day) > 0
        self.list.fill(np.flatnonzero(used).tolist())
        self._choose(None)

    def _choose(self, region: int | None) -> None:
        if (data := self.session.data) is not None and self.comparison is not None:
            self.list.select(region)
            self.say(self.comparison.sentence())
            self.chart_soon.start()
            focus = None if region is None else on_region(data, region)
            self.session.show(focus, comparison_picture(self.comparison))

    def _value(self, name: str, region: int) -> Any:
        value = float(getattr(self.comparison, name)[region])
        return None if math.isnan(value) else value

    def _size(self, region: int) -> tuple[bool, float] | None:
        """What is beyond chance comes first, whichever way it went."""
        gain = self._value("change_against_city", region)
        if gain is None:
            return (
                (True, self._value("second_per_day", region) or 0) if self._is_new(region) else None
            )
        return abs(self._value("z", region) or 0) >= BEYOND_CHANCE, abs(gain)

    def _is_new(self, region: int) -> bool:
        return bool(self._value("is_new", region))

    def _spell_gain(self, region: int) -> str:
        gain, size = self._value("change_against_city", region), self._size(region)
        return tr("new") if gain is None else f"{gain:+,.1f}" + ("*" if size and size[0] else " ")
