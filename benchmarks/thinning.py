"""New York's regions and detection, learned from thinned trips and from every trip."""

from __future__ import annotations

import numpy as np
import pandas as pd
from sklearn.metrics import average_precision_score

import venues
from cities import UBER_NYC
from gwr_engine import Settings, analyze
from gwr_engine.settings import WARM_UP_DAYS

DRAWS = 4  # the whole set, and then copies that each lack 0.5%


def measure(trips: pd.DataFrame, draw: int, exact: bool) -> dict[str, float]:
    if draw:
        trips = trips[np.random.RandomState(draw).rand(len(trips)) > 0.005]
    result = analyze(trips, settings=Settings(exact_regions=exact))
    days, surges = result.days[WARM_UP_DAYS:], venues.surges(result)
    known = days["date"].isin(set(UBER_NYC.events()["date"]))
    fixtures = pd.read_csv(UBER_NYC.folder / "fixtures.csv").groupby("venue")
    return {
        "regions": len(result.regions),
        "known events": average_precision_score(known, days["score"].fillna(0)),
        **{
            venue: venues.measure(result, surges, fixtures.get_group(venue))["F1"]
            for venue in venues.VENUES[UBER_NYC]
        },
    }


def main() -> None:
    trips = UBER_NYC.trips()
    for name, exact in (("thinned", False), ("exact", True)):
        draws = pd.DataFrame(measure(trips, draw, exact) for draw in range(DRAWS))
        print(f"{name}\n{draws.agg(['mean', 'min', 'max']).round(2).to_string()}", flush=True)


if __name__ == "__main__":
    main()
