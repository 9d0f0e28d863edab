"""The one way of reading a time column, a batch at a time.

A batch cannot decide between day first and month first, so it keeps both readings and its clues.
`clocks.settle_times` decides once, for the whole column.
"""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from ...dates import DAY, HOUR, SECOND
from ...errors import InputError
from ..cells import as_names, as_text
from .layouts import NO_OFFSET, NO_TIME, Layout, add_clock
from .numeric import could_be_date_and_hour, read_numbers
from .zones import is_zone, stated_zone

_ZEROS = str.maketrans("123456789", "000000000")
# An exponent with a short mantissa is a spreadsheet's rounding, hours off the true time.
_NUMBER = re.compile(r"0+(?:[.,]0*)?|0[.,]0{9,}[eE]\+?0+|0{1,3}([,. ])000(?:\1[0]{3})+")
_BLANK = {"", "null", "none", "nan", "nat", "na", "n/a", "\\n", "-"}


@dataclass
class Clues:
    """How many values of each kind a column has, with one example of each."""

    counts: Counter[str] = field(default_factory=Counter)
    examples: dict[str, str] = field(default_factory=dict)
    short_years: set[int] = field(default_factory=set)
    both_ways: set[tuple[int, int]] = field(default_factory=set)  # days, month first and day first

    def note(self, kind: str, rows: np.ndarray, values: np.ndarray) -> None:
        if rows.any():
            self.counts[kind] += int(rows.sum())
            self.examples.setdefault(kind, str(values[rows.argmax()])[:60])

    def __add__(self, other: Clues) -> Clues:
        examples = {**other.examples, **self.examples}
        sets = self.short_years | other.short_years, self.both_ways | other.both_ways
        return Clues(self.counts + other.counts, examples, *sets)


@dataclass
class Times:
    """Microseconds on the clock as written, and the UTC offset where one is written."""

    month_first: np.ndarray
    day_first: np.ndarray
    offset: np.ndarray
    blank: np.ndarray
    clues: Clues = field(default_factory=Clues)
    zone: np.ndarray | None = None  # names written in place of an offset; "" for none

    @classmethod
    def unambiguous(cls, wall: np.ndarray, offset: Any, blank: np.ndarray) -> Times:
        return cls(wall, wall, np.broadcast_to(offset, wall.shape).astype(np.int16), blank)

    @property
    def readable(self) -> np.ndarray:
        return (self.month_first != NO_TIME) | (self.day_first != NO_TIME)

    @property
    def without_zone(self) -> np.ndarray:
        return (self.offset == NO_OFFSET) & (self.zone is None or self.zone == "")


def read_times(values: Any, time_format: str | None = None, clock: Any = None) -> Times:
    """`values` is an array or Series of any type; `clock` holds times of day kept apart."""
    if not isinstance(values, pd.Series):
        values = pd.Series(values, copy=False, dtype=getattr(values, "dtype", object))
    if hasattr(values.dtype, "pyarrow_dtype"):  # its dates pass for date-times, but have no zone
        values = values.array.__arrow_array__().to_pandas(date_as_object=False)
    if clock is not None and time_format and re.search("%[HI]", time_format):
        values, clock = pd.Series(as_text(values) + " " + as_text(clock), dtype=object), None
    if pd.api.types.is_datetime64_any_dtype(values):
        times = _from_datetimes(values)
    elif values.dtype.kind in "iuf" and not time_format:
        times = _from_numbers(values.to_numpy(dtype=float, na_value=np.nan))
    else:
        text = as_text(values)
        times = _from_format(text, time_format) if time_format else _from_text(text)
    if clock is not None:
        times = _with_clock(times, read_clock(clock))
    unreadable = ~times.readable & ~times.blank
    if unreadable.any():
        shown = as_text(values) if clock is None else as_text(values) + " " + as_text(clock)
        times.clues.note("unreadable", unreadable, shown)
    times.clues.counts["values"] = int((~times.blank).sum())
    return times


def read_clock(values: Any) -> Times:
    """Times of day, as microseconds since midnight: text, hours, 930 or a day's fractions."""
    text = as_text(values)
    digits = max((len(cell) for cell in text if cell.isdecimal()), default=0)
    if 2 < digits <= 6:  # a number has lost the zeros before 00:15
        text = as_text([t.zfill(digits + digits % 2) if t.isdecimal() else t for t in text])
    times = _from_text("1970-01-01 " + text)
    dated = _from_text(text)  # spreadsheets store a bare time under a dummy date
    has_date = dated.readable & np.array([":" in value for value in text], dtype=bool)
    clock = np.where(
        has_date, np.maximum(dated.month_first, dated.day_first) % DAY, times.month_first
    )
    numbers = pd.to_numeric(pd.Series(text, dtype=object).str.replace(",", "."), errors="coerce")
    numbers = numbers.to_numpy(dtype=float, na_value=np.nan)
    if not (numbers >= 1).any():
        fraction = numbers >= 0
        clock[fraction] = np.rint(numbers[fraction] * 24 * HOUR / SECOND) * SECOND
    return replace(Times.unambiguous(clock, times.offset, dated.blank), zone=times.zone)


def in_zones(times: Times, cells: Any) -> Times:
    """Each time that states no zone of its own gets that of its row's cell."""
    codes, distinct = pd.factorize(as_names(cells))
    stated = [stated_zone(cell) for cell in distinct]
    offsets = np.array([z if isinstance(z, int) else NO_OFFSET for z in stated], dtype=np.int16)
    named = as_text([z if isinstance(z, str) else "" for z in stated])
    bare, zone = times.without_zone, times.zone
    if any(named):
        zone = np.where(bare, named[codes], "" if zone is None else zone)
    return replace(times, offset=np.where(bare, offsets[codes], times.offset), zone=zone)


def _with_clock(dates: Times, clock: Times) -> Times:
    def combine(wall: np.ndarray) -> np.ndarray:
        return add_clock(np.where(wall == NO_TIME, wall, wall // DAY * DAY), clock.month_first)

    readings = combine(dates.month_first), combine(dates.day_first)
    return Times(*readings, clock.offset, dates.blank | clock.blank, dates.clues, clock.zone)


def _microseconds(values: pd.Series) -> np.ndarray:
    return values.to_numpy().astype("datetime64[us]").view(np.int64)


def _from_datetimes(values: pd.Series) -> Times:
    blank = values.isna().to_numpy()
    if values.dt.tz is None:
        return Times.unambiguous(_microseconds(values), NO_OFFSET, blank)
    wall = _microseconds(values.dt.tz_localize(None))
    offset = (wall - _microseconds(values.dt.tz_convert(None))) // (60 * SECOND)
    return Times.unambiguous(wall, offset, blank)


def _from_numbers(numbers: np.ndarray) -> Times:
    times = Times.unambiguous(*read_numbers(numbers), np.isnan(numbers))
    if could_be_date_and_hour(numbers):
        times.clues.note("date and hour", numbers > 0, np.nan_to_num(numbers).astype(np.int64))
    return times


def _from_text(text: np.ndarray) -> Times:
    size = len(text)
    month_first, day_first = np.full(size, NO_TIME), np.full(size, NO_TIME)
    offset = np.full(size, NO_OFFSET, dtype=np.int16)
    times = Times(month_first, day_first, offset, np.zeros(size, dtype=bool))
    numbers = np.full(size, np.nan)
    shapes = "\x1f".join(text).translate(_ZEROS).split("\x1f") if size else []
    if len(shapes) != size:
        shapes = [value.translate(_ZEROS) for value in text]
    codes, distinct = pd.factorize(np.array(shapes, dtype=object))
    order = np.argsort(codes, kind="stable")
    for shape, rows in zip(distinct, np.split(order, np.cumsum(np.bincount(codes))[:-1])):
        if shape.lower() in _BLANK:
            times.blank[rows] = True
        elif number := _NUMBER.fullmatch(shape):
            grouping = number.group(1) or "\x1f"
            numbers[rows] = [float(v.replace(grouping, "").replace(",", ".")) for v in text[rows]]
        elif (layout := Layout.find(shape, text[rows])) and is_zone(layout.zone()):
            if layout.zone():
                times.zone = np.full(size, "", dtype=object) if times.zone is None else times.zone
                times.zone[rows] = layout.zone()
            month_first[rows] = wall = layout.wall_clock(day_first=False)
            day_first[rows] = layout.wall_clock(day_first=True) if layout.ambiguous else wall
            offset[rows] = layout.offsets()
            times.clues.short_years |= layout.short_years()

    numeric = ~np.isnan(numbers)
    if numeric.any():
        counted = _from_numbers(numbers[numeric])
        month_first[numeric] = day_first[numeric] = counted.month_first
        offset[numeric] = counted.offset
        times.clues += counted.clues
    differ = month_first != day_first
    times.clues.note("day first", differ & (month_first == NO_TIME), text)
    times.clues.note("month first", differ & (day_first == NO_TIME), text)
    either = differ & (month_first != NO_TIME) & (day_first != NO_TIME)
    times.clues.note("either", either, text)
    days, firsts = np.unique(month_first[either] // DAY, return_index=True)
    times.clues.both_ways = set(zip(days.tolist(), (day_first[either][firsts] // DAY).tolist()))
    return times


def _from_format(text: np.ndarray, time_format: str) -> Times:
    """What the pattern does not fit is read as usual, in the pattern's order of day and month."""
    zoned = "%z" in time_format or "%Z" in time_format
    try:
        parsed = pd.to_datetime(
            pd.Series(text, dtype=object), format=time_format, errors="coerce", utc=True
        )
    except (ValueError, re.error) as error:
        raise InputError(
            f"TIME_FORMAT '{time_format}' is not a usable pattern ({error}). "
            "Write it like %d/%m/%Y %H:%M:%S, or leave it empty."
        ) from error
    if not re.search("%[Yy]", time_format):
        raise InputError(
            f"TIME_FORMAT '{time_format}' has no year. Write it like %d/%m/%Y %H:%M:%S."
        )
    wall = _microseconds(parsed.dt.tz_localize(None))
    usual = _from_text(text)
    usual_wall = usual.day_first if format_is_day_first(time_format) else usual.month_first
    # Old pandas converts an offset that the pattern never asked for; the usual reading keeps it.
    has_offset = (usual.offset != NO_OFFSET) & np.array([":" in v for v in text], dtype=bool)
    as_usual = (wall == NO_TIME) | (has_offset & (usual_wall != NO_TIME))
    if time_format.startswith(("%Y", "%y")):  # says nothing on the order of 1/2/2014
        usual_wall = np.where(usual.day_first == usual.month_first, usual_wall, NO_TIME)
        usual.clues.counts.clear()
    offset = np.where(as_usual, usual.offset, 0 if zoned else NO_OFFSET)
    times = Times.unambiguous(np.where(as_usual, usual_wall, wall), offset, usual.blank)
    times.clues = usual.clues
    if usual.zone is not None:
        times.zone = np.where(as_usual, usual.zone, "")
    return times


def format_is_day_first(time_format: str) -> bool:
    return 0 <= time_format.find("%d") < time_format.find("%m")
