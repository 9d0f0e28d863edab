"""Average precision on known events and planted surges, for our scores and four others."""

from __future__ import annotations

import datetime as dt

import numpy as np
import pandas as pd
from sklearn.ensemble import IsolationForest
from sklearn.metrics import average_precision_score

from cities import CITIES, PORTO, City
from gwr_engine import Result, analyze
from gwr_engine.geometry import proj
from gwr_engine.settings import WARM_UP_DAYS

SEEDS = range(8)


def rivals(result: Result) -> pd.DataFrame:
    """Each method's score for each day. All see the same counts, and earlier days alone."""
    days = result.days.set_index("date")
    counts = result.model.counts.by_day_and_region(len(result.model.region_ids)).astype(float)
    roots = np.sqrt(counts / np.maximum(counts.sum(axis=1, keepdims=True), 1))
    scores = np.zeros((len(days), 3))
    for day in range(WARM_UP_DAYS, len(days)):
        same = counts[day % 7 : day : 7][-8:]
        spread = np.sqrt(np.maximum(same.var(axis=0, ddof=1), same.mean(axis=0)) + 1)
        earlier = roots[max(day - 90, 0) : day]
        axes = np.linalg.svd(earlier - earlier.mean(axis=0), full_matrices=False)[2][:5]
        centred = roots[day] - earlier.mean(axis=0)
        if (day - WARM_UP_DAYS) % 7 == 0:
            forest = IsolationForest(random_state=0).fit(counts[:day])
            scores[day : day + 7, 2] = -forest.score_samples(counts[day : day + 7])
        scores[day, 0] = np.abs((counts[day] - same.mean(axis=0)) / spread).max()
        scores[day, 1] = np.linalg.norm(centred - axes.T @ (axes @ centred))
    table = pd.DataFrame(scores, days.index, ["same-weekday z", "PCA residual", "IsolationForest"])
    table.insert(0, "activity", -days["activity"])
    return days[["score", "local_score"]].join(table)


def measured_days(result: Result) -> list[dt.date]:
    """Not the first 28 days, nor a cut-off last one."""
    days = result.days
    return list(days["date"][WARM_UP_DAYS : len(days) - (days["status"].iloc[-1] == "partial")])


def precision(scores: pd.DataFrame, positives: set[dt.date]) -> pd.Series:
    truth = scores.index.isin(positives)
    return scores.apply(lambda s: average_precision_score(truth, s.fillna(s.min() - 1)))


def plant(
    trips: pd.DataFrame, days: list[dt.date], epsg: int, seed: int
) -> tuple[pd.DataFrame, set[dt.date]]:
    random = np.random.default_rng(seed)
    x, y = proj.project(
        trips["lon"].to_numpy(), trips["lat"].to_numpy(), "EPSG:4326", f"EPSG:{epsg}"
    )
    cells = np.unique(x // 500 * 1e6 + y // 500, return_inverse=True)[1]
    per_day = trips["start_time"].dt.tz_localize(None).dt.normalize().value_counts()
    busy = np.flatnonzero(np.bincount(cells) >= len(per_day))
    chosen = [days[i] for i in random.choice(len(days), max(3, round(0.04 * len(days))), False)]
    surges = []
    for day in chosen:
        size = round(0.03 * per_day[pd.Timestamp(day)])
        origins = random.choice(np.flatnonzero(cells == random.choice(busy)), size)
        times = pd.Timestamp(day) + pd.to_timedelta(
            random.integers(20 * 3600, 22 * 3600, size), "s"
        )
        surges.append(
            trips.iloc[origins].assign(start_time=times.tz_localize(trips["start_time"].dt.tz))
        )
    return pd.concat([trips, *surges], ignore_index=True), set(chosen)


def measure(city: City) -> tuple[pd.Series, pd.Series]:
    trips, known = city.trips(), set(city.events()["date"])
    result = analyze(trips)
    days = measured_days(result)
    on_events = precision(rivals(result).loc[days], known)
    flagged = result.days["is_anomaly"].sum()
    print(f"{city.name}: {flagged} of {len(result.days)} days flagged", flush=True)
    unlisted, on_surges = [day for day in days if day not in known], []
    for seed in SEEDS:
        planted, positives = plant(trips, unlisted, result.model.epsg, seed)
        on_surges.append(precision(rivals(analyze(planted)).loc[unlisted], positives))
    if city is PORTO:
        thinned = [
            analyze(trips.sample(frac=0.99, random_state=seed).sort_index()) for seed in SEEDS
        ]
        moves = pd.DataFrame(precision(rivals(r).loc[days], known) - on_events for r in thinned)
        print("Largest move with 1% of the trips dropped:", moves.abs().max().round(3).to_dict())
    return on_events, pd.DataFrame(on_surges).mean()


def main() -> None:
    results = {city.name: measure(city) for city in CITIES}
    for index, title in enumerate(("Known events", "Planted surges")):
        table = pd.DataFrame({name: figures[index] for name, figures in results.items()})
        print(f"\n{title}\n{table.round(3)}")


if __name__ == "__main__":
    main()
