"""Settling the whole time column, from times as written to the local clock."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import numpy as np

from ...dates import MINUTE
from ...errors import InputError
from ...progress import Progress
from ...trips.batches import Batches, Trips
from .layouts import FIRST_SANE, NO_OFFSET, NO_TIME, is_sane
from .orders import choose_orders
from .values import Clues, Times
from .zones import check_zone, likely_zone, offsets_in, to_local

_UNSETTLED = ("wall", "wall_day_first", "zone")
ABSURD_DATE = "date far from all the others"


def with_times(trips: Trips, times: Times) -> Trips:
    """Attach a batch's unsettled times, less those that no reading can save."""
    trips = replace(trips, clues=times.clues).having(**_unsettled(times, ""))
    unreadable = ~times.readable[~times.blank]
    return trips.skip(times.blank, "no time").skip(unreadable, "unreadable time")


def with_end_times(trips: Trips, times: Times) -> Trips:
    """They are settled with the start times, in the same order of day and month."""
    return trips.having(**_unsettled(times, "end_"))


def _unsettled(times: Times, prefix: str) -> dict[str, np.ndarray]:
    columns = {f"{prefix}wall": times.month_first, f"{prefix}offset": times.offset}
    if not np.array_equal(times.month_first, times.day_first):
        columns[f"{prefix}wall_day_first"] = times.day_first
    if times.zone is not None:
        columns[f"{prefix}zone"] = times.zone
    return columns


def settle_times(
    batches: Batches,
    time_format: str | None,
    time_zone: str | None,
    progress: Progress,
    usually_day_first: bool | None = None,
) -> bool | None:
    """Give every trip its `local` and `instant`. `offset` becomes that of `local`.

    Returns whether the last dates that could be read both ways have the day first.
    """
    check_zone(time_zone)
    by_table: dict[str, Clues] = {}
    for table, found in batches.collect(_clues):
        by_table[table] = by_table.get(table, Clues()) + found
    day_first = choose_orders(by_table, time_format, usually_day_first, progress)
    _check_readable(sum(by_table.values(), Clues()), time_format, progress)
    if not time_zone:
        _warn_of_utc(batches, progress)
    batches.apply(partial(_settle, day_first=day_first, time_zone=time_zone), progress)
    return next(reversed(day_first.values()), usually_day_first)


def _clues(trips: Trips) -> tuple[str, Clues]:
    return trips.source, trips.clues


def _check_readable(clues: Clues, time_format: str | None, progress: Progress) -> None:
    unreadable, values = clues.counts["unreadable"], clues.counts["values"]
    if not unreadable:
        return
    finding = (
        f"{unreadable:,} of {values:,} values in the time field cannot be read as a date and time, "
        f"such as '{clues.examples['unreadable']}'."
    )
    if unreadable * 2 > values:
        cure = f"correct TIME_FORMAT '{time_format}'" if time_format else "set TIME_FORMAT"
        raise InputError(
            f"{finding} Choose the field with the start time as TIME_FIELD, or {cure}."
        )
    progress.warn(f"{finding} Those rows are skipped.")


def _warn_of_utc(batches: Batches, progress: Progress) -> None:
    found = [
        summary
        for summary in batches.collect(_zoned_summary, progress.pause)
        if summary is not None
    ]
    if not found:
        return
    lowest, highest, lon, lat, wall = np.array(found).T
    if lowest.min() == highest.max() == 0:
        hint = likely_zone(np.median(lon), np.median(lat), int(np.median(wall)))
        progress.warn(
            "The times are in UTC and TIME_ZONE is not set, so days run from midnight UTC. "
            f"{hint} Set TIME_ZONE when analysing, to get local days and hours."
        )
    elif highest.max() - lowest.min() > 60:
        progress.warn(
            "The times have UTC offsets more than an hour apart, and each is taken as written. "
            "Set TIME_ZONE to put them all on one clock."
        )


def _zoned_summary(trips: Trips) -> tuple[float, ...] | None:
    zoned = (trips["offset"] != NO_OFFSET) & (trips["wall"] >= FIRST_SANE)
    if not zoned.any():
        return None
    middles = (float(np.median(trips[name][zoned])) for name in ("lon", "lat", "wall"))
    return (trips["offset"][zoned].min(), trips["offset"][zoned].max(), *middles)


def _settle(trips: Trips, day_first: dict[str, bool], time_zone: str | None) -> Trips:
    for wall in ("wall", "end_wall"):
        if day_first.get(trips.source) and f"{wall}_day_first" in trips.columns:
            trips = trips.having(**{wall: trips[f"{wall}_day_first"]})
    trips = trips.skip(trips["wall"] == NO_TIME, "unreadable time")
    trips = trips.skip(~is_sane(trips["wall"]), ABSURD_DATE)
    local, instant, offset = _on_clock(trips["wall"], _offsets(trips, ""), time_zone)
    trips = trips.having(local=local, instant=instant, offset=offset)
    if "end_wall" in trips.columns:
        known = is_sane(trips["end_wall"])
        trips = trips.having(end_wall=np.where(known, trips["end_wall"], FIRST_SANE))
        local, _, offset = _on_clock(trips["end_wall"], _offsets(trips, "end_"), time_zone)
        trips = trips.having(end_local=np.where(known, local, NO_TIME), end_offset=offset)
    return trips.lacking(*_UNSETTLED, *(f"end_{name}" for name in _UNSETTLED))


def _offsets(trips: Trips, prefix: str) -> np.ndarray:
    """A named zone's offset depends on the date, and so had to wait for its order."""
    offset, zones = trips[f"{prefix}offset"].copy(), trips.columns.get(f"{prefix}zone")
    for name in () if zones is None else set(zones.tolist()) - {""}:
        rows = zones == name
        offset[rows] = offsets_in(name, trips[f"{prefix}wall"][rows], np.median(trips["lon"]))
    return offset


def _on_clock(
    wall: np.ndarray, offset: np.ndarray, time_zone: str | None
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The local time, the instant, and the offset between them."""
    zoned = offset != NO_OFFSET
    if not zoned.any():
        return wall, wall, offset
    instant = wall - np.where(zoned, offset, 0).astype(np.int64) * MINUTE
    if not time_zone:
        return wall, instant, offset
    local = np.where(zoned, to_local(instant, time_zone), wall)
    return local, instant, np.where(zoned, (local - instant) // MINUTE, offset).astype(np.int16)
