"""Each day's scores, from the history of shares and the forecast of the totals."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..expectation.statistics import deviance_z, log_scale
from ..expectation.totals import TotalForecast, forecast_totals
from .history import OK, WARM_UP, History
from .timeline import Timeline
from .volume import volume_z

_SCALE_DAYS, _SCALE_FROM = 180, 14  # learned days
_LEAST_EXPECTED = 0.1  # below this the deviance of a single trip grows without bound


@dataclass(frozen=True)
class ScoredDays:
    """Arrays are by day unless they say otherwise. Scores are NaN unless the status is OK."""

    first_day: int  # since 1970
    timeline: Timeline
    history: History
    status: np.ndarray
    trips: np.ndarray
    forecast: TotalForecast
    observed: np.ndarray  # [day, region]
    expected: np.ndarray  # [day, region]; 0 on a day with no forecast
    region_z: np.ndarray  # [day, region]: observed against expected
    local: np.ndarray
    shape: np.ndarray
    rest_shape: np.ndarray  # the shape without the strangest place
    volume: np.ndarray  # signed
    strangest: np.ndarray  # the region behind the local score
    strength: np.ndarray  # its signed z

    @property
    def usable(self) -> np.ndarray:
        """The days that are neither missing nor partial."""
        return self.status >= WARM_UP

    @property
    def score(self) -> np.ndarray:
        """The length of the three scores taken as a vector; calmer than usual counts as 0."""
        parts = np.maximum(self.local, 0), np.maximum(self.shape, 0), self.volume
        return np.sqrt(sum(part**2 for part in parts))


def score_days(timeline: Timeline, history: History) -> ScoredDays:
    counts, days, regions = timeline.counts, history.days, history.regions
    observed = counts.by_day_and_region(timeline.width)
    trips, status = observed.sum(axis=1), days["status"]
    forecast = forecast_totals(
        counts.first_day, trips, status >= WARM_UP, timeline.causes, timeline.frozen_from
    )
    expected = regions["share"] * np.nan_to_num(forecast.expected)[:, None]
    region_z = deviance_z(
        observed,
        np.maximum(expected, np.where(observed > 0, _LEAST_EXPECTED, 1e-12)),
        regions["dispersion"] + np.nan_to_num(forecast.dispersion, nan=1.0)[:, None],
    )
    # A place that is only off against today's volume is not off against its own forecast.
    strength = np.where((regions["strength"] < 0) & (region_z >= 0), 0, regions["strength"])
    strength = strength.astype(float)
    sizes = np.abs(strength)
    strongest = sizes.max(axis=1)
    # The two regions of a pair are equally strong, and their own z puts them in order.
    strangest = np.where(sizes == strongest[:, None], np.abs(region_z), -1).argmax(axis=1)
    local_scale, shape_scale = _scales(_lift(strongest), days), _scales(days["shape"], days)
    return ScoredDays(
        first_day=counts.first_day,
        timeline=timeline,
        history=history,
        status=status,
        trips=trips,
        forecast=forecast,
        observed=observed,
        expected=expected,
        region_z=region_z,
        local=_local_score(strongest, local_scale),
        shape=_standardise(days["shape"], shape_scale),
        rest_shape=_standardise(days["rest_shape"], shape_scale),
        volume=np.where(status == OK, volume_z(trips, forecast), np.nan),
        strangest=strangest,
        strength=strength[np.arange(len(days)), strangest],
    )


def _scales(values: np.ndarray, days: np.ndarray) -> np.ndarray:
    """[centre or spread, day]: of a statistic's logarithm on the learned days before."""
    scales = np.full((2, len(days)), np.nan)
    learned = np.flatnonzero(days["learned"])[_SCALE_FROM:]
    for index in np.flatnonzero(days["status"] == OK):
        earlier = learned[: np.searchsorted(learned, index)][-_SCALE_DAYS:]
        scales[:, index] = log_scale(values[earlier])
    return scales


def _lift(strength: np.ndarray) -> np.ndarray:
    """Chance alone gives a z near 3 somewhere, so differences below that count for little."""
    return np.hypot(strength, 3)


def _standardise(values: np.ndarray, scale: np.ndarray) -> np.ndarray:
    return (np.log(values) - scale[0]) / scale[1]


def _local_score(strength: np.ndarray, scale: np.ndarray) -> np.ndarray:
    """However calm the earlier days were, a place is no stranger than its own z."""
    return np.minimum(_standardise(_lift(strength), scale), np.abs(strength))
