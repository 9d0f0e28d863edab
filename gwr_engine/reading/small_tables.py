"""A table of days that fits in memory, from a file or a frame, as columns of text."""

from __future__ import annotations

import datetime as dt
import os
import re
from collections.abc import Mapping
from itertools import chain, islice
from pathlib import Path
from typing import Any, Callable

import numpy as np
import pandas as pd

from ..dates import DAY, to_date
from ..errors import InputError
from ..progress import SILENT, Progress
from .cells import as_numbers, as_text
from .columns import names
from .formats import read_sheets
from .formats.finding import find_sources
from .formats.source import Source
from .formats.tables import distinct_names
from .times.layouts import is_sane
from .times.orders import choose_orders
from .times.values import read_times

Columns = dict[str, np.ndarray]
Rows = list[list[str]]
HeaderFinder = Callable[[Rows], int]  # the header's index among the top rows; -1 if there is none

_MOST_ROWS = 1_000_000
_TOP_ROWS = 100
_DATE = names.Vocabulary("day dia jour tag dt ds valid", "date datum fecha data time yyyymmdd")
_DATE_PARTS = (
    ("year", "yr", "yyyy", "jahr", "ano", "annee"),
    ("month", "mo", "mm", "monat", "mes", "mois"),
    ("day", "dy", "dd", "tag", "dia", "jour"),
)


def read_columns(table: Any, label: str, find_header: HeaderFinder, progress: Progress) -> Columns:
    """`table` is a path, a DataFrame or a mapping of columns."""
    if isinstance(table, (str, os.PathLike)):
        if not Path(table).is_file():
            raise InputError(f"{label} '{table}' is not a file. Choose a CSV, xlsx or zip file.")
        tables = [rows for s in find_sources([table]) for rows in _file_rows(s, label, progress)]
    elif isinstance(table, (pd.DataFrame, Mapping)):
        frame = pd.DataFrame(table)
        if frame.index.dtype.kind != "i":
            frame = frame.reset_index(drop=frame.index.name in frame.columns)
        tables = [_as_rows(chain([frame.columns], frame.to_numpy(dtype=object)), label)]
    else:
        raise InputError(f"{label} is a {type(table).__name__}. Give a DataFrame or a file's path.")
    rows = max(tables, key=len, default=[])  # the other sheets or members are notes on it
    if not rows:
        raise InputError(f"{label} is empty. Choose a table with a row for each day.")
    return _columns(rows, find_header(rows[:_TOP_ROWS]), label, progress)


def find_dates(columns: Columns, label: str) -> tuple[str, list[dt.date | None]]:
    """The name and dates of the column that is most like a date; or of year, month and day."""
    unclear = False
    for name in sorted(columns, key=lambda n: (names.plain(n) != "date", n not in _DATE)):
        filled = columns[name][columns[name] != ""]
        numbers = as_numbers(filled[:50])
        # Postcodes and station numbers would pass for a spreadsheet's dates.
        if not len(filled) or (name not in _DATE and np.any(numbers < 19_000_000)):
            continue
        try:
            dates = _read_dates(columns[name])
        except InputError:
            unclear = True
            continue
        if 2 * (len(dates) - dates.count(None)) > len(filled) and not np.any(numbers < 3000):
            return name, dates
    parts = [[n for n in columns if names.plain(n) in words] for words in _DATE_PARTS]
    if all(parts):
        joined = ["{}-{:0>2}-{:0>2}".format(*row) for row in zip(*(columns[p[0]] for p in parts))]
        is_short = max(map(len, columns[parts[0][0]])) <= 2  # or 24-03-13 would be 24 March
        if any(dates := _read_dates(as_text(joined), "%y-%m-%d" if is_short else "%Y-%m-%d")):
            return parts[2][0], dates
    if unclear:
        raise InputError(
            f"The order of day and month in {label} is unclear. Write its dates like 2014-12-31."
        )
    raise InputError(
        f"{label} has no field of dates. Add one called date, with dates like 2014-12-31."
    )


def _read_dates(cells: np.ndarray, time_format: str | None = None) -> list[dt.date | None]:
    """None for all if most are no dates. Refuses an unclear order of day and month."""
    times = read_times(cells, time_format)
    if 2 * times.readable.sum() <= (~times.blank).sum():
        return [None] * len(cells)
    day_first = choose_orders({"": times.clues}, time_format, None, SILENT).get("")
    wall = times.day_first if day_first else times.month_first
    return [to_date(t // DAY) if sane else None for t, sane in zip(wall.tolist(), is_sane(wall))]


def warn_of_undated(dates: list[dt.date | None], label: str, progress: Progress) -> None:
    if undated := dates.count(None):
        progress.warn(f"{undated:,} rows of {label} have no readable date and are not used.")


def _file_rows(source: Source, label: str, progress: Progress) -> list[Rows]:
    return [_as_rows(sheet.rows(), label) for sheet in read_sheets(source, None, progress.info)]


def _as_rows(cells: Any, label: str) -> Rows:
    rows = [as_text(row).tolist() for row in islice(cells, _MOST_ROWS + 1)]
    if len(rows) > _MOST_ROWS:
        raise InputError(
            f"{label} has more than {_MOST_ROWS:,} rows. Keep the city's own, for the trips' years."
        )
    return [row for row in rows if any(row)]


def _columns(rows: Rows, header_at: int, label: str, progress: Progress) -> Columns:
    header = rows[header_at] if header_at >= 0 else [""] * max(map(len, rows))
    width, body = len(header), [row for row in rows[header_at + 1 :] if row != header]
    fitting = [(row + [""] * width)[:width] for row in body if not any(row[width:])]
    if ragged := len(body) - len(fitting):
        progress.warn(f"{ragged:,} rows of {label} have more cells than its header; not used.")
    if not fitting:
        raise InputError(f"{label} has no rows under its header. Choose a table with a row a day.")
    titles = distinct_names([re.sub(r"^[\ufeff#\s]+", "", name) for name in header])
    return dict(zip(titles, map(as_text, zip(*fitting))))
