"""A publisher's weather table as one row a day, in millimetres and degrees Celsius."""

from __future__ import annotations

import re
import unicodedata
from typing import Any

import numpy as np
import pandas as pd

from ..dates import DAY, spell_span, to_date, to_day
from ..errors import InputError
from ..progress import Progress
from .cells import as_numbers
from .columns.names import Vocabulary, plain
from .small_tables import Columns, Rows, find_dates, read_columns, warn_of_undated
from .times.values import read_times
from .weather_units import TEMPERATURES, UNITS, settle_units, stated_unit

_PRECIPITATION = Vocabulary(
    "prcp prec pcp ppt rsk rr prectotcorr", "precip niederschlag neerslag nederb opad осадк 강수"
)
_RAIN = Vocabulary("regen", "rain lluvia chuva pluie pioggia")
_SNOW = Vocabulary("neve", "snow schnee neige nieve sneeuw")
_TEMPERATURE = Vocabulary("t t2m tavg tave tmean tmed tmoy tg tm tmk", "temp температур 기온")
_HIGH = Vocabulary("tmax maxt tx txk")
_LOW = Vocabulary("tmin mint tn tnk")
_MOST, _LEAST = Vocabulary("hi", "max high hochst"), Vocabulary("lo", "min low tiefst")
_SOMETHING_ELSE = Vocabulary(
    "q qc qn id hours days time type is grnd ground min10 dwpt tempo",
    "attribute flag quality prob chance cover depth dew feel apparent soil water wetbulb normal "
    "record depart anomal duration source humid wind pressure visib",
)
_HOUR = Vocabulary("hour hr hh time hora heure stunde")
_TRACE = re.compile(r"t|tr|trace|ip|<.*", re.IGNORECASE)
_VALUE = re.compile(r"([-+\N{MINUS SIGN}]?[\d.,]*\d(?:[eE][-+]?\d+)?)\s*(\D*)")
_BLANK = {"", "m", "na", "nan", "null", "none"}  # without their punctuation
_MISSING_CODES = (99.99, 999, 999.9, 999.99, 9999, 9999.9, 99999, 32767)
_TRACE_MM = 0.05
_POSSIBLE = {**dict.fromkeys(TEMPERATURES, (-70, 60)), "precipitation": (0, 900), "snow": (0, 2500)}
_READINGS_A_DAY = 4  # this many times of day make a table hourly


def read_weather(
    table: Any, system: str | None, progress: Progress
) -> tuple[np.ndarray, np.ndarray]:
    """The days, in order, and their values by `WEATHER_FIELDS`."""
    columns = read_columns(table, "WEATHER", _find_header, progress)
    date_name, dates = find_dates(columns, "WEATHER")
    warn_of_undated(dates, "WEATHER", progress)
    dated = np.array([date is not None for date in dates])
    days = np.array([to_day(date) for date in dates if date is not None], dtype=np.int64)
    columns = {name: cells[dated] for name, cells in columns.items()}
    readings = _read_values(columns, date_name, system, int(np.ptp(days)) + 1, progress)
    daily = _by_day(readings, days, _times_of_day(columns, date_name), progress)

    middle = (daily["high"] + daily["low"]) / 2
    daily = daily.assign(mean=daily["mean"].fillna(middle))
    daily = daily[["precipitation", "mean", "high", "snow"]].dropna(how="all")
    if daily.empty:
        raise InputError("WEATHER has no usable value. Check its fields, and WEATHER_UNITS.")
    span = spell_span(to_date(daily.index[0]), to_date(daily.index[-1]))
    progress.info(f"WEATHER has {len(daily):,} days, {span}.")
    return daily.index.to_numpy(dtype=np.int64), daily.to_numpy(dtype=float).round(2)


def _role(name: str) -> str | None:
    if name in _SOMETHING_ELSE:
        return None
    if name in _SNOW:
        return "snow"
    if name in _PRECIPITATION or name in _RAIN:
        return "precipitation"
    bare = plain(re.sub(r"[(\[].*|[ _]°?[CFcf]$", "", name)) in ("max", "min", "high", "low")
    if name in _HIGH or ((bare or name in _TEMPERATURE) and name in _MOST):
        return "high"
    if name in _LOW or ((bare or name in _TEMPERATURE) and name in _LEAST):
        return "low"
    return "mean" if name in _TEMPERATURE else None


def _find_header(rows: Rows) -> int:
    """Titles and a station's details may stand above it."""

    def roles(row: list[str]) -> int:
        names = [cell for cell in row if cell and not _TRACE.fullmatch(cell)]
        return len(set(map(_role, names)) - {None}) if len(names) > 1 else 0

    return max(range(len(rows)), key=lambda index: roles(rows[index]))


def _read_values(
    columns: Columns, date_name: str, system: str | None, span: int, progress: Progress
) -> pd.DataFrame:
    """A column for each role, converted; NaN where there is no value."""
    chosen: dict[str, str] = {}
    numbers, traces, stated = {}, {}, {}
    # A day's figure goes before an hour's, and all precipitation before rain alone.
    for name in sorted(columns, key=lambda n: ("daily" not in plain(n), n not in _PRECIPITATION)):
        role = _role(name)
        if role and role not in chosen and name != date_name:
            values, trace, suffix = _parse(columns[name], role)
            if np.isfinite(values).any():
                chosen[role], numbers[role], traces[role] = name, values, trace
                stated[role] = stated_unit(role, name) or stated_unit(role, suffix)
    if not chosen.keys() - {"low"}:
        raise InputError(
            "WEATHER has no field with numbers for precipitation, temperature or snow. Name them "
            f"precip_mm, tmean_c, tmax_c and snow_mm. Its fields are: {', '.join(columns)}."
        )
    known = {role: values[np.isfinite(values)] for role, values in numbers.items()}
    units = settle_units(known, stated, system, span)
    taken = ", ".join(f"'{name}' in {units[role]}" for role, name in chosen.items())
    progress.info(f"WEATHER is read with {taken}.")

    table = pd.DataFrame(np.nan, range(len(columns[date_name])), list(_POSSIBLE))
    for role, name in chosen.items():
        factor, offset = UNITS[units[role]]
        values = np.where(traces[role], _TRACE_MM, numbers[role] * factor + offset)
        usable = (values >= _POSSIBLE[role][0]) & (values <= _POSSIBLE[role][1])
        table[role] = np.where(usable, values, np.nan)
        if odd := [cell for cell in columns[name][~usable] if plain(cell) not in _BLANK]:
            progress.warn(
                f"{len(odd):,} values of '{name}' in WEATHER, such as '{odd[0][:30]}', are no "
                f"possible reading in {units[role]} and count as missing."
            )
    return table


def _parse(cells: np.ndarray, role: str) -> tuple[np.ndarray, np.ndarray, str]:
    """The numbers, which cells are traces, and the unit written after nearly every number."""
    matches = [_VALUE.fullmatch(unicodedata.normalize("NFKC", cell)) for cell in cells]
    values = as_numbers([match.group(1) if match else "" for match in matches])
    values[np.isin(np.abs(values), _MISSING_CODES) | np.isin(values, (-99, -99.9))] = np.nan
    trace = np.zeros(len(cells), dtype=bool)
    if role not in TEMPERATURES:
        # Some services write a trace as -1 or -0.1.
        trace = np.array([bool(_TRACE.fullmatch(c)) for c in cells]) | np.isin(values, (-1, -0.1))
        values = np.where(trace, 0.0, np.where(values < 0, np.nan, values))
    suffixes = [match.group(2) for match in matches if match]
    suffix = max(set(suffixes), key=suffixes.count, default="")
    return values, trace, suffix if suffixes.count(suffix) > 0.9 * len(suffixes) else ""


def _times_of_day(columns: Columns, date_name: str) -> np.ndarray:
    for name, cells in columns.items():
        if name != date_name and name in _HOUR and len(plain(name)) <= len("stunde"):
            return pd.factorize(cells)[0]
    times = read_times(columns[date_name])
    return np.maximum(times.month_first, times.day_first) % DAY


def _by_day(
    readings: pd.DataFrame, days: np.ndarray, times: np.ndarray, progress: Progress
) -> pd.DataFrame:
    moments = readings.groupby([days, times]).mean()
    by_day = moments.groupby(level=0)
    if by_day.size().median() < _READINGS_A_DAY:
        if len(days) > by_day.ngroups:
            progress.info("WEATHER has several rows for a day, as of stations. They are averaged.")
        return readings.groupby(days).mean()
    progress.info("WEATHER has readings through the day. Each day's are put together.")
    daily = by_day.sum(min_count=1)
    daily["mean"], daily["low"] = by_day["mean"].mean(), by_day["low"].min()
    daily["high"] = by_day["high"].max().fillna(by_day["mean"].max())
    return daily
