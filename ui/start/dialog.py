"""From the choice of trips, through their preview, to a finished run."""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from qgis.core import QgsProject
from qgis.PyQt.QtCore import Qt, QTimer
from qgis.PyQt.QtGui import QDragEnterEvent, QDropEvent
from qgis.PyQt.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QFrame,
    QPlainTextEdit,
    QProgressBar,
    QPushButton,
)

from ...gwr_engine.errors import PatternsOfLifeError
from ...gwr_engine.settings import WARM_UP_DAYS
from ...qgis_support import result_file, schema
from ...qgis_support.compat import tr
from ...qgis_support.world import is_on_land_only_if_swapped
from ..background import Run
from ..widgets import column, row, tell
from . import OnBusy, OnDone, proposals
from .chooser import Chooser
from .form import ANALYSIS, Form, in_labels
from .inputs import FileInput, LayerInput, Values
from .looking import Looking
from .preview_view import PreviewView

if TYPE_CHECKING:
    from ...gwr_engine.reading.files.preview import Preview

_TYPING = 400  # milliseconds after which a changed setting is tried
_FIRST, _ZONED, _THOROUGH = range(3)  # the looks at an input; the second knows the proposed zone


class StartDialog(QDialog):
    """`updated` is the result that the trips are added to, or None for a new analysis."""

    def __init__(self, iface: Any, updated: Path | None, on_done: OnDone, on_busy: OnBusy) -> None:
        super().__init__(iface.mainWindow(), objectName="PatternsOfLifeStart")
        self._iface, self._on_done, self._on_busy = iface, on_done, on_busy
        self.updated = updated
        self.preview: Preview | None = None
        self.is_settled = False  # whether the preview is the last for these settings
        self._trips: FileInput | LayerInput | None = None
        self._earlier: Path | None = None
        self._own: set[str] = set()  # the settings that no proposal may replace
        self._looking: Looking | None = None
        self._run: Run | None = None
        self._retry = QTimer(self, singleShot=True, interval=_TYPING, timeout=self._look)
        self._lay_out()
        self.chooser.chosen.connect(self._take)
        self.form.changed.connect(self._changed)
        self.go.clicked.connect(self._start)
        self.finished.connect(self._stop)
        QgsProject.instance().layersRemoved.connect(self._forget_removed)

    def _lay_out(self) -> None:
        name = self.updated and (
            result_file.read_notes(self.updated).get("name") or self.updated.stem
        )
        self.setWindowTitle(tr("Add trips to {}").format(name) if name else tr("Analyse trips"))
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.setAcceptDrops(True)
        self.chooser, self.view, self.form = Chooser(), PreviewView(), Form()
        self.message = QPlainTextEdit(readOnly=True, frameShape=QFrame.Shape.NoFrame)
        self.message.setFixedHeight(4 * self.fontMetrics().height() + 10)
        self.message.viewport().setAutoFillBackground(False)
        self.progress = QProgressBar()
        self.go = QPushButton(tr("Update") if self.updated else tr("Analyse"), default=True)
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        buttons.addButton(self.go, QDialogButtonBox.ButtonRole.AcceptRole)
        buttons.rejected.connect(self.reject)
        last = row(self.progress, buttons)
        column(self, self.chooser, self.view, self.message, self.form, last, margin=10).setSpacing(
            8
        )
        self.layout().setStretchFactor(self.view, 1)
        self.form.offer(self._offered(FileInput))
        for hidden in (self.message, self.progress):
            hidden.hide()
        for idle in (self.form, self.go):
            idle.setEnabled(False)
        self.resize(56 * self.fontMetrics().height(), self.sizeHint().height())

    def _offered(self, trips: Any) -> tuple[str, ...]:
        return (*trips.settings, *(("WEATHER",) if self.updated else ANALYSIS))

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if self._run is None and any(url.isLocalFile() for url in event.mimeData().urls()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        self.chooser.take_paths(
            [u.toLocalFile() for u in event.mimeData().urls() if u.isLocalFile()]
        )

    def _take(self, trips: FileInput | LayerInput) -> None:
        self._trips, self.preview, self._own = trips, None, set()
        self.form.offer(self._offered(trips))
        self.form.setEnabled(True)
        if not self.updated:
            self._earlier, settings = proposals.earlier_result(trips) or (None, {})
            self._own = set(settings)
            settings = {**settings, "RESULT": str(proposals.result_path(trips))}
            for name, value in {**settings, "KEEP": bool(self._earlier)}.items():
                self.form.set(name, value)
            earlier = self._earlier.name.replace("&", "&&") if self._earlier else ""
            self.form.fields["KEEP"].setText(
                tr("Keep my verdicts and notes from {}").format(earlier)
            )
            self.form.fields["KEEP"].setVisible(bool(earlier))
        self.view.wait(tr("Looking at the trips…"))
        self._say([])
        self._look()

    def _forget_removed(self) -> None:
        trips, project = self._trips, QgsProject.instance()
        if isinstance(trips, LayerInput) and not project.mapLayer(trips.layer_id) and not self._run:
            self._stop_looking()
            self._trips = None
            self.form.setEnabled(False)
            self.view.wait(tr("The layer was removed from the project. Choose other trips."))

    def _changed(self, name: str) -> None:
        self._own.add(name)
        if name == "TIME_ZONE" or name not in ANALYSIS:
            self._stop_looking()
            self._retry.start()

    def _stop_looking(self) -> None:
        self._retry.stop()
        self.go.setEnabled(False)
        self.is_settled = False
        if self._looking is not None:
            self._looking.abandon()

    def _look(self, stage: int = _FIRST) -> None:
        if stage == _FIRST:
            self._stop_looking()
        if self._trips is not None:
            values = self.form.values()
            if stage == _FIRST and "TIME_ZONE" not in self._own:
                values.pop("TIME_ZONE", None)  # it was proposed for where the trips lay before
            look = self._trips.look(values, self.updated)
            self._looking = Looking(look, stage == _THOROUGH, partial(self._show, stage))

    def _show(self, stage: int, preview: Preview) -> None:
        from ...gwr_engine.reading.times.zones import zone_names

        proposed, country = proposals.by_place(preview)
        if stage == _FIRST and not self.updated:
            for name in proposed.keys() - self._own:
                self.form.set(name, proposed[name])
            if "TIME_ZONE" not in self._own and proposed.get("TIME_ZONE"):
                self._look(_ZONED)
                return
        self.preview, of_layer = preview, isinstance(self._trips, LayerInput)
        self.is_settled = stage == _THOROUGH or preview.whole or bool(preview.problem)
        self.view.show_preview(preview, country, self.is_settled, of_layer)
        self.form.show_choices(preview, may_decline=not of_layer)
        self.form.complete_zones(zone_names())
        self._say(self._remarks(preview), _problem(preview))
        self.go.setEnabled(not preview.problem)
        if not self.is_settled:
            self._look(_THOROUGH)

    def _remarks(self, preview: Preview) -> list[str]:
        remarks = []
        if preview.unclear_order and self.is_settled and not preview.problem:
            remarks.append(_unclear_order())
        if preview.middle and is_on_land_only_if_swapped(*preview.middle):
            remarks.append(tr("The trips lie at sea. Try swapping them under AXIS_ORDER."))
        if preview.whole and preview.period and not self.updated:
            days = (preview.period[1] - preview.period[0]).days + 1
            if days <= WARM_UP_DAYS:
                text = tr("The first {} days are a warm-up, so in these {} none can be unusual.")
                remarks.append(text.format(WARM_UP_DAYS, days))
        return remarks + preview.warnings

    def _say(self, remarks: list[str], problem: str = "") -> None:
        lines = [self.form.turn_to_cure(problem)] if problem else map(in_labels, remarks)
        self.message.setPlainText("\n".join(lines))
        self.message.setVisible(bool(problem or remarks))
        font = self.message.font()
        font.setBold(bool(problem))
        self.message.setFont(font)

    def _start(self) -> None:
        if self._trips is None or self.preview is None or self.preview.plan is None:
            return
        values = self.form.values()
        result = self.updated or Path(values.pop("RESULT", ""))
        if not result.is_absolute():
            self._say([], tr("Choose a folder and a name for the result under RESULT."))
            return
        result = result if result.suffix.lower() == ".gpkg" else Path(f"{result}.gpkg")
        keep = values.pop("KEEP", False)
        note = {"trips": self._trips.keys, "settings": dict(values)}
        found = self.preview.plan.columns
        values = {
            **self._trips.parameters(found, bool(self.updated)),
            **values,
            "RESULT": str(result),
        }
        if self.updated:
            values["MODEL_IN"] = str(result)
        else:
            values.setdefault("REGION_SIZE", 0)
        if keep and self._earlier:
            values["EVENTS_IN"] = proposals.events_of(self._earlier)
        name = "update" if self.updated else self._trips.algorithm
        self._stop_looking()
        self._set_busy(tr("Adding the new trips…") if self.updated else tr("Analysing the trips…"))
        done = partial(self._done, result, note)
        self._run = Run(name, values, done, self._failed, lambda p: self.progress.setValue(int(p)))

    def _set_busy(self, text: str | None) -> None:
        self.progress.setValue(0)
        self.progress.setVisible(text is not None)
        for widget in (self.chooser, self.form, self.go):
            widget.setEnabled(text is None)
        self._on_busy(text)

    def _failed(self, problem: str) -> None:
        self._run = None
        self._set_busy(None)
        self._say([], problem)
        self._forget_removed()

    def _done(self, result: Path, note: dict[str, Any], outputs: Values) -> None:
        warnings = self._run.feedback.warnings if self._run else []
        seen = self.preview.warnings if self.preview else []
        unseen = [in_labels(text) for text in warnings if text not in seen]
        try:
            if not self.updated:
                result_file.write_notes(result, {proposals.NOTE: note})
        except PatternsOfLifeError as error:
            unseen.append(str(error))
        self._run = None
        self._set_busy(None)
        self.accept()
        self._on_done(str(result))
        if isinstance(self._trips, LayerInput) and not self.updated:  # for the dock to untick
            for layer, _ in result_file.layers_from(QgsProject.instance(), result):
                layer.setCustomProperty(schema.TRIPS_PROPERTY, self._trips.layer_id)
        account = tr("{:,} rows were used and {:,} skipped.")
        account = account.format(outputs["TRIPS_USED"], outputs["TRIPS_SKIPPED"])
        tell(self._iface, "\n".join([account, *unseen[:4]]), warning=bool(unseen))

    def _stop(self) -> None:
        self._stop_looking()
        if self._run is not None:
            self._run.abandon()
            self._run = None
            self._on_busy(None)


def _problem(preview: Preview) -> str:
    return _unclear_order() if preview.problem and preview.unclear_order else preview.problem


def _unclear_order() -> str:
    return tr("No date tells whether the day or the month comes first. Choose under TIME_FORMAT.")
