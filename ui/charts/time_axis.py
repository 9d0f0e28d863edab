"""The days along a chart. Click to choose a day, drag to choose a period, scroll to zoom."""

from __future__ import annotations

import math
from typing import Any

from qgis.PyQt.QtCore import QLineF, QLocale, QPointF, QRectF, Qt
from qgis.PyQt.QtGui import QPainter, QPalette

from ...gwr_engine.results.periods import Period
from ..session import Session
from .canvas import Canvas

STRIP = 5  # pixels, for a row of marks
_FEWEST_DAYS = 14
_DRAG = 4  # pixels that a press may move and still be a click


class TimeAxis(Canvas):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.first, self.span = 0.0, 1.0  # the days in view
        self._pressed: tuple[float, float] | None = None  # where, and the first day then
        self._dragged: tuple[int, int] | None = None
        session.result_changed.connect(lambda: self.view(0, self._count))
        session.day_changed.connect(self._follow)
        session.periods_changed.connect(self.update)

    def describe(self, index: int) -> str:
        raise NotImplementedError

    def x_of(self, day: Any) -> Any:
        return (day - self.first) * self.width() / self.span

    def day_at(self, x: float) -> int:
        return min(max(int(self.first + x * self.span / self.width()), 0), self._count - 1)

    @property
    def shown(self) -> range:
        return range(int(self.first), min(math.ceil(self.first + self.span), self._count))

    def view(self, first: float, span: float) -> None:
        self.span = min(max(span, _FEWEST_DAYS), self._count)
        self.first = min(max(first, 0), self._count - self.span)
        self.redraw()

    def draw_dates(self, painter: QPainter) -> None:
        free, y = 0.0, self.height() - self.line_height
        painter.setPen(self.ink(200))
        days = self.session.data.days if self.session.data else []
        for index in self.shown if days else ():
            date, x = days[index].date, self.x_of(index)
            if self.span <= 70:
                pattern = "d MMM" if date.weekday() == 0 else ""
            elif date.day != 1 or (self.span > 500 and date.month not in (1, 7)):
                pattern = ""
            elif date.month == 1:
                pattern = "yyyy"
            else:
                pattern = (
                    "" if self.span > 1500 else "MMM" if free or self.span > 366 else "MMM yyyy"
                )
            if pattern and x >= free:
                text = QLocale().toString(date, pattern)
                free = x + painter.fontMetrics().horizontalAdvance(text) + 8
                if free - 6 <= self.width():
                    painter.drawLine(QLineF(x, y, x, y + 3))
                    painter.drawText(QPointF(x + 2, self.height() - 2), text)

    def draw_cursor(self, painter: QPainter) -> None:
        data, line = self.session.data, self.line_height
        if data is None:
            return
        top = line + STRIP  # below the marks
        start, colour = data.days[0].date, self.palette().color(QPalette.ColorRole.Highlight)
        spans = [((p.first - start).days, (p.last - start).days) for p in self.session.periods]
        spans = [self._dragged] if self._dragged else spans or [(self.session.day,) * 2]
        for (first, last), shade in zip(spans, (colour, self.ink())):
            shade.setAlpha(130 if first == last else 70 if shade is colour else 35)
            left, width = self.x_of(first), self.x_of(last + 1) - self.x_of(first)
            grown = max(3 - width, 0) / 2
            painter.fillRect(
                QRectF(left - grown, top, width + 2 * grown, self.height() - line - top), shade
            )

    def mousePressEvent(self, event: Any) -> None:
        self._pressed = event.pos().x(), self.first

    def mouseMoveEvent(self, event: Any) -> None:
        x = event.pos().x()
        if self._pressed is None:
            self.show_tip(event, self.describe(self.day_at(x)))
        elif abs(moved := x - self._pressed[0]) > _DRAG:
            with_shift = event.modifiers() & Qt.KeyboardModifier.ShiftModifier
            if with_shift or event.buttons() != Qt.MouseButton.LeftButton:
                self.view(self._pressed[1] - moved * self.span / self.width(), self.span)
            else:
                ends = self.day_at(self._pressed[0]), self.day_at(x)
                self._dragged = min(ends), max(ends)
                self.update()

    def mouseReleaseEvent(self, event: Any) -> None:
        pressed, dragged, data = self._pressed, self._dragged, self.session.data
        self._pressed = self._dragged = None
        self.update()
        if data and dragged:
            self.session.period_dragged.emit(Period(*(data.days[day].date for day in dragged)))
        elif pressed is not None and abs(event.pos().x() - pressed[0]) <= _DRAG:
            self.session.set_day(self.day_at(event.pos().x()))

    def mouseDoubleClickEvent(self, event: Any) -> None:
        self.view(0, self._count)

    def wheelEvent(self, event: Any) -> None:
        share, turn = event.position().x() / self.width(), event.angleDelta()
        span = max(self.span * 0.75 ** (turn.y() / 120), _FEWEST_DAYS)
        self.view(self.first + share * (self.span - span) - turn.x() * span / 1200, span)

    @property
    def _count(self) -> int:
        return len(self.session.data.days) if self.session.data else 1

    def _follow(self) -> None:
        if not self.first - 1 < self.session.day < self.first + self.span:
            self.view(self.session.day - self.span / 2, self.span)
