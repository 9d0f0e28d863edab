"""What is reported in years of the demo city where nothing happens."""

from __future__ import annotations

import pandas as pd

from gwr_engine import Settings, analyze, demo_city

SENSITIVITIES = (1, 1.25, 1.5, 2)


def main() -> None:
    rows = {}
    for trips_per_day, seeds in ((300, 6), (1000, 6), (5000, 6), (50_000, 1)):
        years = [analyze(demo_city(seed, 365, trips_per_day, False).trips) for seed in range(seeds)]
        days = pd.concat(year.days for year in years).query("status != 'warm-up'")
        rows[trips_per_day] = {
            "days": len(days),
            "partial": (days["status"] == "partial").sum(),
            **{
                f"% at {s}": 100 * (days["score"] >= Settings(sensitivity=s).threshold).mean()
                for s in SENSITIVITIES
            },
            "events a year": sum(len(year.events) for year in years) / seeds,
            "most events": max(len(year.events) for year in years),
            "hotspots": sum(len(year.hotspots) for year in years),
            "changes": sum(len(year.changes) for year in years),
        }
    print(pd.DataFrame(rows).T.rename_axis("trips a day").round(2).to_string())


if __name__ == "__main__":
    main()
