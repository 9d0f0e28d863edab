"""What the dock shows while it has no result."""

from __future__ import annotations

from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QProgressBar, QPushButton, QWidget

from ...qgis_support.compat import tr
from ...qgis_support.dependencies import missing_packages_message
from ..launchers import DemoRun, open_algorithm
from ..widgets import column, plain_label


class StartPage(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self._demo_run: DemoRun | None = None
        self.message, self.progress = plain_label(), QProgressBar()
        self.message.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.analyse = QPushButton(tr("Analyse a layer of trips…"))
        self.import_trips = QPushButton(tr("Import trips from files…"))
        self.demo = QPushButton(tr("Try the demo city"))
        self.analyse.clicked.connect(lambda: open_algorithm("analyze"))
        self.import_trips.clicked.connect(lambda: open_algorithm("importtrips"))
        self.demo.clicked.connect(self.run_demo)
        layout = column(
            self, self.message, self.progress, self.analyse, self.import_trips, self.demo, margin=8
        )
        layout.setSpacing(8)
        layout.addStretch()
        self.offer()

    def offer(self, problem: str = "") -> None:
        if self._demo_run is None:
            missing = missing_packages_message()
            welcome = tr(
                "Which days were not normal, and where? Start from a layer or from files of "
                "taxi, bike or scooter trips, or add the layers of an earlier result."
            )
            self._set(problem or missing or welcome, busy=False, enabled=not missing)

    def wait(self, text: str) -> None:
        self._set(text, busy=True)

    def show_progress(self, percent: float) -> None:
        self.progress.setValue(int(percent))

    def run_demo(self) -> None:
        if self._demo_run is None:
            self.wait(tr("Making a year of trips in the demo city, and analysing it…"))
            self._demo_run = DemoRun()
            self._demo_run.progressed.connect(self.show_progress)
            self._demo_run.ended.connect(self._demo_ended)
            self._demo_run.start()

    def shut_down(self) -> None:
        if self._demo_run is not None:
            self._demo_run.abandon()

    def _demo_ended(self, problem: str) -> None:
        self._demo_run = None
        self.offer(problem)

    def _set(self, text: str, busy: bool, enabled: bool = True) -> None:
        self.message.setText(text)
        self.progress.setVisible(busy)
        self.progress.setValue(0)
        for button in (self.analyse, self.import_trips, self.demo):
            button.setVisible(not busy)
            button.setEnabled(enabled)
