"""How many planted lasting changes are found, and how many rows a city with none gets.

Regions are learned once for each city, and the planted trips are counted in them. With --relearn,
every planted city is analysed from its trips instead, which takes far longer.
"""

from __future__ import annotations

import argparse
from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.spatial import cKDTree

from cities import BAY_AREA, PORTO, City
from gwr_engine import analyze, demo_city
from gwr_engine.detection.changes import find_changes
from gwr_engine.expectation.totals import forecast_totals
from gwr_engine.geometry import proj
from gwr_engine.model import Model
from gwr_engine.reading.causes import make_causes

# The Uber pickups span too few days for the protocol.
CITIES = (PORTO, BAY_AREA, City("nyc_green"), City("pittsburgh"))
RADIUS, WITHIN_METRES, WITHIN_DAYS = 600, 500, 5
FREE_MONTH, FREE_FACTOR = 30, 1.5


def regions_at(model: Model, points: np.ndarray) -> np.ndarray:
    return cKDTree(model.regions.network.weights).query(points)[1]


def at_places(trips: pd.DataFrame, model: Model, count: int, relearn: bool) -> float:
    """Half of the changes remove the trips around a start, and half double them."""
    scored, random = model.scored_days(), np.random.default_rng(1)
    degrees = trips["lon"].to_numpy(), trips["lat"].to_numpy()
    points = np.column_stack(proj.project(*degrees, "EPSG:4326", model.metric_crs))
    local = trips["start_time"].dt.tz_localize(None).to_numpy()
    days, length = local.astype("datetime64[D]").astype(int) - scored.first_day, len(scored.trips)
    angles = np.linspace(0, 2 * np.pi, 36)
    ring = np.column_stack([np.cos(angles), np.sin(angles)])
    found: list[bool] = []
    while len(found) < count:
        centre, first = points[random.integers(len(points))], random.integers(70, length - 45)
        near = np.hypot(*(points - centre).T) <= RADIUS
        if not 15 <= near.sum() / length <= 60:
            continue
        moved, rises = near & (days >= first) & (days < length), bool(len(found) % 2)
        if relearn:
            planted = analyze(pd.concat([trips, trips[moved]]) if rises else trips[~moved]).model
            changes = find_changes(planted.scored_days(), planted)
        else:
            planted, observed = model, scored.observed.copy()
            np.add.at(observed, (days[moved], regions_at(model, points[moved])), 2 * rises - 1)
            changes = find_changes(replace(scored, observed=np.maximum(observed, 0)), model)
        close = set(regions_at(planted, centre + np.vstack([0 * ring, WITHIN_METRES * ring])))
        found.append(
            any(
                abs(c.first - first) <= WITHIN_DAYS and c.rises == rises and close & set(c.regions)
                for c in changes
            )
        )
    return float(np.mean(found))


def citywide(city: City, model: Model, count: int) -> float:
    """A month with half as many trips again, everywhere; with the weather where there is one."""
    scored, random = model.scored_days(), np.random.default_rng(1)
    weather = city.folder / "weather.csv"
    causes, found = make_causes(weather if weather.exists() else None), []
    for first in random.integers(70, len(scored.trips) - 45, count):
        observed, month = scored.observed.copy(), slice(first, first + FREE_MONTH)
        observed[month] += random.binomial(observed[month], FREE_FACTOR - 1)
        forecast = forecast_totals(scored.first_day, observed.sum(axis=1), scored.usable, causes)
        changes = find_changes(replace(scored, observed=observed, forecast=forecast), model)
        found.append(
            any(not c.regions and c.rises and abs(c.first - first) <= WITHIN_DAYS for c in changes)
        )
    return float(np.mean(found))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=40, help="changes planted in each city")
    parser.add_argument("--relearn", action="store_true")
    arguments, table = parser.parse_args(), {}
    for city in CITIES:
        trips = city.trips()
        result = analyze(trips)
        table[city.name] = {
            "at places": at_places(trips, result.model, arguments.count, arguments.relearn),
            "citywide": citywide(city, result.model, arguments.count // 2),
            "rows unplanted": len(result.changes),
        }
    print(f"Planted changes found\n{pd.DataFrame(table).T.round(2)}")
    for size in (300, 600, 2000):
        rows = [len(analyze(demo_city(seed, 365, size, False).trips).changes) for seed in range(4)]
        print(f"Rows in a year of the demo city with nothing planted, {size} trips a day: {rows}")


if __name__ == "__main__":
    main()
