"""A whole analysis of 10,000 days against one of 1,000, with all its tables."""

from __future__ import annotations

from functools import partial

import pandas as pd

from gwr_engine import analyze, demo_city
from timing import seconds

TABLES = ("days", "deviations", "patterns", "events", "hotspots", "changes")


def run(trips: pd.DataFrame) -> None:
    result = analyze(trips)
    sizes = {name: len(getattr(result, name)) for name in (*TABLES, "regions")}
    print(sizes, flush=True)


def main() -> None:
    # Years of one size, since the demo city grows and so would its regions.
    year = demo_city(days=364, trips_per_day=300).trips[["start_time", "lon", "lat"]]
    times = []
    for days in (1000, 10_000):
        years = [
            year.assign(start_time=year["start_time"] + pd.Timedelta(days=364 * n)).sample(
                frac=0.6, random_state=n
            )
            for n in range(days // 364 + 1)
        ]
        trips = pd.concat(years).sort_values("start_time")
        trips = trips[trips["start_time"] < year["start_time"][0] + pd.Timedelta(days=days)]
        times.append(seconds(partial(run, trips)))
    print(
        f"1,000 days: {times[0]:.1f} s; 10,000: {times[1]:.1f} s; {times[1] / times[0]:.1f} times"
    )


if __name__ == "__main__":
    main()
