"""The error of the day's total, and how honest its range is, beside two other forecasts."""

from __future__ import annotations

import warnings

import numpy as np
import pandas as pd
from statsmodels.tsa.holtwinters import ExponentialSmoothing

from cities import BAY_AREA, PORTO, UBER_NYC, City
from gwr_engine import analyze
from gwr_engine.expectation.totals import forecast_totals
from gwr_engine.reading.causes import make_causes
from gwr_engine.settings import WARM_UP_DAYS

COUNTRIES = {
    PORTO: "PT",
    BAY_AREA: "US",
    City("nyc_green"): "US",
    City("pittsburgh"): "US",
    UBER_NYC: "US",
}
REFIT_DAYS = 28


def smoothed(totals: pd.Series) -> np.ndarray:
    """Holt-Winters on the log total, a day ahead, refitted on earlier days every four weeks."""
    logs, expected = np.log(totals.to_numpy()), np.full(len(totals), np.nan)
    shape = {"seasonal": "add", "seasonal_periods": 7}
    for start in range(WARM_UP_DAYS, len(logs), REFIT_DAYS):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            learned = ExponentialSmoothing(logs[:start], **shape).fit().params
        model = ExponentialSmoothing(
            logs[: start + REFIT_DAYS],
            initialization_method="known",
            initial_level=learned["initial_level"],
            initial_seasonal=learned["initial_seasons"],
            **shape,
        )
        rates = {name: learned[name] for name in ("smoothing_level", "smoothing_seasonal")}
        fitted = model.fit(optimized=False, **rates).fittedvalues
        expected[start : start + REFIT_DAYS] = np.exp(fitted[start:])
    return expected


def measure(city: City, country: str) -> tuple[dict[str, float], dict[str, float]]:
    scored = analyze(city.trips()).model.scored_days()
    trips, ok = scored.trips, ~np.isnan(scored.volume)

    def error(expected: np.ndarray) -> float:
        return float(np.abs(trips - expected)[ok].sum() / trips[ok].sum())

    # The others need a value for every day, so a missing one takes its weekday's last.
    totals = pd.Series(np.where(scored.usable, trips, np.nan))
    totals = totals.groupby(totals.index % 7).ffill().ffill().bfill()
    errors = {"last week": error(totals.shift(7)), "smoothing": error(smoothed(totals))}
    weather = city.folder / "weather.csv"
    given = {"ours": make_causes()}
    if weather.exists():
        given["with weather"] = make_causes(weather)
    given["and holidays"] = make_causes(weather if weather.exists() else None, country=country)
    inside = {}
    for name, causes in given.items():
        forecast = forecast_totals(scored.first_day, trips, scored.usable, causes)
        errors[name] = error(forecast.expected)
        inside[name] = float(((forecast.low <= trips) & (trips <= forecast.high))[ok].mean())
    return errors, inside


def main() -> None:
    results = {city.name: measure(city, country) for city, country in COUNTRIES.items()}
    for index, title in enumerate(("Error of the total", "Days inside the 90% range")):
        table = pd.DataFrame({name: figures[index] for name, figures in results.items()}).T
        order = sorted(table, key=lambda name: name == "and holidays")
        print(f"\n{title}\n{table[order].round(4).to_string()}")


if __name__ == "__main__":
    main()
