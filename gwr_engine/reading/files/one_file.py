"""The one way of reading a file of trips."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from ...errors import InputError
from ...geometry.projection import WGS84, Projector
from ...progress import Progress
from ...trips.batches import Trips
from ..cells import as_names, as_text
from ..columns.known_plans import KnownPlans
from ..columns.planner import NoTrips
from ..columns.plans import Plan, Stop
from ..columns.ranking import Sample
from ..columns.when import past_midnight
from ..formats import read_tables
from ..formats.source import Source, suffix_of
from ..formats.tables import Block, Table
from ..options import FileOptions, SourceCrs
from ..positions.stations import UNKNOWN_STATION
from ..rows import make_trips
from ..times.values import read_times

KEPT = "kept:"  # before the name of a column that is only carried along
NO_TIMES = "in a table with no start time"
_SAMPLE_ROWS, _SAMPLED_FROM = 500, 5_000


@dataclass
class FileReading:
    """One source's trips, and what there is to tell about them. It can cross processes."""

    batches: list[Trips] = field(default_factory=list)
    plans: list[Plan] = field(default_factory=list)
    sample: Sample | None = None  # a few cells of its first table of trips
    warnings: list[str] = field(default_factory=list)
    unmatched: Counter[str] = field(default_factory=Counter)
    without_times: list[str] = field(default_factory=list)
    idle: int = 0  # how many of those are tables, but have no rows
    left_out: list[str] = field(default_factory=list)


def read_source(
    source: Source,
    number: int,
    options: FileOptions,
    project: Projector,
    progress: Progress,
    known: KnownPlans | None = None,
) -> FileReading:
    """`number` is the source's place in the input."""
    reading = FileReading()
    tables = read_tables(source, options.encoding, reading.warnings.append)
    read_into(reading, tables, number, options, project, progress, known or KnownPlans(options))
    return reading


def read_into(
    reading: FileReading,
    tables: Iterable[Table],
    number: int,
    options: FileOptions,
    project: Projector,
    progress: Progress,
    known: KnownPlans,
) -> None:
    for table in (table for table in tables if table.name not in options.not_trips):
        blocks, sample = sample_of(table, _SAMPLED_FROM)
        plan, reason = _plan(table, sample, known, reading)
        reader = plan and _Reader(plan, table.crs, options, project, reading.unmatched)
        for block in blocks:
            rows = _rows(block, table.name, (number, len(reading.batches)), options.keep_lines)
            if reader:
                trips = reader.trips(rows, dict(zip(table.header, block.columns)))
            else:
                rows = rows.skip(np.ones(len(rows), dtype=bool), reason)
                trips = make_trips(rows, read_times(as_text([])), SourceCrs(), project)
            reading.batches.append(trips)
            progress.report(block.fraction)


def sample_of(table: Table, least_rows: int) -> tuple[Iterator[Block], Sample]:
    """All the table's blocks, and an even sample of its first rows."""
    first: list[Block] = []
    for block in table.blocks:
        first.append(block)
        if sum(len(block.lines) for block in first) >= least_rows or len(first) > 5:
            break
    step = max(sum(len(block.lines) for block in first) // _SAMPLE_ROWS, 1)
    columns = {
        name: [cell for block in first for cell in as_text(block.columns[index][::step])]
        for index, name in enumerate(table.header)
    }
    return chain(first, table.blocks), Sample(columns)


def _plan(
    table: Table, sample: Sample, known: KnownPlans, reading: FileReading
) -> tuple[Plan | None, str]:
    """The plan, or else why the table's rows are skipped."""
    warnings: list[str] = []
    if not reading.plans:
        reading.sample = Sample({column.name: column.few(25) for column in sample})
    try:
        plan = known.plan(sample, table, warnings.append)
    except NoTrips as error:
        reading.left_out.append(f"{table.name}: {error}")
        return None, error.reason
    except InputError as error:
        raise InputError(f"{table.name}: {error}") from error
    if plan:
        reading.plans.append(plan)
        reading.warnings += warnings
    else:
        columns = f"columns: {str(sample)[:200]}" if table.header else "empty"
        is_table = len(table.header) > 1 or "json" in suffix_of(table.name)
        reading.idle += is_table and not any(len(column.cells) for column in sample)
        reading.without_times.append(f"{table.name} ({columns})")
    return plan, NO_TIMES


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


@dataclass
class _Places:
    points: np.ndarray | None = None  # rows of x and y, and perhaps those of a route's end
    names: np.ndarray | None = None
    unknown: Any = None  # the rows whose station is not listed


@dataclass(frozen=True)
class _Reader:
    plan: Plan
    table_crs: str | None
    options: FileOptions
    project: Projector
    unmatched: Counter[str]

    @property
    def crs(self) -> SourceCrs:
        """The one that all positions are brought into."""
        stops = self.plan.start, self.plan.end
        stated = (s.position and not (s.position.geometry and self.table_crs) for s in stops)
        return self.options.crs if any(stated) else SourceCrs()

    def trips(self, rows: Trips, columns: dict[str, Any]) -> Trips:
        plan, time_format = self.plan, self.options.time_format
        start, end = self._places(plan.start, columns), self._places(plan.end, columns)
        if plan.routes and start.points is not None:
            end.points = start.points[2:]
        if self.options.destinations:
            if end.points is None:
                raise InputError(
                    f"{rows.source} does not say where its trips end. Set END_FIELD, or count "
                    "trips at their origins (ENDPOINT)."
                )
            start, end = end, _Places()
        if start.unknown is not None and start.unknown.any():
            stop = plan.end if self.options.destinations else plan.start
            self.unmatched.update(
                as_text(columns[str(stop.join and stop.join.column)])[start.unknown]
            )
            columns = {name: cells[~start.unknown] for name, cells in columns.items()}
            return self.trips(rows.skip(start.unknown, UNKNOWN_STATION), columns)

        carried = {KEPT + name: as_text(columns[column]) for name, column in plan.kept.items()}
        if plan.trip_id:
            ids = as_text(columns[plan.trip_id])
            hashes = pd.util.hash_array(ids, categorize=False)
            carried["trip_id"] = np.where(ids == "", np.uint64(0), hashes)
        if end.names is not None and self.options.keep_end_names:
            carried["end_place"] = end.names
        if start.points is not None:
            carried.update(lon=start.points[0], lat=start.points[1])
        times = plan.time.read(columns, time_format)
        end_times = plan.end_time.read(columns, time_format) if plan.end_time else None
        if end_times and plan.end_time and plan.end_time.time == plan.time.time:
            end_times = past_midnight(end_times, times)
        return make_trips(
            rows.having(**carried),
            times,
            self.crs,
            self.project,
            columns.get(plan.weight or ""),
            ends=None if end.points is None else (end.points[0], end.points[1]),
            end_times=end_times,
            places=start.names,
        )

    def _places(self, stop: Stop, columns: dict[str, Any]) -> _Places:
        found, stations = _Places(), self.options.stations
        if stop.position:
            found.points = stop.position.read(columns)
            if stop.position.geometry and self.table_crs:
                found.points = self._moved(found.points, self.table_crs)
        if stop.name:
            found.names = as_names(columns[stop.name])
        if not (stop.join and stations):
            return found
        keys = as_names(columns[stop.join.column])
        rows = stations.rows(keys, stop.join.key)
        if self.plan.named and any(stations.names):
            listed = stations.names_of(rows)
            own = found.names
            found.names = listed if own is None else np.where(own == "", listed, own)
        if stations.placed.any():
            listed = self._moved(stations.positions(rows), WGS84)
            if found.points is None:
                found.points = listed
            else:
                lacking = np.isnan(found.points[0] + found.points[1])
                found.points[:2, lacking] = listed[:, lacking]
            found.unknown = np.isnan(found.points[0]) & (keys != "")
        return found

    def _moved(self, points: np.ndarray, source: str) -> np.ndarray:
        if source != self.crs.definition:
            for pair in (points[row : row + 2] for row in range(0, len(points), 2)):
                known = np.isfinite(pair).all(axis=0)
                pair[:, known] = self.project(
                    pair[0, known], pair[1, known], source, self.crs.definition
                )
        return points
