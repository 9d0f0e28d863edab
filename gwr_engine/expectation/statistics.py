"""The two measures that all scores are made of."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy.special import xlogy

MAD_TO_SD = 1.4826


def deviance_z(observed: Any, expected: Any, dispersion: Any) -> np.ndarray:
    """Signed root deviance of a negative binomial with variance `mu + dispersion * mu ** 2`."""
    size = 1 / dispersion
    deviance = xlogy(observed, observed / expected) - (observed + size) * np.log1p(
        (observed - expected) / (expected + size)
    )
    return np.sign(observed - expected) * np.sqrt(2 * np.maximum(deviance, 0))


def clip_counts(observed: np.ndarray, expected: np.ndarray, dispersion: Any) -> np.ndarray:
    """Pull counts in to three standard deviations, so that an event cannot sway an estimate."""
    margin = 3 * np.sqrt(expected + dispersion * expected**2)
    return np.clip(observed, expected - margin, expected + margin + 1)


def log_scale(earlier: np.ndarray) -> tuple[float, float]:
    """The centre and spread of a positive statistic's logarithm on earlier days.

    A short history understates the spread as often as not, so a season's worth of a typical
    spread is mixed in.
    """
    typical_spread, typical_days = 0.2, 90
    logs = np.log(earlier)
    centre = float(np.median(logs))
    spread = MAD_TO_SD * np.median(np.abs(logs - centre))
    pooled = len(logs) * spread**2 + typical_days * typical_spread**2
    return centre, float(np.sqrt(pooled / (len(logs) + typical_days)))


def widened(values: np.ndarray, regions: int) -> np.ndarray:
    """With rows of zeros for the regions that were born since."""
    if regions <= len(values):
        return values
    return np.concatenate([values, np.zeros((regions - len(values), *values.shape[1:]))])
