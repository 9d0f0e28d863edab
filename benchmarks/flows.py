"""The time and the memory of a run with the trips' ends against the same run without them."""

from __future__ import annotations

import multiprocessing
import resource
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import pandas as pd

from cities import City
from gwr_engine import Columns, analyze, save_model

STARTS = ["start_time", "lon", "lat"]
WITH_ENDS = Columns(end_x="end_lon", end_y="end_lat", end_time="end_time")
TABLES = ("regions", "days", "deviations", "events", "hotspots", "changes", "flows")


def run(with_ends: bool) -> tuple[float, float, float]:
    """From the file to the tables and the model: CPU seconds, peak megabytes, and the model's."""
    started = time.process_time()
    parts = pd.read_csv(
        City("nyc_green").folder / "trips.csv.gz",
        usecols=None if with_ends else STARTS,
        parse_dates=["start_time", "end_time"] if with_ends else ["start_time"],
        chunksize=100_000,
    )
    result = analyze(pd.concat(parts), WITH_ENDS if with_ends else Columns())
    for table in TABLES:
        getattr(result, table)
    with tempfile.TemporaryDirectory() as folder:
        save_model(result.model, Path(folder, "model"))
        size = Path(folder, "model").stat().st_size
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return time.process_time() - started, peak / 1000, size / 1e6


def in_new_process(with_ends: bool) -> tuple[float, float, float]:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(run, with_ends).result()


if __name__ == "__main__":
    measures = zip(("seconds", "MB of memory", "MB of model"), *map(in_new_process, (False, True)))
    for unit, without, with_them in measures:
        print(f"{without:.1f} {unit} without ends, {with_them:.1f} with: {with_them / without:.2f}")
