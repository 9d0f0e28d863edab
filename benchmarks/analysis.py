"""A whole analysis against Count Points in Polygon, and again at ten times the size.

Each size runs in a process of its own, so that its peak memory is its own.
"""

from __future__ import annotations

import multiprocessing
import resource
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, Callable

import numpy as np

from cities import UBER_NYC
from headless import RESULT_LAYERS, start_qgis, table_in
from timing import best_of, seconds

OUTPUTS = ("NEURONS", "SYNAPSES", *RESULT_LAYERS)


def measure(trips: str, compare: bool) -> None:
    processing = start_qgis()
    from qgis.core import QgsProcessingFeedback

    out, results = Path(trips).with_name("result.gpkg"), {}
    parameters = {
        "INPUT": trips,
        "TIME_FIELD": "start_time",
        **{n: table_in(out, n) for n in OUTPUTS},
    }
    checks: list[float] = []

    class Watch(QgsProcessingFeedback):
        def isCanceled(self) -> bool:
            checks.append(time.perf_counter())
            return False

    def analyse() -> None:
        checks[:] = [time.perf_counter()]
        results.update(processing.run("patternsoflife:analyze", parameters, feedback=Watch()))

    def count() -> None:
        layers = {
            "POLYGONS": results["REGIONS"],
            "POINTS": trips,
            "OUTPUT": str(out.with_name("count.gpkg")),
        }
        processing.run("native:countpointsinpolygon", layers)

    ours, *theirs = best_of(3, analyse, count) if compare else [seconds(analyse)]
    rows = results["TRIPS_USED"] + results["TRIPS_SKIPPED"]
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e9
    print(
        f"{rows:,} trips: analyze {ours:.1f} s, {1e6 * ours / rows:.1f} microseconds a trip, peak "
        f"{peak:.2f} GB, longest wait for a cancel {np.diff(checks).max():.2f} s",
        flush=True,
    )
    for their_time in theirs:
        print(
            f"Count Points in Polygon {their_time:.1f} s; ratio {ours / their_time:.2f}", flush=True
        )


def apart(function: Callable[..., Any], *arguments: Any) -> Any:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


if __name__ == "__main__":
    print(f"Trips from {UBER_NYC.folder.name}")
    for copies in (1, 10):
        with tempfile.TemporaryDirectory() as folder:
            apart(
                measure, apart(UBER_NYC.geopackage, Path(folder, "trips.gpkg"), copies), copies == 1
            )
