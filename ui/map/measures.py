"""What a day's map can be coloured by."""

from __future__ import annotations

from typing import Callable, NamedTuple

import numpy as np

from ...gwr_engine.results.scales import Z_SCALE, Scale, amount_scale, day_scale, deviation_scale
from ...qgis_support.compat import tr
from ..results.result_data import ResultData

Tables = dict[str, np.ndarray]  # by field; a day's regions, or days by regions


class Measure(NamedTuple):
    label: str
    unit: str
    fields: tuple[str, ...]
    formula: Callable[[Tables, np.ndarray], np.ndarray]  # also given the regions' areas
    scale_for: Callable[[np.ndarray], Scale]  # from some days' largest values

    def values(self, data: ResultData, tables: Tables) -> np.ndarray:
        return np.nan_to_num(self.formula(tables, data.areas))

    def fixed_scale(self, data: ResultData) -> Scale:
        """The same for every day, so that an ordinary day looks calm."""
        # Expected trips share the scale of the observed, so that the two can be compared.
        sample = {**data.sample, "z": data.sample["observed"]}
        if self.fields == ("expected",):
            sample["expected"] = sample["observed"]
        return self.scale_for(np.abs(self.values(data, sample)).max(axis=1))


def stretched(values: np.ndarray, diverging: bool = True) -> Scale:
    """The scale on which the largest of the values gets the deepest colour."""
    extreme = float(np.abs(np.nan_to_num(values)).max(initial=0))
    return day_scale(extreme) if diverging else amount_scale(extreme)


def measures() -> dict[str, Measure]:
    def amounts(largest: np.ndarray) -> Scale:
        return amount_scale(float(np.percentile(largest, 90)))

    def single(label: str, field: str, unit: str = tr("trips")) -> Measure:
        return Measure(label, unit, (field,), lambda tables, _: tables[field], amounts)

    def difference(label: str, more: str, less: str) -> Measure:
        return Measure(
            label, tr("trips"), (more, less), lambda t, _: t[more] - t[less], deviation_scale
        )

    return {
        "deviation": difference(tr("Against the expected"), "observed", "expected"),
        "z": single(tr("How unusual"), "z", tr("std. dev."))._replace(scale_for=lambda _: Z_SCALE),
        "observed": single(tr("Trips that started"), "observed"),
        "expected": single(tr("Expected trips"), "expected"),
        "density": single(tr("Trips per km²"), "observed", tr("trips/km²"))._replace(
            formula=lambda tables, areas: tables["observed"] / areas
        ),
        "arrivals": single(tr("Arrivals"), "arrivals"),
        "inflow": difference(tr("Net inflow"), "arrivals", "observed")._replace(
            scale_for=lambda largest: day_scale(float(np.median(largest)))
        ),
    }
