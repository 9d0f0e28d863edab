"""The one way of reading a file of trips."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..errors import InputError
from ..geometry.projection import WGS84, Projector
from ..progress import Progress
from ..trips.batches import Trips
from .cells import as_text
from .columns import (
    Position,
    Sample,
    choose_clock,
    choose_position,
    choose_time,
    choose_trip_id,
    find_column,
    looks_swapped,
    named,
)
from .rows import SourceCrs, make_trips
from .sources import Source, find_sources
from .stations import UNKNOWN_STATION, Stations, no_join
from .tables import RAGGED_ROW, Block, Table, read_tables
from .times import read_times

KEPT = "kept:"  # before the name of a column that is only carried along
NOT_TRIPS = "in a table with no start time"
_SAMPLE_ROWS = 500


@dataclass(frozen=True)
class FileOptions:
    """The user's choices. What is None is found from the file."""

    time: str | None = None
    time_of_day: str | None = None
    time_format: str | None = None
    x: str | None = None
    y: str | None = None
    geometry: str | None = None
    crs: SourceCrs = field(default_factory=SourceCrs)
    stations: Stations | None = None
    station: str | None = None
    station_key: str | None = None
    trip_id: str | None = None
    weight: str | None = None
    keep: tuple[str, ...] = ()  # "*" keeps all
    encoding: str | None = None
    keep_lines: bool = False


@dataclass
class FileReading:
    """One source's trips, and what there is to tell about them. It can cross processes."""

    batches: list[Trips] = field(default_factory=list)
    choices: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    unmatched: Counter[str] = field(default_factory=Counter)
    without_trips: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class _Plan:
    time: str
    clock: str | None
    position: Position | None
    join: tuple[str, str] | None
    trip_id: str | None
    weight: str | None
    kept: dict[str, str]  # the name it gets, and the column

    def __str__(self) -> str:
        parts = [f"start time from '{self.time}'" + (f" and '{self.clock}'" if self.clock else "")]
        parts += [f"position from {self.position}"] * bool(self.position)
        if self.join:
            parts.append(f"station from '{self.join[0]}', joined to '{self.join[1]}'")
        return "; ".join(parts + [f"trip id from '{self.trip_id}'"] * bool(self.trip_id))


def read_source(
    source: Source, number: int, options: FileOptions, project: Projector, progress: Progress
) -> FileReading:
    """`number` is the source's place in the input."""
    reading = FileReading()
    for table in read_tables(source, options.encoding, reading.warnings.append):
        blocks, sample = _sample(table)
        try:
            plan = _plan(sample, options, reading)
        except InputError as error:
            raise InputError(f"{table.name}: {error}") from error
        if plan:
            reading.choices.append(str(plan))
        else:
            reading.without_trips.append(f"{table.name} (columns: {', '.join(table.header)[:200]})")
        for block in blocks:
            rows = _rows(block, table.name, (number, len(reading.batches)), options.keep_lines)
            columns = dict(zip(table.header, block.columns))
            reading.batches.append(_trips(rows, columns, plan, options, project, reading))
            progress.report(block.fraction)
    return reading


def read_stations(
    path: Path, crs: SourceCrs, encoding: str | None, project: Projector, progress: Progress
) -> Stations:
    for table in (t for s in find_sources([path]) for t in read_tables(s, encoding, progress.warn)):
        blocks = list(table.blocks)
        columns = {
            name: np.concatenate([as_text(block.columns[index]) for block in blocks])
            for index, name in enumerate(table.header)
        }
        position = choose_position(columns, crs.geographic, progress.warn)
        if position is None:
            continue
        progress.info(f"{table.name}: station positions from {position}.")
        x, y = position.read(columns)
        if crs.definition != WGS84 and not (_in_degrees(x, y) and not crs.geographic):
            x, y = project(x, y, crs.definition, WGS84)
        ragged = sum(
            len(lines) for b in blocks for why, lines in b.dropped.items() if why == RAGGED_ROW
        )
        if unplaced := ragged + int((~np.isfinite(x + y)).sum()):
            progress.warn(
                f"{unplaced:,} rows of {table.name} have no readable position and are not used."
            )
        used = (position.x, position.y, position.geometry)
        return Stations({name: v for name, v in columns.items() if name not in used}, x, y)
    raise InputError(
        f"STATIONS ({path.name}) has no positions. It needs longitude and latitude columns, a WKT "
        "column, or a layer's own geometry."
    )


def _in_degrees(x: np.ndarray, y: np.ndarray) -> bool:
    known = np.isfinite(x + y)
    return not known.any() or bool(
        np.mean((np.abs(x[known]) <= 180) & (np.abs(y[known]) <= 180)) > 0.5
    )


def _sample(table: Table) -> tuple[Iterator[Block], Sample]:
    first = next(table.blocks, None)
    if first is None:
        return table.blocks, {name: as_text([]) for name in table.header}
    step = max(len(first.lines) // _SAMPLE_ROWS, 1)
    sample = {name: as_text(column[::step]) for name, column in zip(table.header, first.columns)}
    return chain([first], table.blocks), sample


def _plan(sample: Sample, options: FileOptions, reading: FileReading) -> _Plan | None:
    """None for a table that holds no trips, such as a read-me beside them."""
    warn = reading.warnings.append
    if not any(len(values) for values in sample.values()):
        return None
    if (
        options.time
        and not find_column(sample, options.time)
        and not choose_time(sample, None, str)
    ):
        return None
    time = named(sample, options.time, "TIME_FIELD") or choose_time(
        sample, options.time_format, warn
    )
    if time is None:
        return None
    clock = named(sample, options.time_of_day, "TIME_OF_DAY_FIELD")
    clock = clock or choose_clock(sample, time, options.time_format, warn)
    position, join = _position(sample, options, reading), None
    if options.stations:
        station = named(sample, options.station, "STATION_FIELD")
        join = options.stations.choose_join(sample, station, options.station_key)
        if join is None and position is None:
            raise no_join(sample, options.stations)
        if join and (repeated := options.stations.repeated(join[1])):
            warn(
                "Stations listed in more than one place get their first: "
                f"{', '.join(repeated[:20])}."
            )
    elif position is None:
        raise InputError(
            f"No position was found among the columns {', '.join(sample)}. Set X_FIELD and Y_FIELD "
            "or GEOMETRY_FIELD; for trips that name a station or zone, give STATIONS."
        )
    no_id = (options.trip_id or "").strip() == "-"
    trip_id = (
        None if no_id else named(sample, options.trip_id, "ID_FIELD") or choose_trip_id(sample)
    )
    wanted = sample if "*" in options.keep else options.keep
    kept = {name: column for name in wanted if (column := find_column(sample, name))}
    return _Plan(
        time, clock, position, join, trip_id, named(sample, options.weight, "WEIGHT_FIELD"), kept
    )


def _position(sample: Sample, options: FileOptions, reading: FileReading) -> Position | None:
    if bool(options.x) != bool(options.y):
        raise InputError("X_FIELD and Y_FIELD go together. Set both, or neither.")
    position: Position | None
    if options.geometry or options.x:
        position = Position(
            named(sample, options.x, "X_FIELD"),
            named(sample, options.y, "Y_FIELD"),
            named(sample, options.geometry, "GEOMETRY_FIELD"),
        )
    elif options.station and options.stations:
        return None
    else:
        geographic = options.crs.geographic
        position = choose_position(
            sample, geographic, reading.warnings.append, not options.stations
        )
    if position and options.crs.geographic:
        x, y = position.read(sample)
        if not _in_degrees(x, y):
            raise InputError(
                f"The positions in {position} are not degrees. Set CRS to the one they are in."
            )
        if looks_swapped(x, y):
            reading.warnings.append(
                f"Latitude and longitude look swapped in {position}; they are read as they are."
            )
    return position


def _rows(block: Block, name: str, serial: tuple[int, int], keep_lines: bool) -> Trips:
    dropped = {reason: lines for reason, lines in block.dropped.items() if len(lines)}
    nowhere = np.full(len(block.lines), np.nan)
    return Trips(
        {"lon": nowhere, "lat": nowhere, **({"line": block.lines} if keep_lines else {})},
        Counter({reason: len(lines) for reason, lines in dropped.items()}),
        tuple(dropped.items()) if keep_lines else (),
        name,
        serial,
    )


def _trips(
    rows: Trips,
    columns: dict[str, Any],
    plan: _Plan | None,
    options: FileOptions,
    project: Projector,
    reading: FileReading,
) -> Trips:
    if plan is None:
        rows = rows.skip(np.ones(len(rows), dtype=bool), NOT_TRIPS)
        return make_trips(rows, read_times(as_text([])), SourceCrs(), project)
    crs = options.crs if plan.position else SourceCrs()
    x, y = plan.position.read(columns) if plan.position else (rows["lon"], rows["lat"])
    unknown = np.zeros(len(rows), dtype=bool)
    if plan.join and options.stations:
        names = as_text(columns[plan.join[0]])
        lon, lat = options.stations.locate(names, plan.join[1])
        lacking = np.isnan(x + y)
        unknown = lacking & np.isnan(lon) & (names != "")
        reading.unmatched.update(names[unknown].tolist())
        if crs.definition != WGS84:
            lon, lat = project(lon, lat, WGS84, crs.definition)
        x, y = np.where(lacking, lon, x), np.where(lacking, lat, y)
    rows = rows.having(
        lon=x, lat=y, **{KEPT + name: as_text(columns[c]) for name, c in plan.kept.items()}
    )
    if plan.trip_id:
        ids = as_text(columns[plan.trip_id])
        rows = rows.having(
            trip_id=np.where(ids == "", np.uint64(0), pd.util.hash_array(ids, categorize=False))
        )
    known = {name: columns[name][~unknown] for name in (plan.time, plan.clock, plan.weight) if name}
    times = read_times(known[plan.time], options.time_format, known.get(plan.clock or ""))
    return make_trips(
        rows.skip(unknown, UNKNOWN_STATION), times, crs, project, known.get(plan.weight or "")
    )
