"""The toolbar button, the menu and the dock, and their removal."""

from __future__ import annotations

from typing import Any

from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QIcon
from qgis.PyQt.QtWidgets import QAction, QMenu

from ..qgis_support.compat import tr
from ..qgis_support.dependencies import missing_packages_message
from ..qgis_support.paths import ICON, MODELS
from .dock import Dock
from .launchers import open_example_model
from .widgets import tell

_MENU = "&Patterns of Life"


class Gui:
    def __init__(self, iface: Any) -> None:
        self._iface = iface
        window = iface.mainWindow()
        self.dock = Dock(iface)
        iface.addDockWidget(Qt.DockWidgetArea.RightDockWidgetArea, self.dock)
        self.dock.hide()

        self.toggle = QAction(QIcon(str(ICON)), tr("Patterns of Life Panel"), window)
        self.toggle.setObjectName("PatternsOfLifeAction")
        self.dock.setToggleVisibilityAction(self.toggle)
        iface.addToolBarIcon(self.toggle)

        self._actions = [self.toggle]
        self._actions.append(QAction(tr("Analyse Trips…"), window))
        self._actions[-1].triggered.connect(lambda: self.dock.jobs.analyse())
        self.examples = QMenu(tr("Example Models"), window)
        for path in sorted(MODELS.glob("*.model3")):
            label = path.stem.replace("_", " ").capitalize()
            self.examples.addAction(label, lambda name=label: open_example_model(name))
        for action in (*self._actions, self.examples.menuAction()):
            iface.addPluginToMenu(_MENU, action)
        if message := missing_packages_message():
            hint = tr("Its panel says how.")
            tell(iface, f"{message.splitlines()[0]} {hint}", warning=True)

    def remove(self) -> None:
        self.dock.shut_down()
        self._iface.removeDockWidget(self.dock)
        self._iface.removeToolBarIcon(self.toggle)
        for action in (*self._actions, self.examples.menuAction()):
            self._iface.removePluginMenu(_MENU, action)
        for owned in (*self._actions, self.examples, self.dock):
            owned.setParent(None)  # a reload makes new ones before these are deleted
            owned.deleteLater()
