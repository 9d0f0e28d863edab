"""A value for every day. Click to choose a day, scroll to zoom, drag to pan."""

from __future__ import annotations

import datetime as dt
import math
from typing import Any

import numpy as np
from qgis.PyQt.QtCore import QLineF, QLocale, QPointF, QRectF, Qt
from qgis.PyQt.QtGui import QBrush, QPainter, QPalette, QPen, QPolygonF

from ...gwr_engine.results.scales import spell_number
from ...qgis_support.compat import tr
from ..session import Session
from .canvas import Canvas

_FEWEST_DAYS = 14
_DRAG = 4  # pixels that a press may move and still be a click


class Timeline(Canvas):
    def __init__(self, session: Session, lines: float) -> None:
        super().__init__(session)
        self._values = self._expected = np.empty(0)
        self._label, self._hanging = "", False
        self.first, self.span = 0.0, 1.0  # the days in view
        self._pressed: tuple[float, float] | None = None
        self.setFixedHeight(int(lines * self.fontMetrics().height()))
        session.result_changed.connect(self._forget)
        session.day_changed.connect(self._follow)

    def show_series(
        self,
        label: str,
        values: np.ndarray,
        expected: np.ndarray | None = None,
        hanging: bool = False,
    ) -> None:
        """Bars rise from 0, or with `hanging` drop from 1. `expected` is drawn as a line."""
        self._label, self._values, self._hanging = label, values, hanging
        self._expected = np.full(len(values), np.nan) if expected is None else expected
        self.redraw()

    def x_of(self, day: float) -> float:
        return (day - self.first) * self.width() / self.span

    def day_at(self, x: float) -> int:
        return min(max(int(self.first + x * self.span / self.width()), 0), self._count - 1)

    @property
    def _count(self) -> int:
        return len(self.session.data.days) if self.session.data else 1

    def _forget(self) -> None:
        self._values = self._expected = np.empty(0)
        self._view(0, self._count)

    def _view(self, first: float, span: float) -> None:
        self.span = min(max(span, _FEWEST_DAYS), self._count)
        self.first = min(max(first, 0), self._count - self.span)
        self.redraw()

    def _follow(self) -> None:
        if not self.first - 1 < self.session.day < self.first + self.span:
            self._view(self.session.day - self.span / 2, self.span)

    def draw(self, painter: QPainter) -> None:
        if self.session.data is None or not len(self._values):
            return
        days, line = self.session.data.days, self.line_height
        plot = QRectF(0, line + 6, self.width(), self.height() - 2 * line - 8)
        shown = range(int(self.first), min(math.ceil(self.first + self.span), len(days)))
        values = 1 - self._values if self._hanging else self._values
        top = float(np.nanmax([*values[shown], *self._expected[shown], 0])) or 1
        step = self.width() / self.span
        width = max(step * 0.85, 1 / self.devicePixelRatioF()) if step > 3 else step
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.fillRect(plot, self.ink(12))
        for index in sorted(shown, key=lambda index: days[index].is_anomaly):
            day, x = days[index], self.x_of(index)
            if day.status == "warm-up":
                painter.fillRect(QRectF(x, plot.top(), step, plot.height()), self.ink(35))
            elif day.status != "ok":
                gap = QBrush(self.ink(170), Qt.BrushStyle.Dense4Pattern)
                painter.fillRect(QRectF(x, plot.top(), max(step, 2), plot.height()), gap)
            if not math.isnan(values[index]):
                size = plot.height() * values[index] / top
                y = plot.top() if self._hanging else plot.bottom() - size
                bar = QRectF(x, y, max(width, 1.5) if day.is_anomaly else width, size)
                painter.fillRect(bar, self.red() if day.is_anomaly else self.ink(130))
            if day.is_anomaly:
                painter.fillRect(QRectF(x + width / 2 - 1.5, plot.top() - 4, 3, 3), self.red())
        known = [index for index in shown if not math.isnan(self._expected[index])]
        heights = plot.bottom() - plot.height() * self._expected[known] / top
        painter.setPen(QPen(self.ink(220), 0.8))
        painter.drawPolyline(
            QPolygonF([QPointF(self.x_of(i + 0.5), y) for i, y in zip(known, heights.tolist())])
        )
        painter.setPen(self.ink(200))
        reach = tr("down to {}") if self._hanging else tr("up to {}")
        painter.drawText(
            QPointF(0, line - 2),
            f"{self._label}, {reach.format(spell_number(1 - top if self._hanging else top))}",
        )
        self._draw_dates(painter, {index: days[index].date for index in shown}, plot.bottom())

    def _draw_dates(self, painter: QPainter, dates: dict[int, dt.date], y: float) -> None:
        free, by_month = 0.0, self.span > 70
        for index, date in dates.items():
            x = self.x_of(index)
            if x >= free and (date.day == 1 if by_month else date.weekday() == 0):
                pattern = (
                    ("MMM yy" if not free or date.month == 1 or self.span > 400 else "MMM")
                    if by_month
                    else "d MMM"
                )
                text = QLocale().toString(date, pattern)
                free = x + painter.fontMetrics().horizontalAdvance(text) + 8
                if free - 6 <= self.width():
                    painter.drawLine(QLineF(x, y, x, y + 3))
                    painter.drawText(QPointF(x + 2, self.height() - 2), text)

    def draw_cursor(self, painter: QPainter) -> None:
        if len(self._values):
            x, line = self.x_of(self.session.day + 0.5), self.line_height
            colour = self.palette().color(QPalette.ColorRole.Highlight)
            colour.setAlpha(110)
            half = max(self.width() / self.span / 2, 2.5)
            painter.fillRect(QRectF(x - half, line, 2 * half, self.height() - 2 * line + 2), colour)

    def describe(self, index: int) -> str | None:
        if self.session.data is None or not len(self._values):
            return None
        day, value, expected = (
            self.session.data.days[index],
            self._values[index],
            self._expected[index],
        )
        text = day.explanation or day.date.isoformat()
        if not math.isnan(value):
            text += f"\n{self._label}: {spell_number(value)}"
        if not math.isnan(expected):
            text += tr(", {} expected").format(spell_number(expected))
        return text

    def mousePressEvent(self, event: Any) -> None:
        self._pressed = event.pos().x(), self.first

    def mouseMoveEvent(self, event: Any) -> None:
        if self._pressed is None:
            self.show_tip(event, self.describe(self.day_at(event.pos().x())))
        elif abs(moved := event.pos().x() - self._pressed[0]) > _DRAG:
            self._view(self._pressed[1] - moved * self.span / self.width(), self.span)

    def mouseReleaseEvent(self, event: Any) -> None:
        pressed, self._pressed = self._pressed, None
        if pressed is not None and abs(event.pos().x() - pressed[0]) <= _DRAG and len(self._values):
            self.session.set_day(self.day_at(event.pos().x()))

    def mouseDoubleClickEvent(self, event: Any) -> None:
        self._view(0, self._count)

    def wheelEvent(self, event: Any) -> None:
        share = event.position().x() / self.width()
        span = max(self.span * 0.75 ** (event.angleDelta().y() / 120), _FEWEST_DAYS)
        self._view(self.first + share * (self.span - span), span)
