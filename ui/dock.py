"""The dock: it watches the project for results, opens one, and remembers the choice."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsApplication, QgsProject
from qgis.gui import QgsDockWidget
from qgis.PyQt.QtCore import Qt, QTimer
from qgis.PyQt.QtWidgets import QFrame, QScrollArea, QWidget

from ..qgis_support import schema
from ..qgis_support.compat import to_date, tr
from .jobs import Jobs
from .map.map_view import MapView
from .map.own_layers import own_layers, remove_own_layers
from .panels.browser import Browser
from .panels.result_bar import ResultBar
from .panels.start_page import StartPage
from .results.discovery import COMPANIONS, layers_like, name_of, new_results
from .results.loading import LoadTask
from .results.result_data import ResultData
from .results.unsaved import UnsavedGuard
from .results.watching import Watcher, stamp_of
from .session import Session
from .widgets import column, tell

_SCOPE = "PatternsOfLife"


class Dock(QgsDockWidget):
    def __init__(self, iface: Any) -> None:
        super().__init__(tr("Patterns of Life"), iface.mainWindow())
        self.setObjectName("PatternsOfLifeDock")
        self._iface, self._project = iface, QgsProject.instance()
        self._task: LoadTask | None = None
        self._chosen = ""  # the id of the DAYS layer that is open or opening
        self._wish = ""  # the id of one to open, or to open again, at the next look
        self._known: set[str] | None = None  # result layers at the last look in this project
        self.session = Session(self)
        self.jobs, self.view = Jobs(iface, self.session), MapView(self.session, iface.mapCanvas())
        self.day_layer = self.view.day_layer
        self.watcher, self._guard = Watcher(self), UnsavedGuard(iface, self)
        self.start, self.bar = StartPage(self.jobs), ResultBar(iface, self.session, self.jobs)
        self.browser = Browser(iface, self.session, self.view)
        self.setWidget(self._scrolling(self.bar, self.start, self.browser))
        self.bar.hide()
        self.browser.hide()

        # Layers arrive one by one, so a look at the project waits for the last.
        self._look_soon = QTimer(self, singleShot=True, interval=50)
        self._look_soon.timeout.connect(self._look)
        self.bar.results.currentIndexChanged.connect(
            lambda: self._open(self.bar.results.currentData())
        )
        self.bar.moved.connect(lambda: self._open(self._chosen))
        self.watcher.changed.connect(lambda: self._open_soon(self._chosen))
        self.jobs.made.connect(self._show_made)
        self.browser.days.causes_wanted.connect(self.bar.ask_for_causes)
        self.session.day_changed.connect(self._remember)
        self.session.busy_changed.connect(self._show_start)
        self.session.failed.connect(lambda problem: tell(iface, problem, warning=True))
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
        self._guard.shut_down()
        self.jobs.shut_down()
        self._put_away()
        self.view.shut_down()

    def showEvent(self, event: Any) -> None:
        super().showEvent(event)
        self._look_soon.start()

    def hideEvent(self, event: Any) -> None:
        super().hideEvent(event)
        if self.isHidden():  # closed, not merely behind a tab or minimised
            self._look_soon.start()

    def _scrolling(self, *parts: QWidget) -> QScrollArea:
        """It fits a laptop's screen, and scrolls only if it must share its side with a panel."""
        page = QWidget()
        column(page, *parts, margin=3).setStretchFactor(parts[-1], 1)
        scroll = QScrollArea(widgetResizable=True, frameShape=QFrame.Shape.NoFrame)
        scroll.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        scroll.setWidget(page)
        scroll.setMinimumWidth(max(part.minimumSizeHint().width() for part in parts) + 6)
        return scroll

    def _layers_changed(self, _layers: Any) -> None:
        self._look_soon.start()

    def _project_changed(self, _document: Any = None) -> None:
        self._known = None
        self._close()
        if own_layers():  # it was saved while a result was being browsed
            self.setUserVisible(True)
        self._look_soon.start()

    def _show_made(self, layer_id: str) -> None:
        self.setUserVisible(True)
        self._open_soon(layer_id)

    def _open_soon(self, layer_id: str) -> None:
        self._wish = layer_id
        self._look_soon.start()

    def _look(self) -> None:
        if self._guard.is_asking:
            return
        # The bridge is off while a project is read. QGIS runs its event loop meanwhile, and
        # crashes if a layer or a group is taken from under it.
        if not self._project.layerTreeRegistryBridge().isEnabled():
            self._look_soon.start()
            return
        if self.isHidden():
            self._put_away()
            return
        results = layers_like(schema.DAYS)
        # What a run wrote comes first, and so before any extract of it.
        ranked = sorted(results, key=lambda layer: not layer.customProperty(schema.RUN_PROPERTY))
        ids = [layer.id() for layer in ranked]
        present = {layer.id() for kind in COMPANIONS for layer in layers_like(kind)} | set(ids)
        added = present - self._known if self._known is not None else set()
        wish, self._wish, self._known, data = self._wish, "", present, self.session.data
        wishes = [wish, *new_results(added), self._chosen, self._recall("result"), *ids]
        wanted = next((layer_id for layer_id in wishes if layer_id in ids), "")
        self.bar.list_results(results, wanted)
        in_use = set(data.layer_ids.values()) if data else set()
        may_gain = added and len(in_use) <= len(COMPANIONS)
        if not wanted:
            self._put_away()
        elif wanted != self._chosen or wanted == wish or may_gain or not in_use <= present:
            self._open(wanted)

    def _put_away(self) -> None:
        self._close()
        remove_own_layers()

    def _close(self) -> None:
        if self._task is not None:
            self._task.abandon()
        self._task, self._chosen = None, ""
        self.watcher.watch(None)
        self.session.open(None)
        self.browser.hide()
        self._show_start()
        self.start.show()

    def _show_start(self) -> None:
        if self.session.busy:
            self.start.wait(self.session.busy)
        elif self._task is None:
            self.start.offer()

    def _open(self, layer_id: str) -> None:
        self._close()
        days = self._project.mapLayer(layer_id)
        if days in layers_like(schema.DAYS):
            self._chosen = layer_id
            self.start.wait(tr("Opening {}…").format(name_of(days)))
            self._task = LoadTask(days, self._loaded)
            self._task.progressChanged.connect(self.start.show_progress)
            QgsApplication.taskManager().addTask(self._task)

    def _loaded(self, outcome: ResultData | str) -> None:
        self._task = None
        if isinstance(outcome, str):
            remove_own_layers()
            self.start.offer(outcome)
            return
        is_known, stamp = (
            self._recall("result") == self._chosen,
            stamp_of(outcome.layer(schema.DAYS)),
        )
        day = to_date(self._recall("day")) if is_known else None
        seen = to_date(self._recall("last")) if is_known else None
        has_news = not is_known or stamp != self._recall("written")
        outcome.deviations.on_failure = self._fail_soon
        self.start.hide()
        self.browser.show()
        if seen is not None and seen < outcome.days[-1].date:  # an update brought more days
            first = outcome.strangest(outcome.index_of(seen) + 1)
        else:
            first = outcome.index_of(day) if day else outcome.strangest()
        self.session.open(outcome, first)
        self._project.writeEntry(_SCOPE, "last", outcome.days[-1].date.isoformat())
        self._project.writeEntry(_SCOPE, "written", stamp)
        if not is_known:
            self.view.show_city()
        if not (has_news and self.browser.open_news()):
            self.browser.open(self.browser.days if has_news else self.browser.page)
        self._iface.setActiveLayer(self.day_layer.layer)  # map tips show for the active layer
        self.watcher.watch(outcome)
        self._look_soon.start()  # a layer may have gone meanwhile

    def _fail_soon(self, problem: str) -> None:
        """A day could not be read. Whoever asked for it has yet to return."""

        def fail() -> None:
            if self.session.data is not None:
                self._put_away()
                self.start.offer(problem)

        QTimer.singleShot(0, fail)

    def _recall(self, key: str) -> str:
        return str(self._project.readEntry(_SCOPE, key)[0])

    def _remember(self) -> None:
        if data := self.session.data:
            self._project.writeEntry(_SCOPE, "result", self._chosen)
            self._project.writeEntry(_SCOPE, "day", data.days[self.session.day].date.isoformat())
