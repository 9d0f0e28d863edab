"""The base of the painted charts: theme colours, sharp caching and tooltips."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

from qgis.PyQt.QtCore import QEvent, QPointF, QRectF, Qt
from qgis.PyQt.QtGui import QColor, QPainter, QPalette, QPixmap
from qgis.PyQt.QtWidgets import QLabel, QSizePolicy, QToolTip, QWidget

from ...gwr_engine.results.scales import spell_number
from ..session import Session
from ..widgets import tip


class Canvas(QWidget):
    """`draw` is cached, so that a change of day repaints only what `draw_cursor` adds."""

    def __init__(self, session: Session) -> None:
        super().__init__()
        self.session = session
        self._picture: QPixmap | None = None
        # QGIS's dark themes are style sheets, which colour a label but not a plain widget.
        self._swatch = QLabel(self, visible=False)
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self.setMouseTracking(True)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        session.result_changed.connect(self.redraw)
        session.day_changed.connect(self.update)

    def draw(self, painter: QPainter) -> None:
        raise NotImplementedError

    def draw_cursor(self, painter: QPainter) -> None:
        """What changes with the day."""

    @property
    def line_height(self) -> int:
        return int(self.fontMetrics().height() * 0.85)

    @property
    def is_dark(self) -> bool:
        return bool(self.ink().lightness() > 128)

    def ink(self, alpha: int = 255) -> QColor:
        self._swatch.ensurePolished()
        colour = QColor(self._swatch.palette().color(QPalette.ColorRole.WindowText))
        if colour.lightness() > 128:  # a dark theme's grey text would make faint lines
            colour = colour.lighter(135)
        colour.setAlpha(alpha)
        return colour

    def red(self) -> QColor:
        return QColor("#f4756b" if self.is_dark else "#b2182b")

    def blue(self, alpha: int = 255) -> QColor:
        colour = QColor("#74b3e8" if self.is_dark else "#2f7cc0")
        colour.setAlpha(alpha)
        return colour

    def draw_key(self, painter: QPainter, title: str, keys: Sequence[tuple[str, QColor]]) -> None:
        """The top line: a title, then each colour's meaning as far as there is room."""
        metrics, y = painter.fontMetrics(), self.line_height - 3
        painter.setPen(self.ink(220))
        title = metrics.elidedText(title, Qt.TextElideMode.ElideRight, self.width())
        painter.drawText(0, y, title)
        x = metrics.horizontalAdvance(title) + 8
        for text, colour in keys:
            end = x + 9 + metrics.horizontalAdvance(text)
            if end <= self.width():
                painter.fillRect(x, y - 7, 7, 7, colour)
                painter.drawText(x + 9, y, text)
                x = end + 6

    def draw_level(self, painter: QPainter, plot: QRectF, top: float, unit: str = "") -> None:
        """One round level across the plot, to read sizes by."""
        power = 10 ** math.floor(math.log10(top))
        level = top // power * power
        y = plot.bottom() - plot.height() * level / top
        painter.fillRect(QRectF(plot.left(), round(y), plot.width(), 1), self.ink(45))
        painter.setPen(self.ink(170))
        text = f"{spell_number(level)} {unit}"
        painter.drawText(QPointF(plot.left() + 2, y + self.line_height - 3), text)

    def redraw(self) -> None:
        self._picture = None
        self.update()

    def show_tip(self, event: Any, text: str | None) -> None:
        QToolTip.showText(self.mapToGlobal(event.pos()), tip(text) if text else "", self)

    def resizeEvent(self, event: Any) -> None:
        self.redraw()

    def changeEvent(self, event: Any) -> None:
        if event.type() in (
            QEvent.Type.PaletteChange,
            QEvent.Type.StyleChange,
            QEvent.Type.FontChange,
        ):
            self.redraw()

    def paintEvent(self, event: Any) -> None:
        if self.session.data is None:
            return
        ratio = self.devicePixelRatioF()
        if self._picture is None or self._picture.devicePixelRatio() != ratio:
            self._picture = QPixmap(self.size() * ratio)
            self._picture.setDevicePixelRatio(ratio)
            self._picture.fill(Qt.GlobalColor.transparent)
            with QPainter(self._picture) as painter:
                font = self.font()
                if font.pointSizeF() > 0:
                    font.setPointSizeF(font.pointSizeF() * 0.85)
                painter.setFont(font)
                self.draw(painter)
        with QPainter(self) as painter:
            painter.drawPixmap(0, 0, self._picture)
            self.draw_cursor(painter)
