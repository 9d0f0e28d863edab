"""Results to open in the dock, and clicking in it."""

import atexit
import shutil
import tempfile
from functools import cache
from pathlib import Path

import numpy as np
from qgis.core import QgsCoordinateTransform, QgsGeometry, QgsPointXY, QgsProject
from qgis.PyQt.QtCore import QEvent, QPoint, QPointF, Qt
from qgis.PyQt.QtGui import QImage, QMouseEvent
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QApplication

from layers import analyze, run, trip_layer, wait_until
from patterns_of_life.ui.map.own_layers import own_layer

LEFT = Qt.MouseButton.LeftButton
_FOLDER = tempfile.mkdtemp()
atexit.register(shutil.rmtree, _FOLDER, ignore_errors=True)


@cache
def fairs_file():
    """45 days with two fairs at the park, and no names."""
    return Path(analyze(trip_layer(), (), RESULT=f"{_FOLDER}/fairs.gpkg")["RESULT"])


@cache
def city_file():
    """The demo city, with its names, ends, weather, a season of games and a new ferry."""
    demo = run("demotrips", ["OUTPUT", "PLACES", "WEATHER"], DAY_COUNT=210, TRIPS_PER_DAY=500)
    inputs = {"PLACES": demo["PLACES"], "WEATHER": demo["WEATHER"], "COUNTRY": "US"}
    return Path(analyze(demo["OUTPUT"], (), RESULT=f"{_FOLDER}/city.gpkg", **inputs)["RESULT"])


def open_copy(dock, source, folder):
    path = Path(shutil.copy(source, folder))
    dock.jobs.open_file(path)
    opened(dock)
    return path


def opened(dock, days=None, after=None):
    """Wait for a result of so many days, or for another than `after`."""

    def is_open():
        data = dock.session.data
        return data not in (None, after) and days in (None, len(data.days))

    wait_until(is_open)
    return dock.session.data


def settle(page):
    wait_until(lambda: not page.chart_soon.isActive())


def click(widget, x, y):
    QTest.mouseClick(widget, LEFT, pos=QPoint(int(x), int(y)))


def drag(widget, x_from, x_to, y=40):
    none = Qt.KeyboardModifier.NoModifier
    QTest.mousePress(widget, LEFT, pos=QPoint(int(x_from), y))
    move = QMouseEvent(QEvent.Type.MouseMove, QPointF(x_to, y), Qt.MouseButton.NoButton, LEFT, none)
    QApplication.sendEvent(widget, move)
    QTest.mouseRelease(widget, LEFT, pos=QPoint(int(x_to), y))


def click_row(table, at):
    index = table.model().index(at, 0)
    table.scrollTo(index)
    QTest.mouseClick(table.viewport(), LEFT, pos=table.visualRect(index).center())
    return table.rows[at]


def click_header(table, title):
    header, at = table.header(), [column.title for column in table.columns].index(title)
    x = header.sectionViewportPosition(at) + header.sectionSize(at) // 2
    click(header.viewport(), x, header.height() // 2)


def outlined():
    """The name and the outline of the chosen place, as the map has them."""
    return [(feature["name"], feature.geometry()) for feature in own_layer("focus").getFeatures()]


def on_map(dock, geometry):
    """A geometry of the result, or a longitude and a latitude, in the map's CRS."""
    if isinstance(geometry, tuple):
        geometry = QgsGeometry.fromPointXY(QgsPointXY(*geometry))
    moved, crs = QgsGeometry(geometry), dock.view.canvas.mapSettings().destinationCrs()
    moved.transform(QgsCoordinateTransform(dock.session.data.crs, crs, QgsProject.instance()))
    return moved


def is_in_view(dock, geometry):
    return dock.view.canvas.extent().contains(on_map(dock, geometry).boundingBox())


def pixels(widget):
    """Rows by columns of 0xRRGGBB."""
    image = widget.grab().toImage().convertToFormat(QImage.Format.Format_RGB32)
    data = image.constBits().asstring(image.sizeInBytes())
    return np.frombuffer(data, np.uint32).reshape(image.height(), -1) & 0xFFFFFF


def problems(dock):
    """A list that gathers what the dock says has gone wrong."""
    said = []
    dock.session.failed.connect(said.append)
    return said
