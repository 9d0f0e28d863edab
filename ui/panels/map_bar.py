"""The row of controls for the map."""

from __future__ import annotations

from pathlib import Path
from typing import Any, Callable

from qgis.core import QgsLayerTree, QgsLayerTreeNode, QgsProject
from qgis.PyQt.QtCore import pyqtSlot
from qgis.PyQt.QtWidgets import QWidget

from ...gwr_engine.errors import InputError
from ...qgis_support import schema
from ...qgis_support.compat import tr
from ...qgis_support.print_layout import make_layout
from ..map.base_map import add_street_map, street_map
from ..map.map_view import MapView
from ..map.measures import measures
from ..map.own_layers import tick
from ..map.temporal import TemporalLink
from ..results.saving import keep_layer, lasting_file, unused_path
from ..session import Session
from ..widgets import column, menu_button, narrow_box, quietly, row, tell, text_button, tool_button


class MapBar(QWidget):
    def __init__(
        self, iface: Any, session: Session, view: MapView, sentence: Callable[[], str]
    ) -> None:
        super().__init__()
        self._iface, self._session, self._view, self._sentence = iface, session, view, sentence
        self._temporal = TemporalLink(session, view.canvas)
        self.measure = narrow_box(tr("What a day's colours show"))
        self.measure.currentIndexChanged.connect(self._colour)
        about = tr("Where did they go? From the chosen place, or in the whole city.")
        self.flows = text_button(tr("Flows"), about, self._show_flows, True)
        about = tr("Put OpenStreetMap under the regions. Its tiles are fetched from the internet.")
        self.streets = text_button(tr("Streets"), about, self._show_streets, True)
        self.pick = tool_button(
            "mActionIdentify.svg", tr("Pick a region on the map"), view.set_picking, checkable=True
        )
        self.print = tool_button(
            "mActionFilePrint.svg", tr("Make a print layout of this map"), self._print
        )
        more, self.menu = menu_button("…")
        self.stretch = self.menu.addAction(tr("Stretch the colours to each day"))
        self.animate = self.menu.addAction(tr("Follow the Temporal Controller, to animate"))
        for action, slot in ((self.stretch, self._stretch), (self.animate, self._animate)):
            action.setCheckable(True)
            action.toggled.connect(slot)
        self.keep = self.menu.addAction(tr("Keep this map as a layer"), self._keep)
        column(self, row(self.measure, self.flows, self.streets, self.pick, self.print, more))
        view.picking_changed.connect(self._show_picking)
        view.base_map_changed.connect(self._show_base_map)
        session.result_changed.connect(self._show_result)
        session.shown.connect(self._show_measure)
        QgsProject.instance().layerTreeRoot().visibilityChanged.connect(self._take_flows)

    def _show_result(self) -> None:
        data = self._session.data
        for control in (self.animate, self.pick, self.flows):
            control.setChecked(False)
        if data is None:
            return
        self.flows.setVisible(data.layer(schema.FLOWS) is not None)
        with quietly(self.measure):
            chosen = self.measure.currentData()
            self.measure.clear()
            for key, measure in measures().items():
                if data.has_arrivals or "arrivals" not in measure.fields:
                    self.measure.addItem(measure.label, key)
            self.measure.setCurrentIndex(max(self.measure.findData(chosen), 0))
        self._view.day_layer.measure = self.measure.currentData()
        self._show_base_map()

    def _show_measure(self) -> None:
        """While the map shows something other than a day, the box says what."""
        picture = self._session.picture
        with quietly(self.measure):
            if self.measure.itemData(self.measure.count() - 1) is None:
                self.measure.removeItem(self.measure.count() - 1)
            if picture is not None:
                self.measure.addItem(picture.title, None)
            key = None if picture else self._view.day_layer.measure
            self.measure.setCurrentIndex(
                self.measure.findData(key) if key else self.measure.count() - 1
            )

    def _colour(self) -> None:
        self._view.day_layer.measure = self.measure.currentData()
        self._session.show(self._session.focus)

    def _stretch(self, on: bool) -> None:
        self._view.day_layer.is_stretched = on
        self._view.refresh()

    def _show_flows(self, on: bool) -> None:
        self._view.overlays.shows_flows = on
        self._view.refresh()

    @pyqtSlot(QgsLayerTreeNode)  # as a slot, it is disconnected when the dock goes
    def _take_flows(self, node: Any) -> None:
        """The result's own layer would lie under the regions, so ticking it draws them on top."""
        data = self._session.data
        is_flows = (
            data and QgsLayerTree.isLayer(node) and node.layerId() == data.layer_ids.get("FLOWS")
        )
        if is_flows and node.itemVisibilityChecked() and self._view.day_layer.layer is not None:
            node.setItemVisibilityChecked(False)
            self.flows.setChecked(True)

    def _show_streets(self, on: bool) -> None:
        layer = street_map()
        tick(add_street_map() if on and layer is None else layer, on)

    def _show_base_map(self) -> None:
        layer = street_map()
        node = layer and QgsProject.instance().layerTreeRoot().findLayer(layer)
        with quietly(self.streets):
            self.streets.setChecked(node is not None and node.isVisible())

    def _show_picking(self, picking: bool) -> None:
        with quietly(self.pick):
            self.pick.setChecked(picking)

    def _animate(self, on: bool) -> None:
        if not on:
            self._temporal.unlink()
        elif not self._temporal.link():
            self.animate.setChecked(False)
            return
        self.stretch.setEnabled(not on)
        self._view.day_layer.is_animated = on
        self._view.refresh()

    def _print(self) -> None:
        if (layer := self._view.day_layer.layer) is None:
            return
        focus = self._session.focus
        title = f"{focus.name}: {layer.name()}" if focus and focus.name else layer.name()
        try:
            layout = make_layout(self._view.canvas, title, self._sentence())
        except InputError as error:
            self._session.failed.emit(str(error))
            return
        self._iface.openLayoutDesigner(layout)

    def _keep(self) -> None:
        data, project = self._session.data, QgsProject.instance()
        if data is None or (layer := self._view.day_layer.snapshot()) is None:
            return
        source = lasting_file(data.layer(schema.DAYS))
        message = tr("Kept '{}' as a temporary layer.").format(layer.name())
        if folder := project.homePath() or (source and source.parent):
            path = unused_path(Path(folder), f"day-{data.days[self._session.day].date}")
            try:
                keep_layer(layer, path)
                message = tr("Kept '{}' in {}.").format(layer.name(), path)
            except InputError as error:
                message += f" {error}"
        # Unticked, or it would lie under every other day.
        node = project.layerTreeRoot().insertLayer(1, project.addMapLayer(layer, False))
        node.setItemVisibilityChecked(False)
        tell(self._iface, f"{message} {tr('Tick it in the Layers panel to show it.')}")
