"""Choosing a table's columns by their names and values, unless the user has."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Callable

import numpy as np

from ..dates import DAY
from ..errors import InputError
from . import names
from .cells import as_numbers, as_text
from .positions import first_points, holds_geometry
from .time_layouts import NO_OFFSET
from .times import read_clock, read_times

Sample = Mapping[str, np.ndarray]  # some of each column's values, as text
Warn = Callable[[str], object]
_SANE = np.array(["1971", "2100"], dtype="datetime64[us]").view(np.int64)


@dataclass(frozen=True)
class Position:
    """Either two columns of numbers, or one of geometries."""

    x: str | None = None
    y: str | None = None
    geometry: str | None = None

    def read(self, columns: Mapping[str, Any]) -> tuple[np.ndarray, np.ndarray]:
        if self.geometry:
            return first_points(columns[self.geometry])
        return as_numbers(columns[str(self.x)]), as_numbers(columns[str(self.y)])

    def __str__(self) -> str:
        return f"'{self.geometry}'" if self.geometry else f"'{self.x}' (x) and '{self.y}' (y)"


def named(sample: Sample, wanted: str | None, parameter: str) -> str | None:
    """The column that the user means. Commas part the names it has in different files."""
    if not wanted:
        return None
    found = find_column(sample, wanted)
    if found is None:
        raise InputError(
            f"There is no column '{wanted}' for {parameter}. Choose one of: {', '.join(sample)}."
        )
    return found


def find_column(sample: Sample, wanted: str) -> str | None:
    by_plain_name = {names.plain(name): name for name in reversed(list(sample))}
    for option in (wanted, *wanted.split(",")):
        if option.strip() in sample:
            return option.strip()
        if names.plain(option) in by_plain_name:
            return by_plain_name[names.plain(option)]
    return None


def choose_time(sample: Sample, time_format: str | None, warn: Warn) -> str | None:
    found = {
        name: wall for name in sample if (wall := _as_times(name, sample, time_format)) is not None
    }
    # Numbers pass for times too easily, so they need a telling name if there is any other choice.
    telling = [n for n in found if n in names.TIME or n in names.START or not _numeric(sample[n])]
    starts = [name for name in telling or found if not names.is_end(name)]
    if not starts and found:
        raise InputError(
            f"The only times are in '{next(iter(found))}', which looks like the end of a trip. "
            "To use it anyway, name it as TIME_FIELD."
        )

    def rank(name: str) -> tuple[bool, bool, float]:
        varies = len(np.unique(found[name] // DAY)) > 1 or bool((found[name] % DAY).any())
        return name not in names.START, not varies, float(np.median(found[name]))

    starts.sort(key=rank)
    if len(starts) > 1:
        timed = [
            name
            for name in starts
            if (found[name] % DAY).any() and rank(name)[0] == rank(starts[0])[0]
        ]
        chosen = (timed or starts)[0]
        others = "', '".join(name for name in starts if name != chosen)
        warn(
            f"'{chosen}' is taken as the start time, but it could also be '{others}'. Set "
            "TIME_FIELD to choose."
        )
        return chosen
    return starts[0] if starts else None


def choose_clock(sample: Sample, time: str, time_format: str | None, warn: Warn) -> str | None:
    """The column with the time of day, where `time` holds dates alone."""
    dates = _as_times(time, sample, time_format, trust=True)
    if dates is None or (dates % DAY).any():
        return None
    clocks = [
        name
        for name, values in sample.items()
        if name != time
        and not names.is_end(name)
        and name not in names.NOT_A_TIME
        and (name in names.CLOCK or _share([":" in value for value in _filled(values)]) > 0.8)
        and _share(read_clock(_filled(values)).readable) > 0.8
    ]
    clocks.sort(key=lambda name: (":" not in "".join(sample[name][:20]), name not in names.START))
    if len(clocks) > 1:
        warn(
            f"'{clocks[0]}' is taken as the time of day, but it could also be '{clocks[1]}'. Set "
            "TIME_OF_DAY_FIELD to choose."
        )
    return clocks[0] if clocks else None


def choose_position(
    sample: Sample, geographic: bool, warn: Warn, guess: bool = True
) -> Position | None:
    """`guess` allows columns whose names say nothing, where their values look like degrees."""
    usable = sorted((n for n in sample if not names.is_end(n)), key=lambda n: n not in names.START)
    numeric = [name for name in usable if _numeric(sample[name]) or not len(_filled(sample[name]))]
    kinds = [(names.LONGITUDE, names.LATITUDE), (names.X, names.Y)]
    for x_words, y_words in kinds if geographic else reversed(kinds):
        xs, ys = ([name for name in numeric if name in words] for words in (x_words, y_words))
        if xs and ys and xs[0] != ys[0]:
            if len(xs) > 1 and (xs[0] in names.START) == (xs[1] in names.START):
                warn(
                    f"'{xs[0]}' and '{ys[0]}' are taken as the start, but '{xs[1]}' could be too. "
                    "Set X_FIELD and Y_FIELD to choose."
                )
            position = Position(xs[0], ys[0])
            return _unswapped(position, sample, warn) if geographic else position
    for name in usable:
        if holds_geometry(sample[name]):
            return Position(geometry=name)
    degrees = [name for name in numeric if _like_degrees(sample[name])]
    if not (guess and geographic and len(degrees) >= 2):
        return None
    position = _unswapped(Position(degrees[1], degrees[0]), sample, lambda _: None)
    warn(
        f"No column is named as a position. By their values, '{position.y}' is taken as latitude "
        f"and '{position.x}' as longitude. If they are swapped, set X_FIELD and Y_FIELD."
    )
    return position


def choose_trip_id(sample: Sample) -> str | None:
    for name in filter(names.is_trip_id, sample):
        values = _filled(sample[name])
        rounded = any("E+" in value.upper() for value in values)  # by a spreadsheet
        needed = 0.9 if names.plain(name) == "id" else 0.3  # a bare id may be a vehicle's
        if not rounded and len(set(values)) > needed * len(values):
            return name
    return None


def looks_swapped(x: np.ndarray, y: np.ndarray) -> bool:
    """Whether the latitudes are impossible or polar, and the longitudes would do instead."""
    known = np.isfinite(x) & np.isfinite(y) & (x != 0)
    if not known.any():
        return False
    lon, lat = np.median(x[known]), np.median(y[known])
    return bool(not -60 <= lat <= 72 and abs(lat) <= 180 and -60 <= lon <= 72)


def _unswapped(position: Position, sample: Sample, warn: Warn) -> Position:
    if not looks_swapped(*position.read(sample)):
        return position
    warn(
        f"Latitude and longitude look swapped, so '{position.x}' is read as latitude and "
        f"'{position.y}' as longitude. Set X_FIELD and Y_FIELD to overrule this."
    )
    return Position(position.y, position.x)


def _as_times(
    name: str, sample: Sample, time_format: str | None, trust: bool = False
) -> np.ndarray | None:
    values = _filled(sample[name])
    if not trust and (names.is_trip_id(name) or (name in names.NOT_A_TIME and _numeric(values))):
        return None
    times = read_times(values, time_format)
    wall = np.where(times.month_first > _SANE[0], times.month_first, times.day_first)
    sane = (wall > _SANE[0]) & (wall < _SANE[1])
    # Postcodes and station numbers fall in the range of spreadsheet dates.
    serial = _numeric(values) and (times.offset == NO_OFFSET).all()
    if _share(sane) <= 0.5 or (
        serial
        and not trust
        and name not in names.TIME
        and (name not in names.START or name in names.STATION)
    ):
        return None
    return wall[sane]


def _filled(values: np.ndarray) -> np.ndarray:
    text = as_text(values)
    return text[text != ""]


def _share(flags: Any) -> float:
    return float(np.mean(flags)) if len(flags) else 0.0


def _numeric(values: np.ndarray) -> bool:
    return _share(np.isfinite(as_numbers(_filled(values)))) > 0.5


def _like_degrees(values: np.ndarray) -> bool:
    numbers = as_numbers(_filled(values))
    numbers = numbers[np.isfinite(numbers) & (numbers != 0)]
    if _share(np.abs(numbers * 100 - np.rint(numbers * 100)) > 1e-6) <= 0.5:
        return False
    low, high = np.percentile(numbers, [10, 90])
    return bool(high - low < 2 and max(abs(low), abs(high)) <= 180)
