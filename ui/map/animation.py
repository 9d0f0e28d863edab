"""A style that follows the map's time by itself, since an export never asks the dock."""

from __future__ import annotations

import datetime as dt
from collections.abc import Sequence

import numpy as np
from qgis.core import QgsVectorLayer

from ...gwr_engine.results.scales import Scale

FRAMES = "frames"


def animate(
    layer: QgsVectorLayer, fids: Sequence[int], first: dt.date, values: np.ndarray, scale: Scale
) -> str:
    """Give each region every day's colour class, one digit a day, from `values` (days by
    regions). Returns the expression that picks the digit for a frame."""
    digits = (np.searchsorted(scale.breaks, values.T, "right") + ord("0")).astype(np.uint8)
    column = layer.fields().indexOf(FRAMES)
    layer.dataProvider().changeAttributeValues(
        {fid: {column: row.tobytes().decode()} for fid, row in zip(fids, digits)}
    )
    edges = (scale.breaks[0] - 1, *scale.breaks, scale.breaks[-1] + 1)
    middles = ", ".join(repr(float(low + high) / 2) for low, high in zip(edges, edges[1:]))
    # By its last moment: in the cumulative mode, every frame begins on the first day.
    last = "to_date(@map_end_time - to_interval('1 second'))"
    return (
        f'CASE WHEN @map_end_time IS NULL THEN "value" ELSE '
        f"with_variable('day', round(day(age({last}, to_date('{first}')))), "
        f"if(@day < 0 OR @day >= {len(values)}, 0, "
        f'array_get(array({middles}), to_int(substr("{FRAMES}", @day + 1, 1))))) END'
    )
