"""The dates of a small table, such as a calendar or the weather."""

from __future__ import annotations

import datetime as dt
from collections.abc import Mapping

import numpy as np

from ...dates import DAY, to_date
from ...errors import InputError
from ...progress import SILENT
from ..times.layouts import is_sane
from ..times.orders import choose_orders
from ..times.values import read_times
from .ranking import Sample
from .when import choose_time


def read_dates(columns: Mapping[str, np.ndarray], label: str) -> tuple[str, list[dt.date | None]]:
    """The name and the dates of the column that holds a small table's dates."""
    column = choose_time(Sample(columns), None, SILENT.info)
    if column is None:
        raise InputError(f"{label} has no field of dates. Add one, with dates like 2014-12-31.")
    times = read_times(column.cells)
    try:
        day_first = choose_orders({"": times.clues}, None, None, SILENT).get("")
    except InputError as error:
        raise InputError(
            f"The order of day and month in {label} is unclear. Write its dates like 2014-12-31."
        ) from error
    wall = times.day_first if day_first else times.month_first
    days = [to_date(t // DAY) if sane else None for t, sane in zip(wall.tolist(), is_sane(wall))]
    return column.name, days
