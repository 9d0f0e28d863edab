"""Which columns say when a trip began and ended."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...dates import DAY, HOUR, MINUTE
from ...errors import InputError
from ..cells import as_names, as_numbers
from ..times.layouts import NO_OFFSET, NO_TIME
from ..times.values import Times, in_zones, read_clock, read_times
from ..times.zones import stated_zone
from . import names
from .ranking import ENDS, STARTS, UNSIDED, Column, Sample, Side, Warn, best, likeness, share

_SANE = np.array(["1971", "2100"], dtype="datetime64[us]").view(np.int64)
_DAYS_TO_1904 = 1462
_NO_HOURS = re.compile(r"\d\d:\d\d[.,]\d")


@dataclass(frozen=True)
class Moment:
    """A column of times, or one of dates and one of the time of day."""

    time: str
    clock: str | None = None
    utc: bool = False  # its name says so, and its values do not
    from_1904: bool = False  # it holds a spreadsheet's numbers, which count from then
    zone: str | None = None  # the column that says which clock it is on

    def read(self, columns: Mapping[str, Any], time_format: str | None) -> Times:
        values = columns[self.time]
        values = as_numbers(values) + _DAYS_TO_1904 if self.from_1904 else values
        times = read_times(values, time_format, columns.get(self.clock or ""))
        if self.utc:
            times.offset[times.offset == NO_OFFSET] = 0
        return in_zones(times, columns[self.zone]) if self.zone else times

    def __str__(self) -> str:
        zone = f" in the zone of '{self.zone}'" if self.zone else " in UTC" * self.utc
        return f"'{self.time}'" + (f" and '{self.clock}'" if self.clock else "") + zone


def choose_time(sample: Sample, time_format: str | None, warn: Warn) -> Column | None:
    found = _scored(sample, STARTS, time_format)
    # Of two that are alike, the earlier is the start.
    order = sorted(found, key=lambda column: np.median(found[column][1]))
    chosen = best({c: found[c][0] for c in order}, "start time", "TIME_FIELD", warn)
    if chosen is None:
        _explain_no_time(sample, time_format)
    return chosen


def start_moment(
    sample: Sample, time: Column, clock: Column | None, time_format: str | None, warn: Warn
) -> Moment:
    timed = bool(clocks_in(time, time_format).any())
    if clock is None:
        clocks = _clocks(sample, time, STARTS, time_format)
        clock = best(clocks, "time of day", "TIME_OF_DAY_FIELD", warn)
    if clock is None and not timed:
        for lost in (c for c in sample if c.worth(STARTS) and _lost_hours(c)):
            warn(f"{_hours_are_lost(lost)} Until then, trips have a date but no time of day.")
    in_utc = any(column and column.name in names.UTC for column in (time, clock))
    return Moment(time.name, clock.name if clock else None, in_utc and (timed or clock is not None))


def end_moment(
    sample: Sample, start: Moment, time: Column | None, time_format: str | None, warn: Warn
) -> Moment | None:
    if time is None:
        found = _scored(sample.without(start.time), ENDS, time_format)
        # Of times on several clocks, the one that is named like the start is on its clock.
        scores = {c: score * (1 + likeness(c.name, start.time)) for c, (score, _) in found.items()}
        time = best(scores, "end time", "END_TIME_FIELD", warn)
    clock = best(_clocks(sample, time, ENDS, time_format)) if start.clock else None
    if clock is not None and clock.name != start.clock:
        return replace(start, time=time.name if time else start.time, clock=clock.name)
    if time is not None and clocks_in(time, time_format).any():
        return Moment(time.name, utc=time.name in names.UTC)
    return None  # a date alone does not say when a trip ended


def unnamed_end(sample: Sample, start: Moment, time_format: str | None) -> Moment | None:
    """Where names say nothing: the column whose times follow the start's by a trip's length."""
    if start.clock or names.side(start.time):
        return None
    began = start.read(sample.cells, time_format)
    for column in _scored(sample.without(start.time), UNSIDED, time_format):
        ended = read_times(column.cells, time_format)
        for took in (ended.month_first - began.month_first, ended.day_first - began.day_first):
            like_a_trip = share((took > MINUTE) & (took < 3 * HOUR)) > 0.7
            if like_a_trip and column.name not in names.NOT_A_TIME:
                return replace(start, time=column.name)
    return None


def with_zones(
    start: Moment, end: Moment | None, sample: Sample, time_format: str | None, warn: Warn
) -> tuple[Moment, Moment | None]:
    """Where a column gives the zone that the times and their names do not."""
    columns = [column for column in sample if _holds_zones(column)]
    first, last = (best({c: c.worth(side) for c in columns}) for side in (STARTS, ENDS))

    def zoned(moment: Moment, column: Column | None) -> Moment:
        if column is None or moment.utc or (moment.clock or moment.time) in names.LOCAL:
            return moment
        if not (moment.clock or clocks_in(sample[moment.time], time_format).any()):
            return moment  # a date alone stays on its day
        times = moment.read(sample.cells, time_format)
        if (unknown := unknown_zones(column)) and (times.readable & times.without_zone).any():
            warn(
                f"{column} holds '{unknown[0][:40]}', so those times are taken as local already. "
                "If they are not, write the zone like UTC, +01:00 or Europe/Lisbon."
            )
        return replace(moment, zone=column.name)

    return zoned(start, first), end and zoned(end, last or first)


def unknown_zones(column: Column) -> list[str]:
    return sorted(
        cell for cell in set(as_names(column.filled)) if cell and stated_zone(cell) is None
    )


def _holds_zones(column: Column) -> bool:
    cells = set(column.few(20))
    says_so = column.name in names.TIME_ZONE or cells == {"UTC"}
    # A name such as "start_time_tz" may also be that of the times themselves.
    is_zones = says_so and bool(cells) and not len(_walls(column, None))
    return is_zones and column.name not in names.OF_A_PERSON


def counted_from_1904(moment: Moment, sample: Sample) -> Moment:
    numbers = as_numbers(sample.cells[moment.time])
    return replace(moment, from_1904=share(numbers < 100_000) > 0.5)


def past_midnight(ends: Times, starts: Times) -> Times:
    """For ends that have a clock of their own, and only the start's date."""

    def moved(end: np.ndarray, start: np.ndarray) -> np.ndarray:
        return np.where((end < start) & (end != NO_TIME), end + DAY, end)

    return replace(
        ends,
        month_first=moved(ends.month_first, starts.month_first),
        day_first=moved(ends.day_first, starts.day_first),
    )


def _scored(
    sample: Sample, side: Side, time_format: str | None
) -> dict[Column, tuple[float, np.ndarray]]:
    """Each column that holds times, with its score and its times."""
    found = {}
    for column in sample:
        name = column.name
        score = column.worth(side) * (2 if name in names.TIME else 1)
        if not score or names.is_trip_id(name) or (column.numeric and name in names.NOT_A_TIME):
            continue
        few = Column(name, column.few(20))
        walls = _walls(column, time_format) if len(_walls(few, time_format)) else few.cells[:0]
        if 2 * len(walls) <= len(column.filled):
            continue
        timed = bool((walls % DAY).any())
        if column.numeric and name not in names.TIME:
            # Phone numbers fall among epochs, and postcodes among a spreadsheet's dates.
            numbers = as_numbers(column.filled)
            whole_days = not timed and np.nanmedian(numbers) < 100_000
            spread = np.subtract(*np.percentile(walls, [90, 10])) > 15 * 365 * DAY
            says_when = names.side(name) and name not in names.STATION and not spread
            if np.nanmedian(numbers) < 100_000 and not says_when:
                continue
            score *= 0.1 if whole_days or spread else 0.5
        score *= len(walls) / len(column.filled) * (1.5 if timed else 1)
        score *= 0.2 if name in names.NOT_A_TIME else 1.4 if name in names.LOCAL else 1
        found[column] = score * (0.5 if len(walls) > 1 == len(np.unique(walls)) else 1), walls
    return found


def clocks_in(column: Column, time_format: str | None) -> np.ndarray:
    """Its distinct times of day."""
    return np.unique(_walls(column, time_format) % DAY)


def _walls(column: Column, time_format: str | None) -> np.ndarray:
    """Those of its values that are believable times."""
    times = read_times(column.filled, time_format)
    wall = np.where(times.month_first > _SANE[0], times.month_first, times.day_first)
    return wall[(wall > _SANE[0]) & (wall < _SANE[1])]


def _clocks(
    sample: Sample, date: Column | None, side: Side, time_format: str | None
) -> dict[Column, float]:
    """The columns that could give the time of day that `date` lacks."""
    own = clocks_in(date, time_format) if date else np.zeros(1)
    # Dates alone may also all be at noon, or at a local midnight that was saved as UTC.
    if len(own) > 2 or (own % HOUR).any():
        return {}
    scores = {}
    for column in sample.without(date.name if date else None):
        if column.name in names.NOT_A_TIME or not column.worth(side):
            continue
        if own.any() and len(_walls(column, time_format)):
            continue  # another time, and not a part of this one
        colons = share([":" in cell for cell in column.filled]) > 0.8
        clock = read_clock(column.filled) if colons or column.name in names.CLOCK else None
        if clock is None or share(clock.readable) <= 0.8:
            continue
        # A "trip time" that is always short is how long the trip took.
        is_short = np.percentile(clock.month_first, 90) < 2 * HOUR
        if not is_short or names.side(column.name) or len(names.words_of(column.name)) == 1:
            scores[column] = column.worth(side) * (4 if colons else 1)
    return scores


def _lost_hours(column: Column) -> bool:
    if share([bool(_NO_HOURS.fullmatch(cell)) for cell in column.filled]) > 0.8:
        return column.name not in names.NOT_A_TIME
    pairs = [cell for cell in column.filled if re.fullmatch(r"[0-5]\d:[0-5]\d", cell)]
    return (
        column.name in names.CLOCK
        and column.name not in names.NOT_A_TIME
        and share([cell > "25" for cell in pairs]) > 0.3
    )


def _hours_are_lost(column: Column) -> str:
    return (
        f"{column} holds values such as '{column.filled[0]}': minutes and seconds (mm:ss) whose "
        "hours were lost when a spreadsheet saved them. Get the file as it was published."
    )


def _explain_no_time(sample: Sample, time_format: str | None) -> None:
    for column in sample:
        if column.worth(STARTS) and _lost_hours(column):
            raise InputError(_hours_are_lost(column))
    for column in _scored(sample, ENDS, time_format):
        raise InputError(
            f"The only times are in {column}, which looks like the end of a trip. To use it "
            "anyway, name it as TIME_FIELD."
        )


def start_time_names(sample: Sample) -> list[str]:
    """The columns that hold times, but for those of an end."""
    return [column.name for column in _scored(sample, STARTS, None)]


def has_start_times(sample: Sample) -> bool:
    """Whether a column could be when trips began, and not just when something opened."""
    return any(name not in names.NOT_A_TIME for name in start_time_names(sample))
