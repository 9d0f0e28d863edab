"""The row of controls for the map."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import QgsProject
from qgis.PyQt.QtWidgets import QComboBox, QSizePolicy, QWidget

from ...gwr_engine.errors import InputError
from ...qgis_support import schema
from ...qgis_support.compat import tr
from ..launchers import unused_path
from ..map.day_layer import DayLayer
from ..map.map_view import MapView
from ..map.measures import measures
from ..map.temporal import TemporalLink
from ..results.saving import move_to_geopackage
from ..session import Session
from ..widgets import column, row, tell, tool_button


class MapBar(QWidget):
    def __init__(self, iface: Any, session: Session, day_layer: DayLayer, view: MapView) -> None:
        super().__init__()
        self._iface, self._session, self._day_layer = iface, session, day_layer
        self._temporal = TemporalLink(session, iface.mapCanvas())
        self.measure = QComboBox(toolTip=tr("What the map's colours show"))
        self.measure.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        for key, measure in measures().items():
            self.measure.addItem(measure.label, key)
        self.measure.currentIndexChanged.connect(
            lambda: day_layer.set_option("measure", self.measure.currentData())
        )
        self.stretch = tool_button(
            "mActionLocalHistogramStretch.svg",
            tr("Stretch the colours to this day alone"),
            lambda on: day_layer.set_option("stretched", on),
            checkable=True,
        )
        self.pick = tool_button(
            "mActionIdentify.svg", tr("Pick a region on the map"), view.set_picking, checkable=True
        )
        view.picking_changed.connect(self._show_picking)
        self.animate = tool_button(
            "propertyicons/temporal.svg",
            tr("Link to the Temporal Controller, to export an animation"),
            self._animate,
            checkable=True,
        )
        self.keep = tool_button(
            "mActionDuplicateLayer.svg",
            tr("Keep this map as a layer, for a print layout"),
            self._keep,
        )
        controls = row(self.measure, self.stretch, self.pick, self.animate, self.keep)
        controls.setStretch(0, 1)
        column(self, controls)
        session.result_changed.connect(self._reset)

    def _reset(self) -> None:
        self.animate.setChecked(False)
        self.pick.setChecked(False)

    def _show_picking(self, picking: bool) -> None:
        self.pick.blockSignals(True)
        self.pick.setChecked(picking)
        self.pick.blockSignals(False)

    def _animate(self, on: bool) -> None:
        if not on:
            self._temporal.unlink()
        elif not self._temporal.link():
            self.animate.setChecked(False)
            return
        self.stretch.setEnabled(not on)
        self._day_layer.set_option("animated", on)

    def _keep(self) -> None:
        data, layer, project = self._session.data, self._day_layer.snapshot(), QgsProject.instance()
        if data is None or layer is None:
            return
        days = data.layer(schema.DAYS)
        source = Path(days.source().partition("|")[0]) if days and not days.isTemporary() else None
        folder = project.homePath() or (source.parent if source and source.is_file() else None)
        message = tr("Kept '{}' as a temporary layer.").format(layer.name())
        if folder:
            path = unused_path(Path(folder), f"day-{data.days[self._session.day].date}")
            try:
                move_to_geopackage({"day": layer}, path)
                message = tr("Kept '{}' in {}.").format(layer.name(), path)
            except InputError as error:
                message += f" {error}"
        # Unticked, or it would lie over every other day.
        project.layerTreeRoot().insertLayer(
            1, project.addMapLayer(layer, False)
        ).setItemVisibilityChecked(False)
        tell(self._iface, f"{message} {tr('Tick it in the Layers panel to show it.')}")
