"""Making a table's plan from what the user gave and what the columns' ranks say."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...errors import InputError
from ...geometry.projection import WGS84
from ..formats.tables import Table
from ..options import COLUMNS, NONE, FileOptions
from . import names
from .hemispheres import with_hemispheres
from .joins import Join, choose_join
from .plans import Plan, Stop
from .ranking import ENDS, STARTS, UNSIDED, Column, Sample, Side, Warn, best
from .when import choose_time, counted_from_1904, end_moment, start_moment, unnamed_end, with_zones
from .where import (
    Position,
    choose_position,
    guess_position,
    in_degrees,
    in_same_order,
    looks_swapped,
    unswapped,
)

NO_POSITIONS, READINGS = "in a table with no position", "in a table of stations' status"


class NoTrips(InputError):
    """A table has times, but not of trips that can be placed. `reason` counts its rows."""

    def __init__(self, message: str, reason: str = NO_POSITIONS) -> None:
        super().__init__(message)
        self.reason = reason


def make_plan(sample: Sample, table: Table, options: FileOptions, warn: Warn) -> Plan | None:
    """None for a table that holds no trips, such as a read-me."""
    if not any(len(column.cells) for column in sample):
        return None
    return _Planner(sample, table, _with_earlier(options, sample), warn).plan()


def _with_earlier(options: FileOptions, sample: Sample) -> FileOptions:
    still_there = {
        role: name
        for role, name in options.earlier_columns.items()
        if role in COLUMNS and not getattr(options, role) and (name == NONE or sample.find(name))
    }
    return replace(options, **still_there)  # type: ignore[arg-type]


@dataclass(frozen=True)
class _Planner:
    sample: Sample
    table: Table
    options: FileOptions
    warn: Warn

    def plan(self) -> Plan | None:
        sample, options = self.sample, self.options
        if options.time and not sample.find(options.time) and not choose_time(sample, None, str):
            return None
        time = self._given("time") or choose_time(sample, options.time_format, self.warn)
        if time is None:
            return None
        self._refuse_readings()
        clock = self._given("time_of_day")
        began, ended = start_moment(sample, time, clock, options.time_format, self.warn), None
        if not self._none("end_time"):
            given = self._given("end_time")
            ended = end_moment(sample, began, given, options.time_format, self.warn)
        start = self._start()
        end, routes = self._end(start)
        if not (ended or self._none("end_time") or options.is_layer):
            ended = unnamed_end(sample, began, options.time_format)
            if ended and end == Stop() and not (routes or self._no_end):
                end = self._unnamed_end(start)
        if self.table.from_1904:
            began = counted_from_1904(began, sample)
            ended = ended and counted_from_1904(ended, sample)
        if options.is_layer:
            began = replace(began, utc=False)
            ended = replace(ended, utc=False) if ended and not ended.clock else None
        else:
            began, ended = with_zones(began, ended, sample, options.time_format, self.warn)
        trip_id = self._given("trip_id") or (not self._none("trip_id") and trip_id_of(sample))
        weight = self._given("weight")
        wanted = sample.cells if "*" in options.keep else options.keep
        return Plan(
            began,
            start,
            ended,
            end,
            routes,
            not self._none("name"),
            trip_id.name if trip_id else None,
            weight.name if weight else None,
            {name: column.name for name in wanted if (column := sample.find(name))},
        )

    def _refuse_readings(self) -> None:
        """Operators ship each station's stock by the minute beside the trips."""
        stock = [c for c in self.sample if c.name in names.AVAILABLE and c.numeric]
        has_ends = any(names.side(column.name) is names.END for column in self.sample)
        if stock and not (has_ends or self.options.time or self.options.is_layer):
            raise NoTrips(
                f"With the column {stock[0]} and no ends, it holds stations' status and not "
                "trips. To read it anyway, set TIME_FIELD.",
                READINGS,
            )

    def _none(self, role: str) -> bool:
        return bool((getattr(self.options, role) or "").strip() == NONE)

    @property
    def _no_end(self) -> bool:
        return any(map(self._none, ("end", "end_x", "end_y")))

    def _given(self, role: str) -> Column | None:
        wanted = getattr(self.options, role)
        return None if self._none(role) else self.sample.named(wanted, COLUMNS[role])

    def _given_position(self, x: str, y: str, geometry: Column | None) -> Position | None:
        if bool(self._given(x)) != bool(self._given(y)):
            raise InputError(f"{COLUMNS[x]} and {COLUMNS[y]} go together. Set both, or neither.")
        return Position.of(self._given(x), self._given(y), geometry)

    def _start(self) -> Stop:
        sample, options, stations = self.sample, self.options, self.options.stations
        placing = stations is not None and bool(stations.placed.any())
        position = self._given_position("x", "y", self._given("geometry"))
        if position is None and not (options.station and placing):
            position = choose_position(sample, STARTS, options.crs.geographic, self.warn)
        position = self._signed(position)
        join = self._join(STARTS, self._given("station") if stations else None, position)
        if position is None and not placing and options.crs.geographic:
            position = self._signed(guess_position(sample, STARTS, self.warn))
        if position is None and stations and placing and join is None:
            raise NoTrips(
                f"No column of the trips ({sample}) matches a column of STATIONS "
                f"({', '.join(stations.columns)}). Check the file, or set STATION_FIELD and "
                "STATION_KEY."
            )
        if position is None and not placing:
            raise NoTrips(
                "STATIONS has no positions. It needs longitude and latitude columns, a column of "
                "points, or a layer's own geometry. "
                * (stations is not None)
                + f"No position was found among the columns {sample}. Set X_FIELD and Y_FIELD or "
                "GEOMETRY_FIELD; for trips that name a station or zone, give STATIONS."
            )
        if stations and join and position is None and (repeated := stations.repeated(join.key)):
            listed = ", ".join(repeated[:20])
            self.warn(f"Stations listed in more than one place get their first: {listed}.")
        name = None if self._none("name") else self._given("name") or self._name(STARTS, join)
        return Stop(position and self._in_order(position), join, name.name if name else None)

    def _end(self, start: Stop) -> tuple[Stop, bool]:
        sample, options = self.sample, self.options
        if self._no_end:
            return Stop(), False
        column = self._given("end")
        position = self._given_position(
            "end_x", "end_y", column if column and column.notation else None
        )
        if position is None and column is None:
            position = choose_position(sample, ENDS, options.crs.geographic, self.warn)
        if options.is_layer and position and not self._in_layer_crs(position):
            position = None
        position = self._signed(position)
        if position and start.position:
            same = replace(position, swapped=start.position.swapped) == start.position
            position = (
                None if same else in_same_order(position, start.position.middle(sample), sample)
            )
        elif position:
            position = self._in_order(position)
        join = self._join(ENDS, None if position else column, position)
        if join and start.join and join.column == start.join.column:
            join = None
        if column and not (position or join):
            raise InputError(
                f"{column} (END_FIELD) holds no positions, and matches no column of STATIONS. "
                "Choose another column, or give STATIONS."
            )
        name = None if self._none("name") else self._name(ENDS, join)
        routes = bool(start.position and start.position.geometry and not (position or join))
        if routes and start.position:
            routes = bool(np.isfinite(start.position.read(sample.cells)[2]).any())
        own_name = name.name if name and name.name != start.name else None
        return Stop(position, join, own_name), routes

    def _unnamed_end(self, start: Stop) -> Stop:
        """The second station or position of a table that has a second time."""
        stations, first = self.options.stations, start.position
        if first is None and start.join and stations:
            rest = self.sample.without(start.join.column)
            return Stop(join=choose_join(stations, rest, UNSIDED, None, start.join.key, str))
        second = first and guess_position(self.sample.without(first.x, first.y), UNSIDED, str)
        second = self._signed(second)
        if first and second:
            second = in_same_order(second, first.middle(self.sample), self.sample)
            here, there = first.middle(self.sample), second.middle(self.sample)
            if here and there and np.allclose(here, there, rtol=0, atol=0.5):
                return Stop(second)
        return Stop()

    def _signed(self, position: Position | None) -> Position | None:
        if position is None or self.options.is_layer:
            return position
        return with_hemispheres(position, self.sample, self.warn)

    def _in_layer_crs(self, position: Position) -> bool:
        degrees = in_degrees(*position.read(self.sample.cells)[:2])
        return not position.geometry and degrees == self.options.crs.geographic

    def _in_order(self, position: Position) -> Position:
        options, sample = self.options, self.sample
        if options.lat_first is not None and (position.geometry or options.lat_first):
            position = replace(position, swapped=options.lat_first)
        if not options.crs.geographic or (position.geometry and self.table.crs):
            return position
        if not in_degrees(*position.read(sample.cells)[:2]):
            raise InputError(
                f"The positions in {position} are not degrees. Set CRS to the one they are in."
            )
        if options.lat_first is None and not (options.x and not position.geometry):
            return unswapped(position, sample, options.near, self.warn)
        if looks_swapped(position.middle(sample), options.near):
            self.warn(
                f"Latitude and longitude look swapped in {position}; they are read as they are."
            )
        return position

    def _join(self, side: Side, column: Column | None, position: Position | None) -> Join | None:
        stations, options = self.options.stations, self.options
        if stations is None:
            return None
        warn = str if position else self.warn  # the choice then hardly matters
        join = choose_join(stations, self.sample, side, column, options.station_key, warn)
        if join is None or position is None or column or options.crs.definition != WGS84:
            return join
        # Ids match a list of some other place's stations too; positions do not.
        listed = stations.positions(stations.rows(self.sample.cells[join.column], join.key))
        own = position.read(self.sample.cells)[:2]
        apart = np.abs(np.sort(listed, axis=0) - np.sort(own, axis=0)).sum(axis=0)
        apart = apart[np.isfinite(apart)]
        return None if len(apart) and not self.table.crs and np.median(apart) > 0.05 else join

    def _name(self, side: Side, join: Join | None) -> Column | None:
        scores = {}
        for column in self.sample:
            name = column.name
            sided = names.side(name) in (names.START, names.END)
            is_place = name in names.STATION or (sided and (name in names.NAME or _is_bare(name)))
            if is_place and name not in names.NOT_A_STATION_NAME and column.is_wording:
                worth = column.worth(side) * (2 if name in names.NAME else 1)
                scores[column] = worth * (0.5 if name in names.ID else 1) * column.distinct**0.1
        found = best(scores)
        stations = self.options.stations
        if found and join and stations and found.name == join.column and any(stations.names):
            return None  # the list spells each name one way
        return found


def _is_bare(name: str) -> bool:
    """Whether it says no more than "From" or "Origin"."""
    return len(names.words_of(name)) == 1 and name not in names.TIME


def trip_id_of(sample: Sample) -> Column | None:
    for column in (c for c in sample if names.is_trip_id(c.name)):
        rounded = any("E+" in cell.upper() for cell in column.filled)  # by a spreadsheet
        needed = 0.9 if names.plain(column.name) == "id" else 0.3  # a bare id may be a vehicle's
        if not rounded and len(set(column.filled)) > needed * len(column.filled):
            return column
    return None
