"""A holiday on the map: between its weekday and a Sunday, and like the holidays before it."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from .baseline import ShareForecast

_SUNDAY = 6
_FIRST_GUESS = 0.9
_WEIGHTS = np.linspace(0, 1, 11)


def expected_day_off(namesakes: np.ndarray, earlier: np.ndarray) -> float:
    """How far a holiday will look like a Sunday, from how far earlier ones did."""
    if len(namesakes):
        return float(namesakes.mean())
    return float(np.median([_FIRST_GUESS, *earlier]))


def fitted_day_off(forecast: ShareForecast, trips: np.ndarray) -> float:
    """How far a day did look like a Sunday. NaN at a weekend, which cannot tell."""
    if forecast.weekday >= 5:
        return np.nan
    own, sunday = forecast.shares[:, [forecast.weekday, _SUNDAY]].T
    roots = np.sqrt(own + _WEIGHTS[:, None] * (sunday - own))
    return float(_WEIGHTS[(roots * np.sqrt(trips)).sum(axis=1).argmax()])


def as_holiday(forecast: ShareForecast, day_off: float, lift: np.ndarray) -> ShareForecast:
    """With the holiday as an eighth weekday."""
    days = [forecast.weekday, _SUNDAY]
    parts = forecast.shares[:, days] * [1 - day_off, day_off]
    hours = (parts[:, :, None] * forecast.profiles[:, days]).sum(axis=1) + 1e-12
    shares = parts.sum(axis=1) * lift
    return replace(
        forecast,
        weekday=7,
        shares=np.column_stack([forecast.shares, shares / shares.sum()]),
        profiles=np.hstack([forecast.profiles, (hours / hours.sum(axis=1)[:, None])[:, None]]),
    )
