"""The long jobs that the dock starts. Each runs in the background, and ends in a file."""

from __future__ import annotations

from pathlib import Path
from typing import Any, Callable

from qgis.core import Qgis, QgsApplication, QgsProject
from qgis.PyQt.QtCore import QDate, QObject, QTimer, QUrl, pyqtSignal
from qgis.PyQt.QtGui import QDesktopServices
from qgis.PyQt.QtWidgets import QPushButton

from ..gwr_engine.errors import PatternsOfLifeError
from ..gwr_engine.results.periods import Period
from ..qgis_support import flow_styles, result_file, schema
from ..qgis_support.compat import tr
from . import start
from .background import Run
from .map.base_map import flatten
from .results.discovery import name_of
from .results.saving import lasting_file, result_path, unused_path
from .session import Session
from .widgets import escaped, file_stem, tell

Then = Callable[[dict[str, Any]], object]


class Jobs(QObject):
    made = pyqtSignal(str)  # the id of the DAYS layer of a result that is new or was changed
    progressed = pyqtSignal(float)

    def __init__(self, iface: Any, session: Session) -> None:
        super().__init__(session)
        self._iface, self._session = iface, session
        self._running: Run | None = None
        self._is_shut = False

    @property
    def path(self) -> Path | None:
        """The open result's file."""
        return result_path(self._session.data and self._session.data.layer(schema.DAYS))

    def shut_down(self) -> None:
        self._is_shut = True
        start.close_dialogs()
        if self._running is not None:
            self._running.abandon()

    def open_file(self, path: str | Path) -> None:
        if self._is_shut:
            return
        project = QgsProject.instance()
        was_empty = not project.count()
        try:
            layers = result_file.add_to_project(project, path)
        except PatternsOfLifeError as error:
            self._session.failed.emit(str(error))
            return
        if was_empty:  # QGIS gives a project its first layer's CRS a moment later
            QTimer.singleShot(0, lambda: flatten(project))
        self.made.emit(layers["DAYS"].id())

    def analyse(self) -> None:
        start.open_analysis(self._iface, self.open_file, on_busy=self._set_busy)

    def update(self) -> None:
        if (path := self.path) is not None:
            start.open_update(self._iface, str(path), self.open_file, on_busy=self._set_busy)

    def demo(self) -> None:
        """Into a result file in the profile."""
        folder = Path(QgsApplication.qgisSettingsDirPath(), "patterns_of_life")
        folder.mkdir(parents=True, exist_ok=True)
        path, busy = unused_path(folder, "demo"), tr("Making and analysing the demo city…")

        def analyse(city: dict[str, Any]) -> None:
            inputs = {name: city[name] for name in ("PLACES", "WEATHER")}
            inputs.update(INPUT=city["OUTPUT"], TIME_FIELD="start_time", RESULT=str(path))
            self._run("analyze", inputs, lambda _: self._name_and_open(path), busy)

        outputs = dict.fromkeys(("OUTPUT", "PLACES", "WEATHER"), "TEMPORARY_OUTPUT")
        self._run("demotrips", outputs, analyse, busy)

    def add_causes(self, causes: dict[str, Any], fetch: dict[str, Any] | None) -> None:
        """`fetch` has the parameters for fetching the weather first."""
        path, busy = str(self.path), tr("Adding weather and holidays…")

        def add(fetched: dict[str, Any]) -> None:
            weather = {"WEATHER": fetched["OUTPUT"]} if fetched else {}
            inputs = {**causes, **weather, "MODEL_IN": path, "RESULT": path}
            self._run("openmodel", inputs, lambda _: self.open_file(path), busy)

        if fetch is None:
            add({})
        else:
            self._run("fetchweather", {**fetch, "OUTPUT": "TEMPORARY_OUTPUT"}, add, busy)

    def report_path(self, period: Period | None) -> Path:
        """Beside the result, or else the project, or else in the analyst's home."""
        days = self._session.data and self._session.data.layer(schema.DAYS)
        source = lasting_file(days)
        folder = source.parent if source else Path(QgsProject.instance().homePath() or Path.home())
        stem = source.stem if source else file_stem(name_of(days))
        return folder / f"{stem}-report{f'-{period.first}-to-{period.last}' if period else ''}.html"

    def report_inputs(self, period: Period | None) -> dict[str, Any]:
        ids = self._session.data.layer_ids if self._session.data else {}
        dates = {"FROM": QDate(period.first), "TO": QDate(period.last)} if period else {}
        layers = {name: layer for name, layer in ids.items() if name != "PATTERNS"}
        return {**layers, **dates, "REPORT": str(self.report_path(period))}

    def report(self, period: Period | None) -> None:
        inputs, busy = self.report_inputs(period), tr("Writing the report…")
        self._run("report", inputs, lambda outputs: self._offer(outputs["REPORT"]), busy)

    def day_flows(self) -> None:
        """The day's flows against the expected, as a layer of its own."""
        data, focus = self._session.data, self._session.focus
        if data is None:
            return
        date = data.days[self._session.day].date
        inputs = {"MODEL_IN": str(self.path), "DATE": QDate(date), "OUTPUT": "TEMPORARY_OUTPUT"}
        name = tr("Flows, {}").format(date)
        if focus and focus.columns:
            busiest = max((data.regions[c] for c in focus.columns), key=lambda region: region.trips)
            inputs["REGION_ID"] = str(busiest.id)
            name = tr("Flows from {}, {}").format(busiest.name, date)

        def add(outputs: dict[str, Any]) -> None:
            layer, project = outputs["OUTPUT"], QgsProject.instance()
            layer.setName(name)
            flow_styles.style_day_flows(layer)
            project.layerTreeRoot().insertLayer(0, project.addMapLayer(layer, False))

        self._run("flowmap", inputs, add, tr("Working out the day's flows…"))

    def _name_and_open(self, path: Path) -> None:
        result_file.write_notes(path, {"name": tr("Demo city")})
        self.open_file(path)

    def _set_busy(self, reason: str | None) -> None:
        if not self._is_shut:
            self._session.set_busy(reason)

    def _run(self, name: str, inputs: dict[str, Any], then: Then, busy: str) -> None:
        def end() -> None:
            inputs.clear()  # until now it kept the temporary layers among them alive
            self._running = None
            self._set_busy(None)

        def done(outputs: dict[str, Any]) -> None:
            end()
            # By its id, nothing else would find a layer that only the run's context holds.
            layers = {
                k: run.context.takeResultLayer(v) for k, v in outputs.items() if isinstance(v, str)
            }
            outputs = {**outputs, **{k: layer for k, layer in layers.items() if layer is not None}}
            if run.feedback.warnings and name != "analyze":
                tell(self._iface, "\n".join(run.feedback.warnings[:3]), warning=True)
            then(outputs)

        def failed(problem: str) -> None:
            end()
            self._session.failed.emit(problem)

        self._set_busy(busy)
        run = self._running = Run(name, inputs, done, failed, self.progressed.emit)

    def _offer(self, path: str) -> None:
        bar = self._iface.messageBar()
        message = bar.createMessage(
            "Patterns of Life", escaped(tr("The report is in {}.").format(path))
        )
        button = QPushButton(tr("Open"))
        button.clicked.connect(lambda: QDesktopServices.openUrl(QUrl.fromLocalFile(path)))
        message.layout().addWidget(button)
        bar.pushWidget(message, Qgis.MessageLevel.Success, 0)
