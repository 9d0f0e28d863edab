"""The calendar heat map: a column for each week. It scrolls where the period is long."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any

from qgis.PyQt.QtCore import QLocale, QPointF, QRectF, Qt
from qgis.PyQt.QtGui import QColor, QPainter, QPalette, QPen
from qgis.PyQt.QtWidgets import QScrollBar

from ...gwr_engine.results.scales import SCORE_SCALE
from ..results.result_data import Day
from ..session import Session
from .canvas import Canvas


class CalendarMap(Canvas):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.scroll_bar = QScrollBar(Qt.Orientation.Horizontal)
        self.scroll_bar.valueChanged.connect(self.redraw)
        self.setFixedHeight(self.line_height + 7 * self._row + 2)
        session.result_changed.connect(self._fit)
        session.day_changed.connect(self._follow)
        session.pattern_changed.connect(self.redraw)

    @property
    def _row(self) -> int:
        return max(int(self.fontMetrics().height() * 0.55), 7)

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
        lit = (
            None if self.session.pattern is None else set(data.patterns[self.session.pattern].days)
        )
        painter.setPen(self.ink(200))
        for weekday in (0, 2, 4, 6):
            name = QLocale().dayName(weekday + 1, QLocale.FormatType.ShortFormat)[:1]
            painter.drawText(QPointF(0, self.line_height + (weekday + 1) * self._row - 1), name)
        start, free = max(7 * bar.value() - self._lead, 0), 0.0
        shown = range(start, min(start + 7 * (bar.pageStep() + 1), len(data.days)))
        calm = self.ink(22)
        for index, cell in zip(shown, self._cells(shown)):
            day = data.days[index]
            if lit is not None:
                painter.fillRect(
                    cell,
                    self.palette().color(QPalette.ColorRole.Highlight)
                    if index in lit
                    else self.ink(20),
                )
            elif day.status in ("ok", "warm-up"):
                painter.fillRect(cell, self._colour(day) or calm)
            else:
                painter.drawLine(cell.bottomLeft(), cell.topRight())
            if day.date.day == 1 and cell.x() >= free:
                text = QLocale().toString(day.date, "yyyy" if day.date.month == 1 else "MMM")
                free = cell.x() + painter.fontMetrics().horizontalAdvance(text) + 3
                if free - 3 <= self.width():
                    painter.drawText(QPointF(cell.x(), self.line_height - 3), text)

    def _colour(self, day: Day) -> QColor | None:
        if day.score is None:
            return self.ink(60)
        if day.is_anomaly:
            return QColor(SCORE_SCALE.colour(max(day.score, SCORE_SCALE.breaks[-2])))
        if day.score < SCORE_SCALE.breaks[0]:
            return None
        colour = QColor(SCORE_SCALE.colour(min(day.score, SCORE_SCALE.breaks[-3])))
        colour.setAlpha(80 if self.is_dark else 255)  # pale colours would glare on a dark theme
        return colour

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
        self.show_tip(event, data.days[index].explanation if data and index is not None else None)

    def mousePressEvent(self, event: Any) -> None:
        if (index := self.day_at(event.pos())) is not None:
            self.session.set_day(index)
