"""How many home games are found as events at their venues, beside a plain space-time scan.

Arguments choose the cities; by default, all five.
"""

from __future__ import annotations

import sys

import numpy as np
import pandas as pd

from cities import BAY_AREA, NYC_GREEN, PITTSBURGH, PORTO, UBER_NYC, City
from gwr_engine import Result, analyze
from gwr_engine.geometry import proj
from gwr_engine.geometry.shapes import locate, subdivide
from gwr_engine.settings import WARM_UP_DAYS
from permutation_scan import Cluster, clusters

VENUES = {
    PORTO: ["Estádio do Dragão"],
    BAY_AREA: ["AT&T Park"],
    PITTSBURGH: ["PNC Park"],
    UBER_NYC: ["Yankee Stadium", "Citi Field", "Madison Square Garden"],
    NYC_GREEN: ["Yankee Stadium"],
}
NEAR = 500  # metres


def regions_near(result: Result, lon: float, lat: float) -> set[int]:
    model = result.model
    shapes = model.regions.shapes if model.regions else []
    at = np.column_stack(
        proj.project(np.array([lon]), np.array([lat]), "EPSG:4326", model.metric_crs)
    )
    edges = (subdivide(s[0], np.full(len(s[0]) - 1, 20)) if len(s) else at + np.inf for s in shapes)
    near = {region for region, edge in enumerate(edges) if np.hypot(*(edge - at).T).min() <= NEAR}
    return near | set(locate(at, shapes).tolist())


def surges(result: Result) -> list[Cluster]:
    first, hour = pd.Timestamp(result.days["date"][0]), pd.Timedelta(hours=1)
    return [
        (
            (event.start_time - first) // hour,
            (event.end_time - first) // hour,
            set(event.region_ids),
        )
        for event in result.events.query("kind == 'local surge'").itertuples()
    ]


def measure(result: Result, found: list[Cluster], games: pd.DataFrame) -> dict[str, float]:
    """A day is found if a surge near the venue overlaps its 10:00 to the next 03:00."""
    near = regions_near(result, games["lon"].iloc[0], games["lat"].iloc[0])
    table = result.days
    days = np.arange(WARM_UP_DAYS, len(table) - (table["status"].iloc[-1] == "partial"))
    spans = np.array([(a, b) for a, b, regions in found if regions & near]).reshape(-1, 2, 1)
    is_found = ((spans[:, 0] < 24 * days + 27) & (spans[:, 1] > 24 * days + 10)).any(axis=0)
    is_game = table["date"][days].astype(str).isin(games["date"]).to_numpy()
    both = int((is_found & is_game).sum())
    return {
        "games": is_game.sum(),
        "days found": is_found.sum(),
        "both": both,
        "F1": 2 * both / (is_found.sum() + is_game.sum()),
    }


def rows_of(city: City) -> dict[tuple[str, str], dict[str, float]]:
    result, fixtures = analyze(city.trips()), pd.read_csv(city.folder / "fixtures.csv")
    ours, theirs = surges(result), clusters(result)
    kinds = result.events["kind"].value_counts().to_dict()
    print(f"{city.name}: {kinds}, {len(result.hotspots)} hotspots; the plain scan {len(theirs)}")
    return {
        (city.name, venue): {
            **measure(result, ours, games),
            "plain scan's F1": measure(result, theirs, games)["F1"],
        }
        for venue, games in fixtures.groupby("venue")
        if venue in VENUES[city]
    }


def main() -> None:
    cities = [city for city in VENUES if city.name in (sys.argv[1:] or [city.name])]
    table = pd.DataFrame({key: row for city in cities for key, row in rows_of(city).items()}).T
    print(table.round(3).to_string())
    print("Mean:", table.filter(like="F1").mean().round(3).to_dict())


if __name__ == "__main__":
    main()
