"""One region's trips by hour on the chosen day, against its usual hours."""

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
        self.observed = self.usual = np.zeros(24)
        self.setFixedHeight(4 * self.fontMetrics().height())
        session.day_changed.connect(self.redraw)
        session.region_changed.connect(self.redraw)

    def draw(self, painter: QPainter) -> None:
        session, line = self.session, self.line_height
        if session.data is None or session.region is None:
            return
        self.observed, self.usual = session.data.hours(session.day, session.region)
        plot = QRectF(0, line + 2, self.width(), self.height() - 2 * line - 3)
        top, step = max(self.observed.max(), self.usual.max(), 1), self.width() / 24
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.fillRect(plot, self.ink(12))
        for hour, size in enumerate((self.observed * plot.height() / top).tolist()):
            painter.fillRect(
                QRectF(hour * step, plot.bottom() - size, step - 1, size), self.ink(130)
            )
        heights = (plot.bottom() - self.usual * plot.height() / top).tolist()
        painter.setPen(QPen(self.ink(220), 1.2))
        painter.drawPolyline(
            QPolygonF([QPointF((h + 0.5) * step, y) for h, y in enumerate(heights)])
        )
        painter.setPen(self.ink(200))
        painter.drawText(
            QPointF(0, line - 2), tr("By hour (line: usual), up to {}").format(spell_number(top))
        )
        for hour in range(0, 24, 6):
            painter.drawText(QPointF(hour * step, self.height() - 2), f"{hour:02d}:00")

    def mouseMoveEvent(self, event: Any) -> None:
        hour = min(max(int(24 * event.pos().x() / self.width()), 0), 23)
        text = tr("{:02d}:00: {:.0f} trips, usually {:.1f}")
        self.show_tip(event, text.format(hour, self.observed[hour], self.usual[hour]))
