"""What the map can be coloured by."""

from __future__ import annotations

from typing import Any, Callable, NamedTuple

import numpy as np

from ...gwr_engine.results.scales import Z_SCALE, Scale, amount_scale, day_scale
from ...qgis_support.compat import tr
from ..results.result_data import ResultData


class Measure(NamedTuple):
    label: str
    unit: str
    values: Callable[[ResultData, Any], np.ndarray]  # for one day's index, or a slice of days
    fixed_scale: Callable[[ResultData], Scale]  # the same for every day

    def stretched_scale(self, values: np.ndarray, fixed: Scale) -> Scale:
        extreme = float(np.abs(values).max())
        return day_scale(extreme) if fixed.diverging else amount_scale(extreme)


def _typical_top(table: np.ndarray) -> Scale:
    return amount_scale(float(np.percentile(np.nan_to_num(table).max(axis=1), 90)))


def measures() -> dict[str, Measure]:
    trips = tr("trips")

    def amounts(data: ResultData) -> Scale:
        return _typical_top(data.observed)  # one scale for both, so that they can be compared

    return {
        "deviation": Measure(
            tr("More or fewer than expected"),
            trips,
            lambda d, at: d.observed[at] - d.expected[at],
            lambda d: d.scale,
        ),
        "z": Measure(
            tr("How unusual (z)"), tr("std. dev."), lambda d, at: d.z[at], lambda _: Z_SCALE
        ),
        "observed": Measure(tr("Observed trips"), trips, lambda d, at: d.observed[at], amounts),
        "expected": Measure(tr("Expected trips"), trips, lambda d, at: d.expected[at], amounts),
        "density": Measure(
            tr("Trips per km²"),
            tr("trips/km²"),
            lambda d, at: d.observed[at] / d.areas,
            lambda d: _typical_top(d.observed / d.areas),
        ),
    }
