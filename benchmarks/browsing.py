"""Changing the day in the dock against drawing the regions once, for 900 regions."""

from __future__ import annotations

import time
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any
from unittest.mock import Mock

import numpy as np
from qgis.core import QgsApplication, QgsMapRendererSequentialJob, QgsMapSettings, QgsProject
from qgis.gui import QgsMapCanvas
from qgis.PyQt.QtCore import QSize
from qgis.PyQt.QtWidgets import QMainWindow

from headless import RESULT_LAYERS, leave, start_qgis, table_in
from timing import best_of

STEPS = 50


def load_result(processing: Any, days: int, path: Path) -> None:
    """A 30 by 30 grid over the demo city, with enough trips to fill most of it."""
    demo = {"DAY_COUNT": days, "TRIPS_PER_DAY": 1500, "OUTPUT": "memory:"}
    trips = processing.run("patternsoflife:demotrips", demo)["OUTPUT"]
    grid = {
        "TYPE": 2,
        "EXTENT": "-33.06,-32.94,32.94,33.06",
        "HSPACING": 0.00400001,
        "VSPACING": 0.00400001,
    }
    zones = processing.run("native:creategrid", {**grid, "CRS": "EPSG:4326", "OUTPUT": "memory:"})[
        "OUTPUT"
    ]
    inputs = {"INPUT": trips, "TIME_FIELD": "start_time", "ZONES": zones}
    processing.runAndLoadResults(
        "patternsoflife:scoredays", {**inputs, **{n: table_in(path, n) for n in RESULT_LAYERS}}
    )


def measure(processing: Any, days: int, folder: Path) -> None:
    from patterns_of_life.qgis_support import schema
    from patterns_of_life.ui.dock import Dock

    QgsProject.instance().clear()
    load_result(processing, days, folder / f"{days}.gpkg")
    window, canvas = QMainWindow(), QgsMapCanvas()
    canvas.freeze(True)
    dock = Dock(Mock(mainWindow=lambda: window, mapCanvas=lambda: canvas))
    dock.setFloating(True)
    dock.resize(400, 700)
    dock.show()
    ticks = [time.perf_counter()]
    while dock.session.data is None:
        QgsApplication.processEvents()
        time.sleep(0.005)
        ticks.append(time.perf_counter())
    regions: Any = dock.session.data.layer(schema.REGIONS)
    settings = QgsMapSettings()
    settings.setLayers([regions])
    settings.setExtent(regions.extent())
    settings.setOutputSize(QSize(1000, 700))

    def browse() -> None:
        for step in range(STEPS):
            dock.session.set_day(30 + step * 37 % (days - 30))
            QgsApplication.processEvents()  # the dock's own repainting counts

    def draw() -> None:
        for _ in range(STEPS):
            job = QgsMapRendererSequentialJob(settings)
            job.start()
            job.waitForFinished()

    change, drawing = (1000 * total / STEPS for total in best_of(3, browse, draw))
    print(
        f"{regions.featureCount()} regions, {days} days: a change of day {change:.1f} ms, drawing "
        f"{drawing:.1f} ms, ratio {change / drawing:.2f}; opening took {ticks[-1] - ticks[0]:.1f} "
        f"s and held the window for at most {np.diff(ticks).max():.2f} s"
    )
    dock.shut_down()


if __name__ == "__main__":
    qgis_processing = start_qgis()
    with TemporaryDirectory() as scratch:
        for day_count in (100, 1000):
            measure(qgis_processing, day_count, Path(scratch))
    leave()
