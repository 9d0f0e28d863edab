"""The command with no cluster, on one Dask worker and on two, for a folder of CSV files."""

from __future__ import annotations

from contextlib import ExitStack
from functools import partial
from pathlib import Path

import pandas as pd
import pyarrow as pa
from distributed import LocalCluster
from pyarrow import csv

from cities import UBER_NYC
from gwr_engine import cli
from timing import best_of, command_line, made_once

COPIES = 10
WORKERS = {"none": 0, "one": 1, "two": 2}


def write_files(folder: Path) -> None:
    """New York's quarter ten times over, end to end, each in two files."""
    folder.mkdir()
    trips = UBER_NYC.trips()
    for copy in range(COPIES):
        later = (trips["start_time"] + pd.Timedelta(weeks=13 * copy)).to_numpy("datetime64[s]")
        for half in (0, 1):
            columns = {name: trips[name].to_numpy()[half::2] for name in ("lon", "lat")}
            table = pa.table({"start_time": later[half::2], **columns})
            csv.write_csv(table, folder / f"{copy}-{half}.csv")


def main(parts: list[str], folder: Path, rounds: int) -> None:
    files, model = made_once(folder / "files", write_files), folder / "workers.lifemodel"
    models, alone = set(), 0.0
    for part in dict.fromkeys(["none", *parts]):
        run = ["analyze", str(files), "--quiet", "--model", str(model)]
        with ExitStack() as stack:
            if WORKERS[part]:
                cluster = LocalCluster(
                    n_workers=WORKERS[part],
                    threads_per_worker=1,
                    host="127.0.0.1",
                    dashboard_address=None,
                )
                run += ["--scheduler", stack.enter_context(cluster).scheduler_address]
            (seconds,) = best_of(rounds, partial(cli.main, run))
        alone = alone or seconds
        models.add(model.read_bytes())
        print(f"workers: {part}: {seconds:.1f} s, {alone / seconds:.2f} times as fast", flush=True)
    print(f"The model files are the same bytes: {len(models) == 1}")


if __name__ == "__main__":
    with command_line(__doc__, tuple(WORKERS), rounds=1) as arguments:
        main(*arguments)
