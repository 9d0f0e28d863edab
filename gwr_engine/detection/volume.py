"""How far each day's total was from its forecast."""

from __future__ import annotations

import numpy as np

from ..expectation.statistics import deviance_z
from ..expectation.totals import TotalForecast


def volume_z(trips: np.ndarray, forecast: TotalForecast) -> np.ndarray:
    """Signed, by day; NaN where there is no forecast."""
    return deviance_z(trips, forecast.expected, forecast.dispersion)
