"""A scale bar in the map's corner. QGIS's own decoration cannot be reached by a plugin."""

from __future__ import annotations

import math
from typing import Any

from qgis.core import QgsCsException, QgsDistanceArea, QgsProject
from qgis.gui import QgsMapCanvas
from qgis.PyQt.QtCore import QRect, Qt
from qgis.PyQt.QtGui import QColor, QPainter
from qgis.PyQt.QtWidgets import QWidget

from .base_map import is_base_map

_LONGEST, _MARGIN = 120, 6  # pixels


class ScaleBar(QWidget):
    """It also gives the credits that a base map asks for."""

    def __init__(self, canvas: QgsMapCanvas) -> None:
        super().__init__(canvas, visible=False)
        self._canvas = canvas
        self.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        canvas.extentsChanged.connect(self._place)
        canvas.layersChanged.connect(self._place)

    def remove(self) -> None:
        self._canvas.extentsChanged.disconnect(self._place)
        self._canvas.layersChanged.disconnect(self._place)
        self.setParent(None)
        self.deleteLater()

    def length(self) -> tuple[float, int] | None:
        """A round number of metres, and its pixels at the middle of the map."""
        settings, ruler = self._canvas.mapSettings(), QgsDistanceArea()
        ruler.setSourceCrs(settings.destinationCrs(), QgsProject.instance().transformContext())
        ruler.setEllipsoid("WGS84")
        x, y = self._canvas.width() // 2, self._canvas.height() // 2
        ends = (settings.mapToPixel().toMapCoordinates(x + step, y) for step in (0, _LONGEST))
        try:
            most = ruler.measureLine(*ends)
        except QgsCsException:
            return None
        if not 0 < most < math.inf:
            return None
        power = 10 ** math.floor(math.log10(most))
        metres = max(digit * power for digit in (1, 2, 5) if digit * power <= most)
        return metres, round(_LONGEST * metres / most)

    def showEvent(self, event: Any) -> None:
        self._place()

    def paintEvent(self, event: Any) -> None:
        if (length := self.length()) is None:
            return
        metres, pixels = length
        layers = filter(is_base_map, self._canvas.layers())
        credits = [text for layer in layers for text in layer.metadata().rights()]
        size = f"{metres / 1000:g} km" if metres >= 1000 else f"{metres:g} m"
        text, ink = "    ".join([size, *credits]), QColor("#3a3a3a")
        left, middle = pixels + 2 * _MARGIN, self.height() // 2
        width = self.fontMetrics().horizontalAdvance(text) + _MARGIN
        with QPainter(self) as painter:
            painter.fillRect(0, 0, left + width, self.height(), QColor(255, 255, 255, 190))
            painter.fillRect(_MARGIN, middle + 2, pixels, 2, ink)
            for x in (_MARGIN, _MARGIN + pixels - 1):
                painter.fillRect(x, middle - 3, 1, 6, ink)
            painter.setPen(ink)
            painter.drawText(
                QRect(left, 0, width, self.height()), Qt.AlignmentFlag.AlignVCenter, text
            )

    def _place(self) -> None:
        height = self.fontMetrics().height() + 4
        self.setGeometry(1, self._canvas.height() - height - 1, self._canvas.width(), height)
        self.update()
