"""Starting Processing from the interface: dialogs, example models and the demo."""

from __future__ import annotations

from itertools import count
from pathlib import Path
from typing import Any, ClassVar

from qgis.core import (
    QgsApplication,
    QgsProcessingAlgRunnerTask,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingModelAlgorithm,
    QgsProject,
)
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QObject, pyqtSignal
from qgis.PyQt.QtWidgets import QAction

from ..qgis_support.compat import tr
from ..qgis_support.demo_layers import add_demo_layers
from ..qgis_support.paths import PROVIDER_ID


def open_algorithm(name: str, parameters: dict[str, Any] | None = None) -> None:
    from qgis import processing

    processing.execAlgorithmDialog(f"{PROVIDER_ID}:{name}", parameters or {})


def open_example_model(path: Path) -> None:
    """The designer gets a copy with no file, so saving asks where, and the example stays."""
    from processing.modeler.ModelerDialog import ModelerDialog

    model = QgsProcessingModelAlgorithm()
    model.fromFile(str(path))
    model.setSourceFilePath("")
    # Running a model that has no provider crashes QGIS 3.22.
    model.setProvider(QgsApplication.processingRegistry().providerById("model"))
    dialog = ModelerDialog.create(model)
    dialog.resize(dialog.screen().availableSize() * 0.9)
    dialog.show()
    dialog.activate()
    if zoom := dialog.findChild(QAction, "mActionZoomToItems"):
        zoom.trigger()


def unused_path(folder: Path, stem: str) -> Path:
    names = (f"{stem}.gpkg" if n == 1 else f"{stem}-{n}.gpkg" for n in count(1))
    return next(folder / name for name in names if not (folder / name).exists())


class DemoRun(QObject):
    """Makes the demo city and analyses it in the background, into a GeoPackage in the profile."""

    progressed = pyqtSignal(float)
    ended = pyqtSignal(str)  # what went wrong, if anything did

    # A task uses its context and feedback until it ends, even if the dock is gone by then.
    _running: ClassVar[set[DemoRun]] = set()

    def __init__(self) -> None:
        super().__init__()
        folder = Path(QgsApplication.qgisSettingsDirPath(), "patterns_of_life")
        folder.mkdir(parents=True, exist_ok=True)
        self._path = unused_path(folder, "demo")
        self._context, self._feedback = QgsProcessingContext(), QgsProcessingFeedback()
        self._task: Any = None
        self._abandoned = False

    def start(self) -> None:
        self._running.add(self)
        self._run(
            "demotrips",
            {"OUTPUT": "memory:Demo city", "PLACES": self._sink("places")},
            0,
            self._analyse,
        )

    def abandon(self) -> None:
        self._abandoned = True
        if self._task is not None and not sip.isdeleted(self._task):
            self._task.cancel()

    def _sink(self, table: str) -> str:
        path = self._path.as_posix().replace("'", "\\'")
        return f"ogr:dbname='{path}' table=\"{table}\" (geom)"

    def _run(self, name: str, parameters: dict[str, Any], done: float, then: Any) -> None:
        def executed(successful: bool, results: dict[str, Any]) -> None:
            if successful and not self._abandoned:
                then(results)
            else:
                self._end(
                    tr("The demo stopped. {}").format(self._feedback.textLog().strip()[-300:])
                )

        algorithm = QgsApplication.processingRegistry().algorithmById(f"{PROVIDER_ID}:{name}")
        self._task = QgsProcessingAlgRunnerTask(
            algorithm, parameters, self._context, self._feedback
        )
        self._task.progressChanged.connect(lambda percent: self.progressed.emit(done + percent / 2))
        self._task.executed.connect(executed)
        QgsApplication.taskManager().addTask(self._task)

    def _analyse(self, demo: dict[str, Any]) -> None:
        sinks = {
            name.upper(): self._sink(name)
            for name in ("regions", "days", "deviations", "patterns", "events")
        }
        # By its id, a background task would not find a layer that only this context holds.
        trips = self._context.getMapLayer(demo["OUTPUT"])
        inputs = {"INPUT": trips, "TIME_FIELD": "start_time", "PLACES": demo["PLACES"]}
        self._run("analyze", {**inputs, **sinks}, 50, self._load)

    def _load(self, _results: dict[str, Any]) -> None:
        add_demo_layers(QgsProject.instance(), self._path)
        self._end("")

    def _end(self, problem: str) -> None:
        self._context.temporaryLayerStore().removeAllMapLayers()
        self._running.discard(self)
        if not self._abandoned:
            self.ended.emit(problem)
