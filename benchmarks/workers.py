"""The command on one machine, on one Dask worker and on two, for a folder of CSV files."""

from __future__ import annotations

import tempfile
from functools import partial
from pathlib import Path

import pandas as pd
from distributed import LocalCluster

from cities import UBER_NYC
from gwr_engine.cli import main
from timing import seconds

COPIES = 10


def write_files(folder: Path) -> int:
    trips = UBER_NYC.trips()
    for copy in range(COPIES):
        later = trips.assign(start_time=trips["start_time"] + pd.Timedelta(weeks=13 * copy))
        for half in (0, 1):
            later[half::2].to_csv(folder / f"{copy}-{half}.csv", index=False)
    return COPIES * len(trips)


def measure(folder: Path) -> None:
    (folder / "trips").mkdir()
    rows, models = write_files(folder / "trips"), set()
    run = ["analyze", str(folder / "trips"), "--quiet", "--model", str(folder / "model")]
    times = {"no cluster": seconds(partial(main, run))}
    models.add((folder / "model").read_bytes())
    for workers in (1, 2):
        with LocalCluster(
            n_workers=workers, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
        ) as cluster:
            times[f"workers: {workers}"] = seconds(
                partial(main, [*run, "--scheduler", cluster.scheduler_address])
            )
        models.add((folder / "model").read_bytes())
    for name, time in times.items():
        print(f"{name}: {time:.0f} s, {1e6 * time / rows:.2f} microseconds a trip")
    print(f"{rows:,} trips; the model files are the same bytes: {len(models) == 1}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        measure(Path(scratch))
