"""The share of days flagged in synthetic cities where nothing happens."""

from __future__ import annotations

import pandas as pd

from gwr_engine import Settings, analyze, demo_city

SENSITIVITIES = (1, 1.25, 1.5, 2)


def main() -> None:
    shares = {}
    for trips_per_day, seeds in ((200, 8), (1000, 8), (5000, 4), (50_000, 2)):
        years = [
            analyze(demo_city(seed, 365, trips_per_day, False).trips).days for seed in range(seeds)
        ]
        days = pd.concat(years).query("status != 'warm-up'")
        shares[trips_per_day] = {
            "days": len(days),
            "partial": (days["status"] == "partial").sum(),
            **{
                f"% at {s}": 100 * (days["score"] >= Settings(sensitivity=s).threshold).mean()
                for s in SENSITIVITIES
            },
        }
    print(pd.DataFrame(shares).T.rename_axis("trips a day").round(2))


if __name__ == "__main__":
    main()
