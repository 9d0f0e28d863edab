"""A calendar of known days from a file."""

from __future__ import annotations

import os

import pandas as pd

from ..errors import InputError
from ..progress import Progress
from .cells import as_numbers
from .small_tables import find_dates, read_columns, warn_of_undated


def read_calendar(path: str | os.PathLike[str], progress: Progress) -> pd.DataFrame:
    """`date` and `name`, and those of `lon`, `lat` and `start_local` that the file has."""
    columns = read_columns(path, "CALENDAR", lambda _: 0, progress)
    date_name, dates = find_dates(columns, "CALENDAR")
    warn_of_undated(dates, "CALENDAR", progress)
    others = {name.lower(): cells for name, cells in columns.items() if name != date_name}
    table = pd.DataFrame({"date": pd.Series(dates, dtype=object)})
    for name in (name for name in ("lon", "lat") if name in others):
        table[name] = as_numbers(others.pop(name))
    if "start_local" in others:
        table["start_local"] = [clock or None for clock in others.pop("start_local")]
    if not others:
        raise InputError("CALENDAR has no column of names. Add one called name.")
    table["name"] = others.get("name", next(iter(others.values())))
    return table[table["date"].notna()]
