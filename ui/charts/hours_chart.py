"""A place's trips hour by hour, against what is usual there."""

from __future__ import annotations

from typing import Any

import numpy as np
from qgis.PyQt.QtCore import QPointF, QRectF
from qgis.PyQt.QtGui import QPainter, QPen, QPolygonF

from ...gwr_engine.results.scales import spell_number
from ...qgis_support.compat import tr
from ..session import Session
from .canvas import Canvas


class HoursChart(Canvas):
    def __init__(self, session: Session) -> None:
        super().__init__(session)
        self.observed = self.usual = np.zeros(0)
        self.first, self.during, self._names = 0, range(0), ("", "")

    def show_hours(
        self,
        observed: np.ndarray,
        usual: np.ndarray,
        first: int = 0,
        during: slice = slice(0),
        names: tuple[str, str] | None = None,
    ) -> None:
        """`first` is the hour of the clock at the left. The bars `during` an event are coloured."""
        self.observed, self.usual, self.first = observed, usual, first
        self.during = range(len(observed))[during]
        self._names = names or (tr("this day"), tr("usual"))
        self.redraw()

    def clear(self) -> None:
        self.show_hours(np.zeros(0), np.zeros(0))

    def draw(self, painter: QPainter) -> None:
        if not len(self.observed):
            return
        line, step = self.line_height, self.width() / len(self.observed)
        plot = QRectF(0, line + 1, self.width(), self.height() - 2 * line - 1)
        top = max(self.observed.max(), self.usual.max(), 1)
        is_surge = (self.observed - self.usual)[self.during].sum() >= 0
        marked, plain = self.red() if is_surge else self.blue(), self.ink(110)
        painter.fillRect(plot, self.ink(12))
        for at, size in enumerate((self.observed * plot.height() / top).tolist()):
            bar = QRectF(at * step, plot.bottom() - size, step - 1, size)
            painter.fillRect(bar, marked if at in self.during else plain)
        self.draw_level(painter, plot, top)
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        heights = (plot.bottom() - self.usual * plot.height() / top).tolist()
        painter.setPen(QPen(self.ink(), 1.4))
        painter.drawPolyline(
            QPolygonF([QPointF((at + 0.5) * step, y) for at, y in enumerate(heights)])
        )
        bars = marked if self.during else plain
        self.draw_key(painter, tr("Trips by hour"), list(zip(self._names, (bars, self.ink()))))
        every = 6 if len(self.observed) <= 36 else 12
        for at in range(-self.first % every, len(self.observed) - 1, every):
            painter.fillRect(QRectF(at * step, plot.bottom(), 1, 4), self.ink(170))
            painter.drawText(QPointF(at * step + 2, self.height() - 2), self._clock(at))

    def mouseMoveEvent(self, event: Any) -> None:
        at = int(len(self.observed) * event.pos().x() / self.width())
        if 0 <= at < len(self.observed):
            values = zip(self._names, (self.observed[at], self.usual[at]))
            lines = (f"{name}: {spell_number(round(value, 1))}" for name, value in values)
            self.show_tip(event, "\n".join([self._clock(at), *lines]))

    def _clock(self, at: int) -> str:
        return f"{(self.first + at) % 24:02d}:00"
