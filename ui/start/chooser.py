"""Choosing the trips: files, a folder, or one of the project's layers."""

from __future__ import annotations

from pathlib import Path

from qgis.core import QgsMapLayer, QgsProject, QgsSettings, QgsVectorLayer, QgsWkbTypes
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QComboBox, QFileDialog, QPushButton, QWidget

from ...qgis_support import schema
from ...qgis_support.compat import tr
from ..results.discovery import OWN_PROPERTY
from ..widgets import plain_label, row
from .inputs import FileInput, LayerInput

_LAST_FOLDER = "patterns_of_life/trips_folder"
_SHAPES = (QgsWkbTypes.GeometryType.PointGeometry, QgsWkbTypes.GeometryType.LineGeometry)


class Chooser(QWidget):
    chosen = pyqtSignal(object)  # a FileInput or a LayerInput

    def __init__(self) -> None:
        super().__init__()
        self.files, self.folder = QPushButton(tr("Files…")), QPushButton(tr("Folder…"))
        self.layers, self._label = QComboBox(), plain_label()
        self.layers.addItem(tr("Layer…"))
        for layer in filter(_may_hold_trips, QgsProject.instance().mapLayers().values()):
            self.layers.addItem(layer.name(), layer.id())
        self.layers.setEnabled(self.layers.count() > 1)
        self.layers.setMaximumWidth(12 * self.fontMetrics().height())
        self._label.setWordWrap(False)
        layout = row(self.files, self.folder, self.layers)
        layout.addSpacing(6)
        layout.addWidget(self._label, 1)
        layout.setContentsMargins(0, 0, 0, 0)
        self.setLayout(layout)
        for button in (self.files, self.folder):
            button.setAutoDefault(False)
        self.files.clicked.connect(self._ask_for_files)
        self.folder.clicked.connect(self._ask_for_folder)
        self.layers.currentIndexChanged.connect(self._take_layer)

    def take_paths(self, paths: list[str]) -> None:
        if paths:
            first = Path(paths[0]).absolute()
            QgsSettings().setValue(_LAST_FOLDER, str(first.parent))
            more = tr(" and {} more").format(len(paths) - 1) if len(paths) > 1 else ""
            self.layers.setCurrentIndex(0)
            self._label.setText(first.name + more)
            self.chosen.emit(FileInput(paths))

    def _ask_for_files(self) -> None:
        start = QgsSettings().value(_LAST_FOLDER, "")
        self.take_paths(QFileDialog.getOpenFileNames(self, tr("Files of trips"), start)[0])

    def _ask_for_folder(self) -> None:
        start = QgsSettings().value(_LAST_FOLDER, "")
        folder = QFileDialog.getExistingDirectory(self, tr("Folder of trips"), start)
        self.take_paths([folder] if folder else [])

    def _take_layer(self) -> None:
        if layer := QgsProject.instance().mapLayer(self.layers.currentData() or ""):
            self._label.clear()
            self.chosen.emit(LayerInput(layer))


def _may_hold_trips(layer: QgsMapLayer) -> bool:
    if not isinstance(layer, QgsVectorLayer) or layer.customProperty(OWN_PROPERTY):
        return False
    of_results = {"fid", *schema.FLOWS.types, *schema.NEURONS.types, *schema.SYNAPSES.types}
    return layer.geometryType() in _SHAPES and not set(layer.fields().names()) <= of_results
