"""The ways in which weather may move a day's total. How much each does is learned per city."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.signal import lfilter

from .causes import HIGH_TEMPERATURE, MEAN_TEMPERATURE, PRECIPITATION, SNOW

RAIN, SNOWFALL, TEMPERATURE, DAY_BEFORE = range(4)
_MEAN_TO_HIGH = 4.5  # °C
_USUAL_FADE = 0.5 ** (1 / 14)


@dataclass(frozen=True)
class WeatherTerms:
    values: np.ndarray  # [day, term]; the usual value where the weather is missing
    departures: np.ndarray  # [day, term]: from a dry day as warm as recent ones; 0 if missing
    unknown: np.ndarray  # [day, term]: the variance of a value that is missing
    kinds: np.ndarray  # [term]: RAIN, SNOWFALL, TEMPERATURE or DAY_BEFORE
    spreads: np.ndarray  # [term]: how far from 0 its effect on the log total may plausibly lie


def day_highs(weather: np.ndarray) -> np.ndarray:
    high = weather[:, HIGH_TEMPERATURE]
    return np.where(np.isnan(high), weather[:, MEAN_TEMPERATURE] + _MEAN_TO_HIGH, high)


def weather_terms(weather: np.ndarray, weekend: np.ndarray) -> WeatherTerms:
    """`weather` is days by `WEATHER_FIELDS`."""
    rain, high = weather[:, PRECIPITATION], day_highs(weather)
    wet, snow = np.log1p(rain), np.log1p(weather[:, SNOW] / 10)
    # Where snow is not measured, what falls on a freezing day stands in for it.
    snow = np.where(np.isnan(snow), wet * np.clip((4 - high) / 4, 0, 1), snow)
    warmth = np.minimum(high, 24) / 10
    terms = [  # value, kind, spread, and whether it counts at weekends alone
        (wet, RAIN, 0.08, False),
        (np.minimum(rain, 1), RAIN, 0.06, False),
        (wet**2 / 3, RAIN, 0.05, False),
        (wet, RAIN, 0.05, True),
        (_yesterday(wet), DAY_BEFORE, 0.04, False),
        (snow, SNOWFALL, 0.1, False),
        (_yesterday(snow), DAY_BEFORE, 0.06, False),
        (warmth, TEMPERATURE, 0.15, False),
        (warmth, TEMPERATURE, 0.1, True),
        (np.maximum(10 - high, 0) / 10, TEMPERATURE, 0.15, False),
        (np.maximum(high - 28, 0) / 10, TEMPERATURE, 0.15, False),
    ]
    values, kinds, spreads, weekends_only = (np.array(part) for part in zip(*terms))
    values, warm = values.T, kinds == TEMPERATURE
    known = ~np.isnan(values)
    usual = fading_mean(values)
    unknown = np.where(known, 0, np.maximum(fading_mean(values**2) - usual**2, 0))
    departures = np.where(known, values - usual * warm, 0)
    # Counted from the first reading, so that weather that begins late brings no jump.
    origin = np.nan_to_num(values[known.argmax(axis=0), np.arange(len(terms))]) * warm
    values = np.where(known, values, usual) - origin * np.maximum.accumulate(known)
    applies = np.where(weekends_only, weekend[:, None], True)
    return WeatherTerms(values * applies, departures * applies, unknown * applies, kinds, spreads)


def _yesterday(values: np.ndarray) -> np.ndarray:
    return np.where(np.isnan(values), np.nan, np.nan_to_num(np.append(0, values[:-1])))


def fading_mean(values: np.ndarray) -> np.ndarray:
    """Of the known values up to each day, by column; 0 before the first."""
    means = np.zeros(values.shape)
    for column, series in enumerate(values.T):
        known = ~np.isnan(series)
        if known.any():
            sums, weights = lfilter([1], [1, -_USUAL_FADE], [series[known], known[known] * 1.0])
            means[:, column] = np.append(0, sums / weights)[np.cumsum(known)]
    return means
