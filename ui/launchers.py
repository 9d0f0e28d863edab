"""Opening Processing's own windows: an algorithm's dialog, and an example model."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsApplication
from qgis.PyQt.QtWidgets import QAction

from ..qgis_support.paths import PROVIDER_ID


def open_algorithm(name: str, parameters: dict[str, Any] | None = None) -> None:
    from qgis import processing

    processing.execAlgorithmDialog(f"{PROVIDER_ID}:{name}", parameters or {})


def open_example_model(name: str) -> None:
    """The designer gets a copy with no file, so saving asks where, and the example stays."""
    from processing.modeler.ModelerDialog import ModelerDialog

    model = QgsApplication.processingRegistry().createAlgorithmById(f"{PROVIDER_ID}:{name}")
    dialog = ModelerDialog.create(model)
    dialog.resize(dialog.screen().availableSize() * 0.9)
    dialog.show()
    dialog.activate()
    if zoom := dialog.findChild(QAction, "mActionZoomToItems"):
        zoom.trigger()
