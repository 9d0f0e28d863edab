"""What the dock shows while it has no result."""

from __future__ import annotations

from qgis.core import QgsProject
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QFileDialog, QProgressBar, QPushButton, QWidget

from ...qgis_support.compat import tr
from ...qgis_support.dependencies import missing_packages_message
from ..jobs import Jobs
from ..widgets import column, plain_label


def ask_for_result(parent: QWidget, jobs: Jobs) -> None:
    folder = QgsProject.instance().homePath()
    path, _ = QFileDialog.getOpenFileName(
        parent, tr("Open a result"), folder, "GeoPackage (*.gpkg)"
    )
    if path:
        jobs.open_file(path)


class StartPage(QWidget):
    def __init__(self, jobs: Jobs) -> None:
        super().__init__()
        self.message, self.progress = plain_label(), QProgressBar()
        self.message.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.analyse = QPushButton(tr("Analyse trips from files or a layer…"))
        self.open = QPushButton(tr("Open a result…"))
        self.demo = QPushButton(tr("Try the demo city"))
        self.analyse.clicked.connect(lambda: jobs.analyse())
        self.open.clicked.connect(lambda: ask_for_result(self, jobs))
        self.demo.clicked.connect(lambda: jobs.demo())
        jobs.progressed.connect(self.show_progress)
        layout = column(
            self, self.message, self.progress, self.analyse, self.open, self.demo, margin=8
        )
        layout.setSpacing(8)
        layout.addStretch()
        self.offer()

    def offer(self, problem: str = "") -> None:
        missing = missing_packages_message()
        welcome = tr(
            "Which days were not normal? What happened, where, and why? Start from taxi, bike or "
            "scooter trips, or from an earlier result."
        )
        self._set(problem or missing or welcome, busy=False)
        for button in (self.analyse, self.demo):
            button.setEnabled(not missing)

    def wait(self, text: str) -> None:
        self._set(text, busy=True)

    def show_progress(self, percent: float) -> None:
        self.progress.setRange(0, 100)
        self.progress.setValue(int(percent))

    def _set(self, text: str, busy: bool) -> None:
        self.message.setText(text)
        self.progress.setVisible(busy)
        self.progress.setRange(0, 0)
        for button in (self.analyse, self.open, self.demo):
            button.setVisible(not busy)
