"""The top of the dock: which result is shown, and what can be done with it as a whole."""

from __future__ import annotations

from collections import Counter
from pathlib import Path
from typing import Any, Callable

from qgis.core import QgsApplication, QgsProject, QgsVectorLayer
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import (
    QComboBox,
    QFileDialog,
    QMenu,
    QPushButton,
    QSizePolicy,
    QToolButton,
    QWidget,
)

from ...gwr_engine.errors import InputError
from ...qgis_support.compat import tr
from ..launchers import open_algorithm
from ..results.saving import move_to_geopackage
from ..session import Session
from ..widgets import column, row, tell


class ResultBar(QWidget):
    moved = pyqtSignal()  # the layers have a new source

    def __init__(self, iface: Any, session: Session, run_demo: Callable[[], None]) -> None:
        super().__init__()
        self._iface, self._session = iface, session
        self.results = QComboBox(toolTip=tr("The result to browse"))
        self.results.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.save = QPushButton(QgsApplication.getThemeIcon("mIconWarning.svg"), tr("Save…"))
        self.save.setToolTip(
            tr(
                "This result is temporary. Save it to keep it, with your verdicts, after QGIS "
                "closes."
            )
        )
        self.save.clicked.connect(self._ask_where)
        menu = QMenu(self)
        menu.addAction(tr("Analyse a layer of trips…"), lambda: open_algorithm("analyze"))
        menu.addAction(tr("Try the demo city"), run_demo)
        menu.addSeparator()
        self._for_result = [
            menu.addAction(tr("Save the result to a GeoPackage…"), self._ask_where),
            menu.addAction(
                tr("Write a report…"), lambda: open_algorithm("report", self._layer_ids())
            ),
            menu.addAction(
                tr("Update with new trips…"),
                lambda: open_algorithm("update", {"EVENTS_IN": self._layer_ids().get("EVENTS")}),
            ),
        ]
        more = QToolButton(
            text=tr("More"), autoRaise=True, popupMode=QToolButton.ToolButtonPopupMode.InstantPopup
        )
        more.setMenu(menu)
        controls = row(self.results, self.save, more)
        controls.setStretch(0, 1)
        column(self, controls)
        session.result_changed.connect(self._show_result)
        self._show_result()

    def list_results(self, layers: list[QgsVectorLayer], current: str) -> None:
        self.results.blockSignals(True)
        self.results.clear()
        seen: Counter[str] = Counter()
        for layer in layers:
            seen[layer.name()] += 1
            self.results.addItem(
                layer.name() + f" [{seen[layer.name()]}]" * (seen[layer.name()] > 1), layer.id()
            )
        self.results.setCurrentIndex(self.results.findData(current))
        self.results.blockSignals(False)
        self.setVisible(bool(layers))

    def save_to(self, path: Path) -> None:
        try:
            move_to_geopackage(
                {name.lower(): layer for name, layer in self._layers().items()}, path
            )
        except InputError as error:
            tell(self._iface, str(error), warning=True)
            return
        tell(self._iface, tr("The result is saved in {}.").format(path))
        self.moved.emit()

    def _layer_ids(self) -> dict[str, str]:
        return dict(self._session.data.layer_ids) if self._session.data else {}

    def _layers(self) -> dict[str, QgsVectorLayer]:
        layers = {name: QgsProject.instance().mapLayer(i) for name, i in self._layer_ids().items()}
        return {name: layer for name, layer in layers.items() if layer is not None}

    def _show_result(self) -> None:
        self.save.setVisible(any(layer.isTemporary() for layer in self._layers().values()))
        for action in self._for_result:
            action.setEnabled(self._session.data is not None)

    def _ask_where(self) -> None:
        path, _ = QFileDialog.getSaveFileName(
            self, tr("Save the result"), QgsProject.instance().homePath(), tr("GeoPackage (*.gpkg)")
        )
        if path:
            self.save_to(Path(path if path.lower().endswith(".gpkg") else f"{path}.gpkg"))
