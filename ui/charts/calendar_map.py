"""The calendar, coloured by the kind of day: a column for each week. A long one scrolls."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any

from qgis.PyQt.QtCore import QLocale, QPointF, QRectF, Qt
from qgis.PyQt.QtGui import QColor, QPainter, QPen
from qgis.PyQt.QtWidgets import QScrollBar

from ...gwr_engine.results.families import family_colours
from ..session import Session
from .canvas import Canvas

_FAMILY_ALPHA = 190


class CalendarMap(Canvas):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.scroll_bar = QScrollBar(Qt.Orientation.Horizontal)
        self.scroll_bar.valueChanged.connect(self.redraw)
        self._lit: str | None = None
        session.result_changed.connect(self._fit)
        session.day_changed.connect(self._follow)

    def light(self, family: str | None) -> None:
        """Fade the other families' days."""
        if family != self._lit:
            self._lit = family
            self.redraw()

    @property
    def _row(self) -> int:
        return max((self.height() - self.line_height - 1) // 7, 2)

    @property
    def _lead(self) -> int:
        """Empty cells before the first day."""
        return self.session.data.days[0].date.weekday() if self.session.data else 0

    @property
    def _weeks(self) -> int:
        return (len(self.session.data.days) + self._lead + 6) // 7 if self.session.data else 1

    @property
    def _column(self) -> float:
        """A year fits the narrowest dock; longer periods scroll."""
        return min(
            max((self.width() - self.line_height) / min(self._weeks, 54), 1), 2.0 * self._row
        )

    def cell(self, index: int) -> QRectF:
        return next(self._cells([index]))

    def _cells(self, indices: Iterable[int]) -> Iterator[QRectF]:
        lead, edge, width, height = self._lead, self.line_height, self._column, self._row
        left = edge - self.scroll_bar.value() * width
        for week, weekday in (divmod(index + lead, 7) for index in indices):
            yield QRectF(left + week * width, edge + weekday * height, width - 1, height - 1)

    def day_at(self, point: Any) -> int | None:
        week, weekday = (
            (point.x() - self.line_height) // self._column,
            (point.y() - self.line_height) // self._row,
        )
        index = int((week + self.scroll_bar.value()) * 7 + weekday - self._lead)
        inside = (
            self.session.data
            and week >= 0
            and 0 <= weekday < 7
            and 0 <= index < len(self.session.data.days)
        )
        return index if inside else None

    def _fit(self) -> None:
        in_view = int((self.width() - self.line_height) / self._column + 1e-6)
        self.scroll_bar.setRange(0, max(self._weeks - in_view, 0))
        self.scroll_bar.setPageStep(in_view)
        self.scroll_bar.setVisible(self._weeks > in_view)
        self._follow()

    def _follow(self) -> None:
        week, bar = (self.session.day + self._lead) // 7, self.scroll_bar
        if not bar.value() <= week < bar.value() + bar.pageStep():
            bar.setValue(week - bar.pageStep() // 2)

    def draw(self, painter: QPainter) -> None:
        data, bar = self.session.data, self.scroll_bar
        if data is None:
            return
        colours = family_colours(data.families)
        painter.setPen(self.ink(200))
        for weekday in (0, 2, 4, 6):
            name = QLocale().dayName(weekday + 1, QLocale.FormatType.ShortFormat)[:1]
            painter.drawText(QPointF(0, self.line_height + (weekday + 1) * self._row - 1), name)
        start, free = max(7 * bar.value() - self._lead, 0), 0.0
        shown = range(start, min(start + 7 * (bar.pageStep() + 1), len(data.days)))
        for index, cell in zip(shown, self._cells(shown)):
            day, family = data.days[index], data.families[index]
            if not day.is_whole:
                painter.drawLine(cell.bottomLeft(), cell.topRight())
            elif family is None or self._lit not in (None, family):
                painter.fillRect(cell, self.ink(25))
            else:
                colour = QColor(colours[family])
                colour.setAlpha(_FAMILY_ALPHA)
                painter.fillRect(cell, colour)
            if day.is_anomaly:
                mark = QRectF(0, 0, 4, 4)
                mark.moveCenter(cell.center())
                painter.fillRect(mark, self.ink())
            if day.date.day == 1 and cell.x() >= free:
                text = QLocale().toString(day.date, "yyyy" if day.date.month == 1 else "MMM")
                free = cell.x() + painter.fontMetrics().horizontalAdvance(text) + 3
                if free - 3 <= self.width():
                    painter.drawText(QPointF(cell.x(), self.line_height - 3), text)

    def draw_cursor(self, painter: QPainter) -> None:
        painter.setPen(QPen(self.ink(), 1.5))
        cell = self.cell(self.session.day)
        if cell.x() >= self.line_height:
            painter.drawRect(cell.adjusted(-1, -1, 1, 1))

    def resizeEvent(self, event: Any) -> None:
        self._fit()
        super().resizeEvent(event)

    def mouseMoveEvent(self, event: Any) -> None:
        index, data = self.day_at(event.pos()), self.session.data
        lines = (
            (data.days[index].explanation, data.families[index])
            if data and index is not None
            else ()
        )
        self.show_tip(event, "\n".join(filter(None, lines)))

    def wheelEvent(self, event: Any) -> None:
        self.scroll_bar.setValue(self.scroll_bar.value() - event.angleDelta().y() // 30)

    def mousePressEvent(self, event: Any) -> None:
        if (index := self.day_at(event.pos())) is not None:
            self.session.set_day(index)
