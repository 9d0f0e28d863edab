"""The base of the painted charts: theme colours, sharp caching and tooltips."""

from __future__ import annotations

from typing import Any

from qgis.PyQt.QtCore import QEvent, Qt
from qgis.PyQt.QtGui import QColor, QPainter, QPalette, QPixmap
from qgis.PyQt.QtWidgets import QLabel, QToolTip, QWidget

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
        colour.setAlpha(alpha)
        return colour

    def red(self) -> QColor:
        return QColor("#f4756b" if self.is_dark else "#b2182b")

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
