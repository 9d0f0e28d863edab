"""Saving a result, and asking before an unsaved one is lost with its project."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import QgsProject, QgsVectorLayer
from qgis.PyQt.QtCore import QObject
from qgis.PyQt.QtWidgets import QFileDialog, QMessageBox, QWidget

from ...gwr_engine.errors import InputError, PatternsOfLifeError
from ...qgis_support import schema
from ...qgis_support.analyst_work import KINDS
from ...qgis_support.compat import tr
from ..widgets import file_stem, tell, tip
from .discovery import are_kin, layers_like, name_of
from .saving import is_temporary, layers_of, move_to_result

_BUTTON = QMessageBox.StandardButton


def ask_where(parent: QWidget, name: str) -> Path | None:
    folder = Path(QgsProject.instance().homePath() or Path.home())
    path, _ = QFileDialog.getSaveFileName(
        parent,
        tr("Save the result"),
        str(folder / f"{file_stem(name)}.gpkg"),
        tr("GeoPackage (*.gpkg)"),
    )
    if not path or path.lower().endswith(".gpkg"):
        return Path(path) if path else None
    whole = Path(f"{path}.gpkg")  # which the file dialog has not asked about
    question = tip(tr("{} already exists. Replace the result in it?").format(whole))
    if whole.exists() and QMessageBox.question(parent, "Patterns of Life", question) != _BUTTON.Yes:
        return None
    return whole


class UnsavedGuard(QObject):
    """A plugin cannot stop a project from closing, but it is told while the layers still exist."""

    def __init__(self, iface: Any, parent: QObject) -> None:
        super().__init__(parent)
        self._iface, self._project = iface, QgsProject.instance()
        self.is_asking = False
        self._project.layersWillBeRemoved["QStringList"].connect(self._ask)
        self._project.projectSaved.connect(self._remind)

    def shut_down(self) -> None:
        self._project.layersWillBeRemoved["QStringList"].disconnect(self._ask)
        self._project.projectSaved.disconnect(self._remind)

    def _remind(self) -> None:
        for layers in _unsaved():
            text = tr("The project does not hold the result '{}'. Click Save in the panel.")
            tell(self._iface, text.format(name_of(layers["DAYS"])), warning=True)

    def _ask(self, ids: list[str]) -> None:
        window = self._iface.mainWindow()
        if self.is_asking or len(ids) < self._project.count() or not window.isVisible():
            return
        self.is_asking = True
        try:
            for layers in _unsaved():
                self._offer_to_save(window, layers)
        finally:
            self.is_asking = False

    def _offer_to_save(self, window: QWidget, layers: dict[str, QgsVectorLayer]) -> None:
        name, problem = name_of(layers["DAYS"]), ""
        question = tr("The result '{}' is not saved. Save it, with your verdicts, before it goes?")
        while True:
            text = tip(f"{problem}\n{question.format(name)}".strip())
            buttons = _BUTTON.Save | _BUTTON.Discard
            answer = QMessageBox.question(window, "Patterns of Life", text, buttons, _BUTTON.Save)
            if answer == _BUTTON.Discard:
                return
            try:
                if path := ask_where(window, name):
                    for layer in layers.values():
                        _stop_editing(layer)
                    move_to_result(layers, path)
                    return
            except PatternsOfLifeError as error:
                problem = str(error)


def _stop_editing(layer: QgsVectorLayer) -> None:
    """The question leaves no other way to do so, and an edited layer cannot be saved."""
    if layer.isEditable() and not layer.commitChanges():
        reason = " ".join(" ".join(layer.commitErrors()).split())
        layer.rollBack()
        raise InputError(
            tr("QGIS refused the open edits of '{}': {} Save again to keep all the rest.").format(
                layer.name(), reason
            )
        )


def _unsaved() -> list[dict[str, QgsVectorLayer]]:
    """An extract of a result's days is no result."""
    own = [days for days in layers_like(schema.DAYS) if days.customProperty(schema.RUN_PROPERTY)]
    results = [layers for layers in map(layers_of, own) if {"REGIONS", "DEVIATIONS"} <= set(layers)]
    return list(filter(_would_lose, results))


def _would_lose(layers: dict[str, QgsVectorLayer]) -> bool:
    """The days may be in a file while a layer with verdicts is not."""
    days, written_on = layers["DAYS"], [layers[name] for name in KINDS if name in layers]
    return is_temporary(days) or any(
        is_temporary(layer)
        and are_kin(layer, days)
        and (layer.featureCount() or layer.subsetString())
        for layer in written_on
    )
