"""Telling a list of stations from trips, and reading it."""

from __future__ import annotations

from dataclasses import replace
from itertools import chain
from pathlib import Path

import numpy as np

from ... import limits
from ...errors import InputError
from ...geometry.projection import WGS84, Projector
from ...progress import Progress
from ..cells import as_text
from ..columns import names
from ..columns.hemispheres import with_hemispheres
from ..columns.ranking import EITHER, Column, Sample
from ..columns.when import has_start_times
from ..columns.where import choose_position, guess_position, in_degrees, unswapped
from ..formats import read_tables
from ..formats.finding import find_sources
from ..formats.tables import RAGGED_ROW, Table
from ..options import FileOptions
from ..positions.stations import Stations


def read_stations(
    path: Path, options: FileOptions, project: Projector, progress: Progress
) -> Stations:
    file, _, layer = str(path).partition("|layername=")
    found = []
    for source in find_sources([file]):
        for table in read_tables(source, options.encoding, progress.warn):
            if not layer or table.name in (source.name, f"{source.name}/{layer}"):
                found.append(stations_of(table, options, project, progress))
    placed = [one for one in found if one.placed.any()]
    if not (placed or any(any(one.names) for one in found)):
        raise InputError(
            f"STATIONS ({path.name}) has no positions. It needs longitude and latitude columns, a "
            "column of points, or a layer's own geometry."
        )
    if not placed:
        progress.warn(f"STATIONS ({path.name}) has no positions, so it gives only names.")
    return Stations.joined(placed or found)


def is_list(sample: Sample, named: bool) -> bool:
    """A list has a row for each station. It may have dates, but not those of trips."""
    named = named or any(column.name in names.CAPACITY for column in sample)
    places = [c.name for c in sample if c.name in names.STATION or c.name in names.LATITUDE]
    if any(names.side(name) in (names.START, names.END) for name in places):
        return False
    unique = [c for c in sample if c.distinct >= 0.8 and len(c.cells) > 1 and not c.notation]
    keys = [column.name for column in unique if column.name not in names.TIME]
    if any(key in names.TRIPS for key in keys):
        return False
    telling = any(key in names.STATION or key in names.NAME for key in keys)
    if named and telling:
        return True
    if not (telling or (named and any(key in names.ID for key in keys))):
        return False
    is_about_places = named or places or choose_position(sample, EITHER, True, str)
    return bool(is_about_places) and not has_start_times(sample)


def is_referred_to(sample: Sample, trips: Sample) -> bool:
    """Whether it has a row for each station of these trips, whatever else it looks like."""
    places = [c for c in sample if c.name in names.STATION or c.name in names.LATITUDE]
    if any(names.side(column.name) is names.END for column in places):
        return False
    stops = [set(c.filled) for c in trips if c.name in names.STATION and 0 < c.distinct < 0.8]

    def has_the_stops(column: Column) -> bool:
        own = set(column.filled)  # both are samples, and a list also has unused stations
        return any(2 * len(own & s) > max(min(len(own), len(s)), len(own) / 2, 2) for s in stops)

    if any(column.distinct < 0.8 and has_the_stops(column) for column in places):
        return False  # more trips, whose own ids may match by chance
    return any(column.distinct > 0.95 and has_the_stops(column) for column in sample)


def stations_of(
    table: Table, options: FileOptions, project: Projector, progress: Progress
) -> Stations:
    blocks, count = [], 0
    for block in table.blocks:
        blocks.append(block)
        count += len(block.lines)
        progress.pause.report(0)
        if count > limits.MAX_STATIONS:
            raise InputError(
                f"{table.name} has more than {limits.MAX_STATIONS:,} rows, which is the limit for "
                "STATIONS. Choose a table with a row for each station."
            )
    columns = {
        name: list(chain.from_iterable(as_text(block.columns[index]) for block in blocks))
        for index, name in enumerate(table.header)
    }
    whole, crs = Sample(columns), options.crs
    if table.crs and "geometry" in columns:  # its own, before any columns of coordinates
        position = choose_position(Sample({"geometry": columns["geometry"]}), EITHER, True, str)
    else:
        position = choose_position(whole, EITHER, crs.geographic, progress.warn)
    if position is None and crs.geographic:
        position = guess_position(whole, EITHER, progress.warn)
    if position is None:
        nowhere = np.full(count, np.nan)
        return Stations.of(whole, nowhere, nowhere, options.station_key)

    position = with_hemispheres(position, whole, progress.warn)
    definition = table.crs if table.crs and position.geometry else None
    if definition is None:
        degrees = in_degrees(*position.read(whole.cells)[:2])
        if crs.geographic and not degrees:
            raise InputError(
                f"The positions in {table.name} are not degrees, and it states no CRS. Save it "
                "with one, or set CRS."
            )
        definition = WGS84 if degrees and not crs.geographic else crs.definition
        if options.lat_first is not None:
            position = replace(position, swapped=options.lat_first)
        elif degrees:
            position = unswapped(position, whole, options.near, progress.warn)
    progress.info(f"{table.name}: station positions from {position}.")
    x, y = position.read(whole.cells)[:2]
    if definition != WGS84:
        x, y = project(x, y, definition, WGS84)
    ragged = sum(len(block.dropped.get(RAGGED_ROW, ())) for block in blocks)
    if unplaced := ragged + int((~np.isfinite(x + y)).sum()):
        progress.warn(f"{unplaced:,} rows of {table.name} have no readable position.")
    rest = whole.without(position.x, position.y, position.geometry, *position.hemispheres)
    return Stations.of(rest, x, y, options.station_key)
