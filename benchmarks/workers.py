"""The command with no cluster and on two Dask workers, for ten times New York in 20 CSV files."""

from __future__ import annotations

from functools import partial
from pathlib import Path

import pandas as pd
import pyarrow as pa
from pyarrow import csv

from cities import UBER_NYC
from gwr_engine import cli
from gwr_engine.cluster import connect
from timing import best_of, command_line, made_once

COPIES = 10
# How far each copy lies after the last: 910 days in all, or a busier city in the same 91. Within
# the same minute, it would be dropped as a copy.
STEPS = {"long": pd.Timedelta(weeks=13), "busy": pd.Timedelta(minutes=7)}


def write_files(folder: Path, step: pd.Timedelta) -> None:
    folder.mkdir()
    trips = UBER_NYC.trips()
    for copy in range(COPIES):
        later = (trips["start_time"] + step * copy).to_numpy("datetime64[s]")
        for half in (0, 1):
            columns = {name: trips[name].to_numpy()[half::2] for name in ("lon", "lat")}
            table = pa.table({"start_time": later[half::2], **columns})
            csv.write_csv(table, folder / f"{copy}-{half}.csv")


def main(parts: list[str], folder: Path, rounds: int) -> None:
    for part in parts:
        files = made_once(folder / f"files-{part}", partial(write_files, step=STEPS[part]))
        run = ["analyze", str(files), "--quiet", "--model"]
        models = [folder / f"{part}-{way}.lifemodel" for way in range(3)]
        with connect(None, 2) as client:
            ways = (), ("--scheduler", client.scheduler.address), ("--workers", "2")
            alone, running, started = best_of(
                rounds, *(partial(cli.main, [*run, str(m), *way]) for m, way in zip(models, ways))
            )
        print(
            f"{part}: no cluster {alone:.1f} s; two running workers {running:.1f} s, "
            f"{alone / running:.2f} times as fast; with their start {started:.1f} s, "
            f"{alone / started:.2f}; the same model: {len({m.read_bytes() for m in models}) == 1}",
            flush=True,
        )


if __name__ == "__main__":
    with command_line(__doc__, tuple(STEPS), rounds=1) as arguments:
        main(*arguments)
