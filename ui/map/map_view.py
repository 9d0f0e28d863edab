"""The map as a whole: it keeps what is chosen drawn and in view, and picks regions."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np
from qgis.core import QgsCoordinateTransform, QgsCsException, QgsPointXY, QgsProject, QgsRectangle
from qgis.gui import QgsMapCanvas, QgsMapToolEmitPoint
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QObject, pyqtSignal

from ..results.result_data import ResultData
from ..session import Session
from .base_map import is_base_map
from .day_layer import DayLayer
from .overlays import Overlays
from .own_layers import remove_own_layers
from .scale_bar import ScaleBar

_CITY_SHARES = 0.85, 0.97  # of the trips: the core's, and all but what lies far out
_SMALLEST = 0.04  # of the view's width, that a chosen place may take
_AROUND = 7  # times its size is shown around it


class MapView(QObject):
    picking_changed = pyqtSignal(bool)
    base_map_changed = pyqtSignal()

    def __init__(self, session: Session, canvas: QgsMapCanvas) -> None:
        super().__init__(session)
        self._session, self.canvas = session, canvas
        self._earlier_tool: Any = None
        self._own_extent: QgsRectangle | None = None  # where the dock last zoomed in
        self._revealed: Any = None
        self.day_layer, self.overlays = DayLayer(session), Overlays(session)
        self.scale_bar = ScaleBar(canvas)
        self.tool = QgsMapToolEmitPoint(canvas)
        self.tool.canvasClicked.connect(self._pick)
        self.tool.deactivated.connect(lambda: self.picking_changed.emit(False))
        canvas.layersChanged.connect(self._show_through)
        session.result_changed.connect(self._show_result)
        session.shown.connect(self.refresh)

    def refresh(self) -> None:
        if (data := self._session.data) is not None:
            self.overlays.is_hidden = self.day_layer.is_animated
            self.overlays.refresh()
            self.day_layer.named = self.overlays.named
            self.day_layer.refresh()
            if not self.day_layer.is_animated:
                self._reveal(data)

    def set_picking(self, picking: bool) -> None:
        active = self.canvas.mapTool() is self.tool
        if picking and not active:
            self._earlier_tool = self.canvas.mapTool()
            self.canvas.setMapTool(self.tool)
        elif active and not picking:
            if self._earlier_tool is None or sip.isdeleted(self._earlier_tool):
                self.canvas.unsetMapTool(self.tool)
            else:
                self.canvas.setMapTool(self._earlier_tool)

    def shut_down(self) -> None:
        self.set_picking(False)
        self.canvas.layersChanged.disconnect(self._show_through)
        self.scale_bar.remove()
        self.tool.deleteLater()

    def show_city(self) -> None:
        """Zoom to where nearly all trips are, unless the map is already on that place."""
        if (data := self._session.data) is None:
            return
        if not self.canvas.mapSettings().destinationCrs().isValid():
            self.canvas.setDestinationCrs(data.crs)
        city, view = self._city(data), self.canvas.extent()
        if not view.intersects(city) or view.area() > 3 * city.area():
            self._zoom(city)

    def _show_result(self) -> None:
        self._revealed = None
        self.scale_bar.setVisible(self._session.data is not None)
        if self._session.data is not None:
            remove_own_layers()

    def _show_through(self) -> None:
        self.day_layer.show_through(any(map(is_base_map, self.canvas.layers())))
        self.base_map_changed.emit()

    def _reveal(self, data: ResultData) -> None:
        """The map moves only if the chosen place is out of view, or too small to see."""
        focus, ends = self._session.focus, tuple(self.overlays.named)
        chosen = focus and (focus.columns, focus.finding, focus.is_close_up, ends)
        if chosen == self._revealed:
            return
        self._revealed, view = chosen, self.canvas.extent()
        if focus is None:
            if view == self._own_extent:  # the analyst has not moved it since
                self._zoom(self._city(data))
            return
        place = self._on_map(data, [focus.outline.boundingBox()])
        centres = [data.regions[column].centre for column in ends]
        reach = [QgsRectangle(centre, focus.outline.boundingBox().center()) for centre in centres]
        whole = self._on_map(data, [focus.outline.boundingBox(), *reach])
        if not focus.is_close_up:
            whole.combineExtentWith(self._city(data))
            self._zoom(whole.scaled(1.05))
            return
        size, inner = max(place.width(), place.height()), view.scaled(0.92)
        if inner.contains(whole) and (size >= _SMALLEST * view.width() or not size):
            return
        city = self._city(data)
        side = min(_AROUND * size, max(city.width(), city.height())) or view.width()
        around = QgsRectangle.fromCenterAndSize(whole.center(), side, side)
        around.combineExtentWith(whole.scaled(1.4))
        self._zoom(around)
        self._own_extent = self.canvas.extent()

    def _city(self, data: ResultData) -> QgsRectangle:
        """Only its core, if a few far places such as airports would make that too small."""
        trips = np.array([region.trips for region in data.regions])
        points = np.array(
            [complex(region.centre.x(), region.centre.y()) for region in data.regions]
        )
        order = np.argsort(np.abs(points - np.average(points, weights=trips + 1e-9)))
        counts = np.searchsorted(np.cumsum(trips[order]), np.multiply(_CITY_SHARES, trips.sum()))
        core, most = (
            self._on_map(data, (data.regions[c].geometry.boundingBox() for c in order[: count + 1]))
            for count in counts
        )
        return (core if most.area() > 4 * core.area() else most).scaled(1.1)

    def _on_map(self, data: ResultData, boxes: Iterable[QgsRectangle]) -> QgsRectangle:
        """The box around them all, in the map's CRS."""
        whole, *others = map(QgsRectangle, boxes)
        for box in others:
            whole.combineExtentWith(box)
        crs = self.canvas.mapSettings().destinationCrs()
        try:
            transform = QgsCoordinateTransform(data.crs, crs, QgsProject.instance())
            return transform.transformBoundingBox(whole)
        except QgsCsException:
            return self.canvas.extent()

    def _zoom(self, box: QgsRectangle) -> None:
        self.canvas.setExtent(box)
        self.canvas.refresh()

    def _pick(self, point: QgsPointXY, _button: Any) -> None:
        if (data := self._session.data) is None:
            return
        try:
            crs = self.canvas.mapSettings().destinationCrs()
            point = QgsCoordinateTransform(crs, data.crs, QgsProject.instance()).transform(point)
        except QgsCsException:
            return
        for column, region in enumerate(data.regions):
            if region.geometry.boundingBox().contains(point) and region.geometry.contains(point):
                self._session.region_picked.emit(column)
                return
