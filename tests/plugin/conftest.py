import sys

import pytest
from qgis.core import QgsLayerTreeModel, QgsProject
from qgis.gui import QgsLayerTreeView
from qgis.PyQt.QtGui import QFont

from headless import import_plugin
from layers import NETWORK, RESULT, analyze, trip_layer, wait_until
from patterns_of_life.ui.gui import Gui


@pytest.fixture(scope="session", autouse=True)
def provider(qgis_app, qgis_processing):
    plugin = import_plugin().classFactory(None)
    plugin.initProcessing()
    return plugin.provider


@pytest.fixture(scope="session", autouse=True)
def layer_tree_view(qgis_iface):
    """Processing in QGIS 3.44 passes this on to C++, and pytest-qgis only mocks it."""
    view = QgsLayerTreeView(qgis_iface.mainWindow())
    view.setModel(QgsLayerTreeModel(QgsProject.instance().layerTreeRoot(), view))
    qgis_iface.layerTreeView = lambda: view


@pytest.fixture(autouse=True)
def clean_project(monkeypatch):
    """An exception in a Qt slot reaches no caller, so it is caught here."""
    errors = []
    monkeypatch.setattr(sys, "excepthook", lambda *error: errors.append(error[1]))
    yield
    QgsProject.instance().clear()
    if errors:
        raise errors[0]


@pytest.fixture(scope="session")
def result(provider):
    """The usual trips' analysis, for reading only."""
    return analyze(trip_layer(), RESULT + NETWORK)


@pytest.fixture
def dock(qgis_iface, qgis_app):
    qgis_app.setFont(QFont("DejaVu Sans", 10))  # a desktop's size; with no screen Qt takes 12
    gui = Gui(qgis_iface)
    qgis_iface.mapCanvas().resize(600, 600)
    gui.dock.setFloating(True)
    gui.dock.resize(380, 700)
    gui.dock.show()
    yield gui.dock
    gui.remove()
    wait_until(lambda: True)
