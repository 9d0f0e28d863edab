"""An event or a hotspot hour by hour, across midnight too."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .records import Finding
from .result_data import HOUR, ResultData

_LONGEST = 72  # hours; a longer event is shown by its days
_DAWN = 5  # a hotspot's day begins then, so that a night stays whole


class Hours(NamedTuple):
    """Arrays are regions by hours."""

    first: int  # the hour of the clock in the first column
    observed: np.ndarray
    usual: np.ndarray
    during: slice  # the event's own hours

    def of(self, columns: tuple[int, ...]) -> tuple[np.ndarray, np.ndarray, int, slice]:
        """Some regions together, as the chart takes them."""
        observed, usual = (
            table[list(columns)].sum(axis=0) for table in (self.observed, self.usual)
        )
        return observed, usual, self.first, self.during


def event_hours(data: ResultData, event: Finding) -> Hours | None:
    """At least 24 hours around it. None for an event that is not told by its hours."""
    start, end = event["start_time"], event["end_time"]
    if not (data.has_hours and start and end):
        return None
    if not (0 < (length := int((end - start) / HOUR)) <= _LONGEST):
        return None
    before = max(24 - length, 0) // 2
    times = [start + (step - before) * HOUR for step in range(max(length, 24))]
    shift, first = data.day_start * HOUR, data.days[0].date
    days = [((time - shift).date() - first).days for time in times]
    tables = {day: data.hours(day) for day in set(days) if 0 <= day < len(data.days)}
    observed, usual = np.zeros((2, len(data.regions), len(times)))
    for at, (day, time) in enumerate(zip(days, times)):
        if day in tables:
            observed[:, at], usual[:, at] = (table[:, time.hour] for table in tables[day])
    during, columns = slice(before, before + length), list(data.shape(event)[1])
    if event["expected"] is not None and (total := usual[columns, during].sum()):
        usual[columns, during] *= event["expected"] / total  # the same number as in its sentence
    return Hours(times[0].hour, observed, usual, during)


def hotspot_hours(data: ResultData, hotspot: Finding) -> tuple[np.ndarray, np.ndarray, int]:
    """Its mean trips by hour on days with an event and on others, and the hour they begin at."""
    start = data.day_start
    first = max(start, _DAWN)
    in_order = np.roll(data.deviations.of_regions(data.shape(hotspot)[1]).hourly, -start, axis=1)
    hourly = np.pad(in_order.ravel()[first - start :], (0, first - start)).reshape(-1, 24)
    has_event = np.zeros(len(data.days), dtype=bool)
    for event in data.events_at(hotspot):
        begins, ends = event["start_time"], event["end_time"]
        date = (
            (begins + (ends - begins) / 2 - first * HOUR).date() if begins and ends else event.first
        )
        if date is not None:
            has_event[data.index_of(date)] = True
    is_other = ~has_event & np.array([day.is_whole for day in data.days])
    busy, usual = (hourly[days].sum(axis=0) / max(days.sum(), 1) for days in (has_event, is_other))
    return busy, usual, first
