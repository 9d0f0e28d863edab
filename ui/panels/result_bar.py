"""The top of the dock: which result is shown, and what can be done with it as a whole."""

from __future__ import annotations

import datetime as dt
from collections import Counter
from pathlib import Path
from typing import Any

from qgis.core import QgsProject, QgsVectorLayer
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QWidget

from ...gwr_engine.errors import PatternsOfLifeError
from ...gwr_engine.results.periods import Period
from ...qgis_support import schema
from ...qgis_support.compat import tr
from ..jobs import Jobs
from ..launchers import open_algorithm
from ..results.discovery import name_of
from ..results.saving import is_temporary, move_to_result
from ..results.unsaved import ask_where
from ..session import Session
from ..widgets import column, menu_button, narrow_box, plain_label, quietly, row, tell, text_button
from .causes_dialog import CausesDialog
from .start_page import ask_for_result


class ResultBar(QWidget):
    moved = pyqtSignal()  # the layers have a new source

    def __init__(self, iface: Any, session: Session, jobs: Jobs) -> None:
        super().__init__()
        self._iface, self._session, self._jobs = iface, session, jobs
        self.results = narrow_box(tr("The result to browse"))
        about = tr("This result is temporary. Save it to keep it, with your verdicts.")
        self.save = text_button(tr("Save…"), about, self._ask_where, icon="mIconWarning.svg")
        about = tr("Add new trips to this result. Its verdicts, notes and names stay.")
        self.add_trips = text_button(tr("Update…"), about, lambda: self._with_file(jobs.update))
        self.report, self.reports = menu_button(tr("Report"))
        self.reports.aboutToShow.connect(self._list_reports)
        self.more, menu = menu_button(tr("More"))
        menu.addAction(tr("Analyse other trips…"), jobs.analyse)
        menu.addAction(tr("Open a result…"), lambda: ask_for_result(self, jobs))
        menu.addAction(tr("Try the demo city"), jobs.demo)
        menu.addSeparator()
        self._for_result = [
            menu.addAction(tr("Add weather and holidays…"), self.ask_for_causes),
            menu.addAction(tr("Save the result as…"), self._ask_where),
        ]
        self.day_flows = menu.addAction(
            tr("Map this day's flows against the expected"), lambda: self._with_file(jobs.day_flows)
        )
        self.status = plain_label()
        controls = row(self.results, self.save, self.add_trips, self.report, self.more)
        column(self, controls, self.status)
        for signal in (session.result_changed, session.busy_changed):
            signal.connect(self._show_result)
        self._show_result()

    def list_results(self, layers: list[QgsVectorLayer], current: str) -> None:
        seen: Counter[str] = Counter()
        with quietly(self.results):
            self.results.clear()
            for layer in layers:
                seen[name := name_of(layer)] += 1
                self.results.addItem(name + f" [{seen[name]}]" * (seen[name] > 1), layer.id())
            self.results.setCurrentIndex(self.results.findData(current))
        self.setVisible(bool(layers))

    def save_to(self, path: Path) -> bool:
        try:
            move_to_result(self._layers(), path)
        except PatternsOfLifeError as error:
            self._session.failed.emit(str(error))
            return False
        tell(self._iface, tr("The result is saved in {}.").format(path))
        self.moved.emit()
        return True

    def ask_for_causes(self) -> None:
        def ask() -> None:
            if self._session.data is not None:
                CausesDialog(self, self._session.data, self._jobs.add_causes).open()

        self._with_file(ask)

    def _with_file(self, action: Any) -> None:
        """What changes a result needs its one file, with the model."""
        if self._jobs.path is not None:
            action()
            return
        days = self._layers().get("DAYS")
        if days is not None and days.customProperty(schema.KEPT_PROPERTY):
            cure = tr("Save it first, from the More menu, and it becomes one file that can.")
        else:
            cure = tr(
                "Run 'Open a model file as layers' on its model file, with its Events layer as the "
                "earlier events. If it has no model file, analyse its trips again."
            )
        self._session.failed.emit(
            f"{tr('These separate layers cannot be changed in place.')} {cure}"
        )

    def _layers(self) -> dict[str, QgsVectorLayer]:
        ids = self._session.data.layer_ids if self._session.data else {}
        layers = {name: QgsProject.instance().mapLayer(i) for name, i in ids.items()}
        return {name: layer for name, layer in layers.items() if layer is not None}

    def _show_result(self) -> None:
        layers, busy = self._layers(), self._session.busy
        self.save.setVisible(any(map(is_temporary, layers.values())))
        for control in (self.save, self.add_trips, self.report, *self._for_result):
            control.setEnabled(bool(layers) and not busy)
        self.more.setEnabled(not busy)
        self.day_flows.setVisible("FLOWS" in layers)
        self.status.setText(busy)
        self.status.setVisible(bool(busy and layers))

    def _list_reports(self) -> None:
        data, jobs = self._session.data, self._jobs
        self.reports.clear()
        if data is None:
            return
        self.reports.addAction(tr("The whole period"), lambda: jobs.report(None))
        end = (data.days[-1].date + dt.timedelta(days=1)).replace(day=1) - dt.timedelta(days=1)
        month, chosen = Period(end.replace(day=1), end), self._session.periods[:1]
        if month.first >= data.days[0].date:
            text = tr("The last whole month, {:%Y-%m}").format(end)
            self.reports.addAction(text, lambda: jobs.report(month))
        for period in chosen:
            self.reports.addAction(str(period), lambda period=period: jobs.report(period))
        inputs = jobs.report_inputs(next(iter(chosen), None))
        self.reports.addAction(
            tr("Choose the title, dates and file…"), lambda: open_algorithm("report", inputs)
        )

    def _ask_where(self) -> None:
        if self._layers() and (path := ask_where(self, self.results.currentText())):
            self.save_to(path)
