"""The measures that all scores are made of, and the sums that they take every day."""

from __future__ import annotations

from typing import Any

import numpy as np

MAD_TO_SD = 1.4826
_REGIONS_AT_ONCE = 368


def deviance_z(observed: Any, expected: Any, dispersion: Any) -> np.ndarray:
    """Signed root deviance of a negative binomial with variance `mu + dispersion * mu ** 2`."""
    size, excess = 1 / dispersion, observed - expected
    ratio = np.where(observed > 0, observed / expected, 1)
    deviance = observed * np.log(ratio) - (observed + size) * np.log1p(excess / (expected + size))
    return np.copysign(np.sqrt(2 * np.maximum(deviance, 0)), excess)


def clip_counts(observed: np.ndarray, expected: np.ndarray, dispersion: Any) -> np.ndarray:
    """Pull counts in to three standard deviations, so that an event cannot sway an estimate."""
    margin = 3 * np.sqrt(expected + dispersion * expected**2)
    return np.minimum(np.maximum(observed, expected - margin), expected + margin + 1)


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


def over_hours(values: np.ndarray) -> np.ndarray:
    """The sum along the last axis. On short rows it takes a third of the time of `sum`."""
    return np.einsum("...h->...", values)


def over_regions(values: np.ndarray) -> np.ndarray:
    """The sum along the first axis, as quickly."""
    return np.einsum("r...->...", values)


def mixed_hours(values: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """`values @ weights`, a few regions at a time. For more, OpenBLAS starts threads that gain
    nothing and keep every core spinning."""
    mixed = np.empty((len(values), weights.shape[1]))
    for start in range(0, len(values), _REGIONS_AT_ONCE):
        part = slice(start, start + _REGIONS_AT_ONCE)
        np.matmul(values[part], weights, out=mixed[part])
    return mixed


def widened(values: np.ndarray, regions: int) -> np.ndarray:
    """With rows of zeros for the regions that were born since."""
    if regions <= len(values):
        return values
    return np.concatenate([values, np.zeros((regions - len(values), *values.shape[1:]))])
