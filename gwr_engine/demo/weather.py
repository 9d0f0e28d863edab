"""The demo city's weather, and what rain does to its trips."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ..dates import to_date


def season(day: int) -> float:
    """-1 in mid-January, and 1 at midsummer."""
    return float(-np.cos(2 * np.pi * (to_date(day).timetuple().tm_yday - 15) / 365))


def make_weather(
    generator: np.random.RandomState, days: range, dry: set[int], snowy: set[int]
) -> pd.DataFrame:
    size = len(days)
    is_wet = (generator.random_sample(size) < 0.25) & ~np.isin(days, list(dry))
    rain = is_wet * generator.gamma(0.9, 10, size)
    mean = 13 + 8 * np.array([season(day) for day in days]) + generator.normal(0, 2, size)
    is_snowy = np.isin(days, list(snowy))
    rain[is_snowy], mean[is_snowy] = 18, -4
    return pd.DataFrame(
        {
            "date": [to_date(day) for day in days],
            "precip_mm": rain.round(1),
            "tmean_c": mean.round(1),
            "tmax_c": (mean + 4).round(1),
            "snow_mm": 180.0 * is_snowy,
        }
    )


def rain_effects(weather: pd.DataFrame) -> np.ndarray:
    """A wet day of 20 mm loses a fifth of its trips."""
    return np.exp(
        -0.075 * np.log1p(weather["precip_mm"].where(weather["snow_mm"] == 0, 0).to_numpy())
    )
