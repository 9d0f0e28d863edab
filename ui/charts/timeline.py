"""Trips day by day against what was expected, with what explains the difference marked."""

from __future__ import annotations

import datetime as dt
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from qgis.PyQt.QtCore import QPointF, QRectF, Qt
from qgis.PyQt.QtGui import QBrush, QColor, QPainter, QPen, QPolygonF

from ...gwr_engine.dates import spell
from ...qgis_support import schema
from ...qgis_support.compat import tr
from ..results.records import Finding
from ..results.result_data import ResultData
from ..session import Session
from .time_axis import STRIP, TimeAxis

_HOLIDAY, _CHANGE = QColor("#e69f00"), QColor("#00a878")
_LEAST_PIXELS = 1.5  # for a day; with fewer, the line shows each week's mean


class Series(NamedTuple):
    """By day. Without a range, `low` and `high` are both the expectation."""

    trips: np.ndarray
    low: np.ndarray
    high: np.ndarray
    marked: Sequence[int]  # in red
    changes: Sequence[Finding]
    is_city: bool = False


def city_series(data: ResultData) -> Series:
    expected = data.by_day("expected_trips")
    low, high = (data.by_day(name) for name in ("expected_low", "expected_high"))
    low, high = (np.where(np.isnan(end), expected, end) for end in (low, high))
    is_learning = [day.status == "warm-up" for day in data.days]  # it expects next to anything
    low[is_learning] = high[is_learning] = np.nan
    changes = [change for change in data.changes if change["verdict"] != schema.REJECTED]
    return Series(data.by_day("trips"), low, high, data.anomalies, changes, is_city=True)


def place_series(
    data: ResultData, columns: tuple[int, ...], findings: Sequence[Finding] = ()
) -> Series:
    """With the days of some events, or some changes, marked."""
    history = data.deviations.of_regions(columns)
    changes = [finding for finding in findings if finding.kind is schema.CHANGES]
    marked = [data.index_of(f.first) for f in findings if f.first and f not in changes]
    return Series(history.observed, history.expected, history.expected, marked, changes)


class Timeline(TimeAxis):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.series: Series | None = None
        session.result_changed.connect(lambda: self.show_series(None))

    def show_series(self, series: Series | None) -> None:
        self.series = series
        self.redraw()

    def describe(self, index: int) -> str:
        data, series = self.session.data, self.series
        if data is None or series is None:
            return ""
        day, starting = data.days[index], [c for c in series.changes if self._is_near(c, index)]
        if series.is_city:
            lines = [day.explanation or spell(day.date)]
            if series.low[index] < series.high[index]:
                text = tr("Expected range: {:,.0f} to {:,.0f}")
                lines.append(text.format(series.low[index], series.high[index]))
        else:
            lines = [tr("{}: {:,.0f} trips").format(spell(day.date), series.trips[index])]
            if not np.isnan(series.low[index]):
                lines[0] += tr(", {:,.0f} expected").format(series.low[index])
        lines += [change["explanation"] or "" for change in starting[:3]]
        return "\n".join([*lines, tr("Click for this day, drag for a period, scroll to zoom.")])

    def draw(self, painter: QPainter) -> None:
        data, series, line = self.session.data, self.series, self.line_height
        if data is None or series is None:
            return
        causes = self._causes(data) if series.is_city else []
        height = self.height() - 2 * line - STRIP * (1 + len(causes))
        plot = QRectF(0, line + STRIP, self.width(), height)
        painter.fillRect(plot, self.ink(12))
        gaps = [index for index in self.shown if not data.days[index].is_whole]
        for day in gaps:
            self._mark(painter, day, plot, QBrush(self.ink(110), Qt.BrushStyle.Dense5Pattern))
        for day in series.marked:
            self._mark(painter, day, QRectF(0, line, 0, STRIP - 1), self.red())
        for row, (_, colour, strengths) in enumerate(causes):
            strip, shade = QRectF(0, plot.bottom() + 1 + row * STRIP, 0, STRIP - 1), QColor(colour)
            for day, strength in strengths.items():
                shade.setAlphaF(strength)
                self._mark(painter, day, strip, shade, least=1 if strength < 1 else 2)
        top = self._draw_lines(painter, series, plot, gaps)
        for change in series.changes:
            self._draw_change(painter, change, data.days[0].date, plot, top)
        keys = [(tr("expected"), self._band)]
        if series.marked:
            keys.append((tr("unusual") if series.is_city else tr("event"), self.red()))
        keys += [cause[:2] for cause in causes] + [(tr("change"), _CHANGE)] * bool(series.changes)
        self.draw_key(painter, tr("Trips"), keys)
        self.draw_dates(painter)

    def _causes(self, data: ResultData) -> list[tuple[str, QColor, dict[int, float]]]:
        """Each with its days in view, and how strongly to mark them."""
        days = {index: data.days[index] for index in self.shown}
        wet = {i: 1.3 - (d.weather_effect or 0) for i, d in days.items() if d.had_bad_weather}
        causes = [
            (tr("weather"), self.blue(), {i: min(strength, 1) for i, strength in wet.items()}),
            (tr("holiday"), _HOLIDAY, {i: 1.0 for i, day in days.items() if day.is_holiday}),
        ]
        return [cause for cause in causes if cause[2]]

    def _draw_change(
        self, painter: QPainter, change: Finding, start: dt.date, plot: QRectF, top: float
    ) -> None:
        """On its own chart, with its levels before and after."""
        if change.first is None or self.series is None:
            return
        is_own = not self.series.is_city
        begins, ends = (
            round(self.x_of((date - start).days)) if date else self.width() + 2
            for date in (change.first, change["end_date"])
        )
        height = plot.height() if is_own or change.is_citywide else 2 * STRIP
        for x in (begins, ends):
            painter.fillRect(QRectF(x - 1, plot.top(), 2, height), _CHANGE)
        for left, right, level in ((0, begins, change["before"]), (begins, ends, change["after"])):
            if is_own and level is not None:
                y = plot.bottom() - plot.height() * min(level / top, 1)
                painter.fillRect(QRectF(left, y - 1, right - left, 2), _CHANGE)

    @property
    def _band(self) -> QColor:
        return self.ink(75)

    def _is_near(self, change: Finding, index: int) -> bool:
        data = self.session.data
        if data is None or change.first is None:
            return False
        return bool(abs(self.x_of(data.index_of(change.first)) - self.x_of(index)) <= 2)

    def _mark(
        self, painter: QPainter, day: int, strip: QRectF, brush: QBrush, least: int = 2
    ) -> None:
        width = max(self.width() / self.span, least)
        left = self.x_of(day + 0.5) - width / 2
        painter.fillRect(QRectF(left, strip.top(), width, strip.height()), brush)

    def _draw_lines(
        self, painter: QPainter, series: Series, plot: QRectF, gaps: list[int]
    ) -> float:
        """Returns the trips at the plot's top."""
        is_weekly = self.width() / self.span < _LEAST_PIXELS and self.span > 400
        values = np.array([series.trips, series.low, series.high])
        values[:, gaps] = np.nan
        days = np.arange(self.shown.start, self.shown.stop)
        groups = (days // 7 - days[0] // 7) if is_weekly else days - days[0]
        x, trips, low, high = (_means(groups, row) for row in (days + 0.5, *values[:, days]))
        top = float(np.nanmax([*trips, *high, 1]))
        self.draw_level(painter, plot, top, tr("a day, by week") if is_weekly else "")

        def points(row: np.ndarray, at: np.ndarray) -> list[QPointF]:
            heights = plot.bottom() - plot.height() * row[at] / top
            return list(map(QPointF, self.x_of(x[at]).tolist(), heights.tolist()))

        painter.save()
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        has_range = bool((high > low).any())
        painter.setBrush(self._band)
        painter.setPen(QPen(Qt.PenStyle.NoPen) if has_range else QPen(self._band, 2.5))
        for run in _runs(high):
            if has_range:
                painter.drawPolygon(QPolygonF(points(high, run) + points(low, run[::-1])))
            else:
                painter.drawPolyline(QPolygonF(points(high, run)))
        painter.setPen(QPen(self.ink(230), 1 if is_weekly or self.span < 200 else 0.7))
        for run in _runs(trips):
            painter.drawPolyline(QPolygonF(points(trips, run)))
        if not is_weekly:
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(self.red())
            for point in points(trips, np.flatnonzero(np.isin(days, series.marked) & (trips >= 0))):
                painter.drawEllipse(point, 2, 2)
        painter.restore()
        return top


def _means(groups: np.ndarray, values: np.ndarray) -> np.ndarray:
    counts = np.bincount(groups, ~np.isnan(values))
    return np.bincount(groups, np.nan_to_num(values)) / np.where(counts, counts, np.nan)


def _runs(values: np.ndarray) -> list[np.ndarray]:
    """The indices of each stretch that has values."""
    known = np.flatnonzero(~np.isnan(values))
    return np.split(known, np.flatnonzero(np.diff(known) > 1) + 1)
