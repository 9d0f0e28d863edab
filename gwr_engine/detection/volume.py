"""How far each day's total was from its forecast."""

from __future__ import annotations

import numpy as np

from ..expectation.statistics import deviance_z
from ..expectation.totals import TotalForecast

_AT_RANGE_END = 3.0  # the most that a day at the end of its 90% range can score


def volume_z(trips: np.ndarray, forecast: TotalForecast) -> np.ndarray:
    """Signed, by day; NaN where there is no forecast.

    The forecast follows a slump or a festival from its second day, so a day is measured from the
    steady forecast. Yet it is never stranger than its own expectation and range make it look.
    """
    side = np.sign(trips - forecast.expected)
    end = np.where(side < 0, forecast.low, forecast.high)
    ranges = np.log(np.maximum(trips, 1) / forecast.expected) / np.log(end / forecast.expected)
    z = deviance_z(trips, forecast.steady, forecast.dispersion)
    return side * np.clip(side * z, 0, _AT_RANGE_END * ranges)
