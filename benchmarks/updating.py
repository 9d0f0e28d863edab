"""Adding one day to a one-year model against the first run, both without writing layers."""

from __future__ import annotations

import datetime as dt
import tempfile
from pathlib import Path

from cities import PORTO
from gwr_engine import Settings, analyze, save_model, update
from timing import best_of


def measure(online: bool, folder: Path) -> None:
    trips = PORTO.trips()
    dates, last = trips["start_time"].dt.date, dt.date(2014, 6, 30)
    year, day = trips[dates < last], trips[dates == last]
    first, added = best_of(
        5,
        lambda: save_model(analyze(year, settings=Settings(online=online)).model, folder / "year"),
        lambda: save_model(update(folder / "year", day).model, folder / "next"),
    )
    mode = "online" if online else "settled"
    print(f"{mode}: first run {first:.2f} s, one more day {added:.3f} s, ratio {added / first:.3f}")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        measure(False, Path(scratch))
        measure(True, Path(scratch))
