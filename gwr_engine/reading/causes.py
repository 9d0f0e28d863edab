"""Weather and holidays, from whatever the analyst has."""

from __future__ import annotations

import os
import re
import warnings
from collections import defaultdict
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
import pandas as pd

from ..dates import to_day
from ..errors import InputError
from ..expectation.causes import Causes
from ..progress import SILENT, Progress
from .cells import as_numbers
from .columns.names import Vocabulary, plain
from .small_tables import Columns, Rows, find_dates, read_columns, warn_of_undated
from .weather import read_weather

_YEARS = range(1971, 2100)
_NAME = Vocabulary("nom nome", "name holiday title subject summary descri feiertag feriado nombre")
_DATE_LIKE = re.compile(r"\d{1,4}\W+\w+\W+\d{1,4}|\w+\W+\d{1,2}\w*\W+\d{4}|\d{8}")


def make_causes(
    weather: Any = None,
    holidays: Any = None,
    country: str | None = None,
    progress: Progress = SILENT,
    weather_units: str | None = None,
) -> Causes:
    """`weather` and `holidays` are paths, DataFrames or mappings of columns. `holidays` may also
    map dates to names, or just list dates."""
    none = Causes()
    days, values = none.weather_days, none.weather
    if weather is not None:
        days, values = read_weather(weather, weather_units or None, progress)
    listed = {} if holidays is None else _read_holidays(holidays, progress)
    code = re.sub(r"[\s_]+", "-", (country or "").strip()).upper() or None
    return Causes(days, values, listed, code, _country_holidays(code) if code else {})


def log_coverage(causes: Causes, first_day: int, day_count: int, progress: Progress) -> None:
    """Tell how much of the trips' period the weather and the holidays reach."""
    if len(causes.weather_days):
        missing = int(np.isnan(causes.weather_on(first_day, day_count)).all(axis=1).sum())
        if missing == day_count:
            progress.warn("WEATHER has none of the trips' days. Give the weather of their period.")
        elif missing:
            progress.warn(
                f"{missing:,} of {day_count:,} days have no weather, and are expected without it."
            )
    if causes.holidays or causes.country:
        if found := len(causes.holiday_names(first_day, day_count)):
            progress.info(f"Holidays in the trips' period: {found:,}.")
        else:
            progress.warn("No holiday falls in the trips' period. Check the holidays' years.")


def _read_holidays(table: Any, progress: Progress) -> dict[int, str]:
    if isinstance(table, (Mapping, pd.Series)) and all(
        isinstance(name, str) or name is None for _, name in table.items()
    ):
        table = pd.DataFrame(list(table.items()), columns=["date", "name"])
    elif isinstance(table, Collection) and not isinstance(
        table, (str, os.PathLike, Mapping, pd.DataFrame)
    ):
        table = {"date": list(table)}
    if isinstance(table, pd.DataFrame) and table.empty:
        return {}
    columns = read_columns(table, "HOLIDAYS", _find_header, progress)
    date_name, dates = find_dates(columns, "HOLIDAYS")
    warn_of_undated(dates, "HOLIDAYS", progress)
    named = defaultdict(list)
    for date, name in zip(dates, _names(columns, date_name)):
        if date is not None:
            named[to_day(date)].append(" ".join(name.split()))
    if len(named) > 60 and len(named) > 0.6 * (max(named) - min(named)):
        raise InputError(
            f"HOLIDAYS lists {len(named):,} days, which is most of its period. Keep only the rows "
            "of holidays."
        )
    return {
        day: "; ".join(dict.fromkeys(filter(None, named[day]))) or "holiday"
        for day in sorted(named)
    }


def _find_header(rows: Rows) -> int:
    """The row above the first date. A bare list of dates has none."""
    dated = (i for i, row in enumerate(rows) if any(_DATE_LIKE.search(cell) for cell in row))
    return next((i for i in dated if len(rows[i]) >= len(rows[-1]) or i), 1) - 1


def _names(columns: Columns, date_name: str) -> np.ndarray:
    texts = [
        name
        for name, cells in columns.items()
        if name != date_name
        and np.isnan(as_numbers(cells[cells != ""])).any()
        and not _DATE_LIKE.fullmatch(cells[0])
    ]
    if not texts:
        return np.full(len(columns[date_name]), "", dtype=object)
    return columns[max(texts, key=lambda n: (plain(n) == "name", n in _NAME, len(set(columns[n]))))]


def _country_holidays(code: str) -> dict[int, str]:
    try:
        import holidays
    except ImportError as error:
        raise InputError(
            "COUNTRY needs the Python package holidays, which is not installed. Install it with "
            "'pip install holidays', or give a table of dates and names as HOLIDAYS."
        ) from error
    country, _, part = code.partition("-")
    known = holidays.list_supported_countries()
    if country not in known:
        raise InputError(
            f"COUNTRY '{code}' is unknown. Write an ISO code such as US or DE-BY, or give a table "
            "as HOLIDAYS."
        )
    parts = {name.upper(): name for name in known[country]}
    if part and part not in parts:
        raise InputError(
            f"COUNTRY '{code}' names an unknown part of {country}. Write {country} alone"
            + (f", or with one of: {', '.join(known[country])}." if parts else ".")
        )
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of years that a lunar calendar does not reach
        # Left alone, the names would follow the computer's language.
        days = holidays.country_holidays(country, parts.get(part), _YEARS, language="en_US")
    return {to_day(date): name for date, name in sorted(days.items())}
