"""The command with no cluster and on two Dask workers, for ten times New York in 20 CSV files."""

from __future__ import annotations

from functools import partial
from pathlib import Path

import pandas as pd
import pyarrow as pa
from pyarrow import csv

from cities import UBER_NYC
from gwr_engine import cli
from timing import best_of, command_line, made_once

COPIES = 10
# How far each copy lies after the last: 910 days in all, or a busier city in the same 91.
STEPS = {"long": pd.Timedelta(weeks=13), "busy": pd.Timedelta(seconds=1)}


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
        models = [folder / f"{part}-{workers}.lifemodel" for workers in (0, 2)]
        alone, shared = best_of(
            rounds,
            partial(cli.main, [*run, str(models[0])]),
            partial(cli.main, [*run, str(models[1]), "--workers", "2"]),
        )
        print(
            f"{part}: no cluster {alone:.0f} s, two workers {shared:.0f} s with their start, "
            f"{alone / shared:.2f} times as fast; the same model: "
            f"{models[0].read_bytes() == models[1].read_bytes()}",
            flush=True,
        )


if __name__ == "__main__":
    with command_line(__doc__, tuple(STEPS), rounds=1) as arguments:
        main(*arguments)
