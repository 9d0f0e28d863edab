"""For 900 regions: opening 1,000 days against 100, and a change of day against drawing the map."""

from __future__ import annotations

import time
from functools import partial
from pathlib import Path
from typing import Any
from unittest.mock import Mock

import numpy as np
from qgis.core import QgsApplication, QgsMapRendererSequentialJob, QgsMapSettings, QgsProject
from qgis.gui import QgsMapCanvas
from qgis.PyQt.QtCore import QSize
from qgis.PyQt.QtWidgets import QMainWindow

from headless import leave, start_qgis
from timing import best_of, command_line, made_once

STEPS = 70  # more than the days that the dock keeps in memory


def make_result(processing: Any, days: int, path: Path) -> None:
    """A 30 by 30 grid over the demo city, with enough trips to fill most of it."""
    demo = {"DAY_COUNT": days, "TRIPS_PER_DAY": 1500, "OUTPUT": "memory:"}
    trips = processing.run("patternsoflife:demotrips", demo)["OUTPUT"]
    grid = {"TYPE": 2, "EXTENT": "-33.06,-32.94,32.94,33.06", "CRS": "EPSG:4326"}
    spacing = dict.fromkeys(("HSPACING", "VSPACING"), 0.00400001)
    zones = processing.run("native:creategrid", {**grid, **spacing, "OUTPUT": "memory:"})["OUTPUT"]
    inputs = {"INPUT": trips, "TIME_FIELD": "start_time", "ZONES": zones}
    processing.run("patternsoflife:scoredays", {**inputs, "RESULT": str(path)})


def open_in(dock: Any) -> np.ndarray:
    """When the window could answer, from showing the dock until its chart is drawn."""
    dock.close()
    while dock.session.data is not None:
        QgsApplication.processEvents()
    ticks = [time.perf_counter()]
    dock.show()
    while dock.session.data is None or dock.browser.page.chart_soon.isActive():
        QgsApplication.processEvents()
        time.sleep(0.005)
        ticks.append(time.perf_counter())
    return np.array(ticks) - ticks[0]


def measure(path: Path, rounds: int) -> float:
    """Returns the seconds that opening took."""
    from patterns_of_life.qgis_support import result_file
    from patterns_of_life.ui.dock import Dock

    QgsProject.instance().clear()
    regions = result_file.add_to_project(QgsProject.instance(), path)["REGIONS"]
    window, canvas = QMainWindow(), QgsMapCanvas()
    canvas.freeze(True)
    dock: Any = Dock(Mock(mainWindow=lambda: window, mapCanvas=lambda: canvas))
    dock.setFloating(True)
    dock.resize(400, 700)
    ticks = min((open_in(dock) for _ in range(rounds)), key=lambda ticks: ticks[-1])
    days, settings = len(dock.session.data.days), QgsMapSettings()
    settings.setLayers([regions])
    settings.setExtent(regions.extent())
    settings.setOutputSize(QSize(1000, 700))

    def browse(rest: bool = False) -> None:
        for step in range(STEPS // 7 if rest else STEPS):
            dock.session.set_day(30 + step * 37 % (days - 30))
            if rest:
                dock.browser.page.draw_chart(dock.session.data)
            QgsApplication.processEvents()  # the dock's own repainting counts

    def draw() -> None:
        for _ in range(STEPS):
            job = QgsMapRendererSequentialJob(settings)
            job.start()
            job.waitForFinished()

    totals = best_of(rounds, browse, lambda: browse(rest=True), draw)
    change, with_chart, drawing = (1000 * total / STEPS for total in totals)
    print(
        f"{regions.featureCount()} regions, {days} days: a change of day {change:.1f} ms, drawing "
        f"{drawing:.1f} ms, ratio {change / drawing:.2f} (resting on a day adds "
        f"{7 * with_chart - change:.0f} ms for its chart); opening took {ticks[-1]:.2f} s "
        f"and held the window for at most {np.diff(ticks).max():.2f} s"
    )
    dock.shut_down()
    return float(ticks[-1])


if __name__ == "__main__":
    with command_line(__doc__, ("100", "1000"), 3) as (parts, folder, round_count):
        qgis_processing, openings = start_qgis(), []
        for days in parts:
            make = partial(make_result, qgis_processing, int(days))
            openings.append(measure(made_once(folder / f"b{days}.gpkg", make), round_count))
    if len(openings) == 2:
        print(f"Opening {parts[1]} days against {parts[0]}: ratio {openings[1] / openings[0]:.2f}")
    leave()
