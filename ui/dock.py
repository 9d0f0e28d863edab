"""The dock: it watches the project for results, opens one, and remembers the choice."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsApplication, QgsProject
from qgis.gui import QgsDockWidget
from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtWidgets import QFrame, QScrollArea, QWidget

from ..qgis_support import schema
from ..qgis_support.compat import to_date, tr
from .map.day_layer import DayLayer, own_layers
from .map.map_view import MapView
from .panels.browser import Browser
from .panels.result_bar import ResultBar
from .panels.start_page import StartPage
from .results.discovery import COMPANIONS, Snapshot, candidates, layers_like, new_results
from .results.loading import LoadTask
from .results.result_data import ResultData
from .session import Session
from .widgets import column

_SCOPE = "PatternsOfLife"


class Dock(QgsDockWidget):
    def __init__(self, iface: Any) -> None:
        super().__init__(tr("Patterns of Life"), iface.mainWindow())
        self.setObjectName("PatternsOfLifeDock")
        self._iface, self._project = iface, QgsProject.instance()
        self._task: LoadTask | None = None
        self._chosen = ""  # the id of the DAYS layer that is open or opening
        self._known: set[str] | None = (
            None  # result layers at the last look; None for a new project
        )
        self.session = Session(self)
        self.day_layer = DayLayer(self.session)
        self.view = MapView(self.session, iface.mapCanvas())
        self.start = StartPage()
        self.bar = ResultBar(iface, self.session, self.start.run_demo)
        self.browser = Browser(iface, self.session, self.day_layer, self.view)
        page = QWidget()
        column(page, self.bar, self.start, self.browser, margin=3)
        scroll = QScrollArea(widgetResizable=True, frameShape=QFrame.Shape.NoFrame)
        scroll.setWidget(page)
        scroll.setMinimumWidth(min(20 * self.fontMetrics().height(), 350))
        self.setWidget(scroll)
        self.bar.hide()
        self.browser.hide()

        # Layers arrive one by one, so a look at the project waits for the last.
        self._look_soon = QTimer(self, singleShot=True, interval=50)
        self._look_soon.timeout.connect(self._look)
        self.bar.results.currentIndexChanged.connect(
            lambda: self._open(self.bar.results.currentData())
        )
        self.bar.moved.connect(lambda: self._open(self._chosen))
        self.session.day_changed.connect(self._remember)
        self._connections = [
            (self._project.layersAdded, self._layers_changed),
            (self._project.layersRemoved, self._layers_changed),
            (self._project.cleared, self._project_changed),
            (self._project.readProject, self._project_changed),
        ]
        for signal, slot in self._connections:
            signal.connect(slot)

    def shut_down(self) -> None:
        for signal, slot in self._connections:
            signal.disconnect(slot)
        self._look_soon.stop()
        self.start.shut_down()
        self._put_away()
        self.view.shut_down()

    def showEvent(self, event: Any) -> None:
        super().showEvent(event)
        self._look_soon.start()

    def hideEvent(self, event: Any) -> None:
        super().hideEvent(event)
        if self.isHidden():  # closed, not merely behind a tab or minimised
            self._look_soon.start()

    def _layers_changed(self, _layers: Any) -> None:
        self._look_soon.start()

    def _project_changed(self, _document: Any = None) -> None:
        self._known = None
        self._close()
        if own_layers():  # it was saved while a result was being browsed
            self.setUserVisible(True)
        self._look_soon.start()

    def _look(self) -> None:
        if self.isHidden():
            self._put_away()
            return
        results = layers_like(schema.DAYS)
        # What a run wrote comes first, and so before any extract of it.
        ranked = sorted(results, key=lambda layer: not layer.customProperty(schema.RUN_PROPERTY))
        ids = [layer.id() for layer in ranked]
        present = {layer.id() for kind in COMPANIONS for layer in layers_like(kind)} | set(ids)
        added = present - self._known if self._known is not None else set()
        self._known, data = present, self.session.data
        wishes = [
            *new_results(added),
            self._chosen,
            self._project.readEntry(_SCOPE, "result")[0],
            *ids,
        ]
        wanted = next((wish for wish in wishes if wish in ids), "")
        self.bar.list_results(results, wanted)
        in_use = set(data.layer_ids.values()) if data else set()
        may_gain = added and len(in_use) <= len(COMPANIONS)
        if not wanted:
            self._put_away()
        elif wanted != self._chosen or may_gain or not in_use <= present:
            self._open(wanted)

    def _put_away(self) -> None:
        self._close()
        self.day_layer.remove()

    def _close(self) -> None:
        if self._task is not None:
            self._task.abandon()
        self._task, self._chosen = None, ""
        self.session.open(None)
        self.browser.hide()
        self.start.offer()
        self.start.show()

    def _open(self, layer_id: str) -> None:
        self._close()
        days = self._project.mapLayer(layer_id)
        if days in layers_like(schema.DAYS):
            self._chosen = layer_id
            self.start.wait(tr("Opening {}…").format(days.name()))
            self._task = LoadTask(Snapshot.of(days), candidates(days), self._loaded)
            self._task.progressChanged.connect(self.start.show_progress)
            QgsApplication.taskManager().addTask(self._task)

    def _loaded(self, outcome: ResultData | str) -> None:
        self._task = None
        if isinstance(outcome, str):
            self.start.offer(outcome)
            return
        remembered = self._project.readEntry(_SCOPE, "result")[0] == self._chosen
        date = to_date(self._project.readEntry(_SCOPE, "day")[0]) if remembered else None
        self.start.hide()
        self.browser.show()
        self.session.open(outcome, outcome.index_of(date) if date else outcome.strangest())
        if not remembered:
            self.view.show_city()
        if self.day_layer.layer is not None:
            self._iface.setActiveLayer(self.day_layer.layer)  # map tips show for the active layer
        self._look_soon.start()  # a layer may have gone meanwhile

    def _remember(self) -> None:
        if data := self.session.data:
            self._project.writeEntry(_SCOPE, "result", self._chosen)
            self._project.writeEntry(_SCOPE, "day", data.days[self.session.day].date.isoformat())
