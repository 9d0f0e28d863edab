"""Moving the map canvas, and picking a region on it."""

from __future__ import annotations

from typing import Any

import numpy as np
from qgis.core import QgsCsException, QgsGeometry, QgsPointXY, QgsRectangle
from qgis.gui import QgsMapCanvas, QgsMapToolEmitPoint
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QObject, pyqtSignal

from ...qgis_support import schema
from ..session import Session


class MapView(QObject):
    picking_changed = pyqtSignal(bool)
    picked = pyqtSignal()

    def __init__(self, session: Session, canvas: QgsMapCanvas) -> None:
        super().__init__(session)
        self._session, self._canvas = session, canvas
        self._earlier_tool: Any = None
        self.tool = QgsMapToolEmitPoint(canvas)
        self.tool.canvasClicked.connect(self._pick)
        self.tool.deactivated.connect(lambda: self.picking_changed.emit(False))

    def set_picking(self, picking: bool) -> None:
        active = self._canvas.mapTool() is self.tool
        if picking and not active:
            self._earlier_tool = self._canvas.mapTool()
            self._canvas.setMapTool(self.tool)
        elif active and not picking:
            if self._earlier_tool is None or sip.isdeleted(self._earlier_tool):
                self._canvas.unsetMapTool(self.tool)
            else:
                self._canvas.setMapTool(self._earlier_tool)

    def shut_down(self) -> None:
        self.set_picking(False)
        self.tool.deleteLater()

    def show_city(self) -> None:
        """Zoom to where nearly all trips are, unless the map is already on that place."""
        data = self._session.data
        if data is None or (regions := data.layer(schema.REGIONS)) is None:
            return
        trips = data.observed.sum(axis=0)
        order = np.argsort(-trips)
        box = QgsRectangle()
        box.setMinimal()
        for column in order[: np.searchsorted(np.cumsum(trips[order]), 0.95 * trips.sum()) + 1]:
            box.combineExtentWith(data.regions[column].geometry.boundingBox())
        if not self._canvas.mapSettings().destinationCrs().isValid():
            self._canvas.setDestinationCrs(regions.crs())
        box, view = (
            self._canvas.mapSettings().layerExtentToOutputExtent(regions, box),
            self._canvas.extent(),
        )
        if not view.intersects(box) or view.area() > 3 * box.area():
            self._zoom(box, 1.1)

    def show(
        self, geometry: QgsGeometry, kind: schema.Schema = schema.REGIONS, margin: float = 5
    ) -> None:
        """Zoom to a geometry of one of the result's layers, and flash it."""
        layer = self._session.data.layer(kind) if self._session.data else None
        if layer is not None and not geometry.isEmpty():
            self._zoom(
                self._canvas.mapSettings().layerExtentToOutputExtent(layer, geometry.boundingBox()),
                margin,
            )
            self._canvas.flashGeometries([geometry], layer.crs())

    def _zoom(self, box: QgsRectangle, margin: float) -> None:
        box.scale(margin)
        self._canvas.setExtent(box)
        self._canvas.refresh()

    def _pick(self, point: QgsPointXY, _button: Any) -> None:
        data = self._session.data
        if data is None or (layer := data.layer(schema.REGIONS)) is None:
            return
        try:
            point = self._canvas.mapSettings().mapToLayerCoordinates(layer, point)
        except QgsCsException:
            return
        for column, region in enumerate(data.regions):
            if region.geometry.boundingBox().contains(point) and region.geometry.contains(point):
                self._session.set_region(column)
                self.picked.emit()
                self._canvas.flashGeometries([region.geometry], layer.crs())
                return
