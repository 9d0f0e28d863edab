"""From an operator's file to a named event in five clicks, then an update and a report."""

import numpy as np
from qgis.core import QgsProject
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QDialog, QFileDialog

from patterns_of_life.gwr_engine import demo_city
from window import click_tab, plugin_dock, tidy


def write_files(folder):
    """Each trip with the name of its nearest place. The second file has the last three weeks."""
    city = demo_city(days=100)
    trips, places = city.trips[["start_time", "lon", "lat"]].copy(), city.places
    offsets = (trips[axis].to_numpy()[:, None] - places[axis].to_numpy() for axis in ("lon", "lat"))
    trips["start_station_name"] = places["name"].to_numpy()[np.hypot(*offsets).argmin(axis=1)]
    is_early = trips["start_time"] < "2025-03-20"
    trips[is_early].to_csv(folder / "bikes.csv", index=False)
    trips[~is_early].to_csv(folder / "later.csv", index=False)
    return list(places["name"])


def run_dialog(iface, button, path):
    """Four clicks, one of them in the system's own file dialog."""
    QFileDialog.getOpenFileNames = lambda *_: ([str(path)], "")
    dock = plugin_dock(iface)
    before = dock.session.data
    button.click()
    yield 0.3
    dialog = iface.mainWindow().findChild(QDialog, "PatternsOfLifeStart")
    dialog.chooser.files.click()
    yield lambda: dialog.is_settled
    dialog.go.click()
    yield lambda: dock.session.data not in (None, before)


def scenario(iface, folder):
    names, dock = write_files(folder), plugin_dock(iface)
    tidy(iface)
    yield from run_dialog(iface, dock.start.analyse, folder / "bikes.csv")
    events = click_tab(dock.browser, dock.browser.events)
    assert any(name in events.sentence.text() for name in names)
    assert dock.jobs.path.parent == folder and not dock.bar.save.isVisible()

    iface.mainWindow().activateWindow()
    events.list.setFocus()
    yield 0.3
    judged, name = events.list.current.id, dock.bar.results.currentText()
    QTest.keyClick(events.list, Qt.Key.Key_R)  # which QGIS would take for a tool of its own
    yield from run_dialog(iface, dock.bar.add_trips, folder / "later.csv")
    yield 0.5
    data = dock.session.data
    assert len(data.days) == 100 and dock.bar.results.currentText() == name
    assert dock.browser.page is events and events.filter.scope.currentText() == "New"
    assert [event.id for event in data.events if event["verdict"]] == [judged]
    assert [group.name() for group in QgsProject.instance().layerTreeRoot().children()][1:] == [
        name
    ]
    iface.mainWindow().grab().save(str(folder / "updated.png"))

    dock.jobs.report(None)
    yield lambda: not dock.session.busy
    assert dock.jobs.report_path(None).is_file()
