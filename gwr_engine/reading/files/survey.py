"""A first look at the input: which tables are trips, and which list the stations."""

from __future__ import annotations

import os
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import chain
from pathlib import Path, PurePosixPath

import numpy as np

from ... import limits
from ...errors import InputError
from ...geometry.projection import WGS84, Projector
from ...progress import Progress
from ..cells import as_text
from ..columns import names
from ..columns.ranking import EITHER, Sample
from ..columns.when import has_start_times
from ..columns.where import choose_position, guess_position, in_degrees, unswapped
from ..formats import LAYERS, SUFFIXES, UNSUPPORTED, read_tables
from ..formats.finding import find_sources
from ..formats.source import Source
from ..formats.tables import RAGGED_ROW, Table
from ..options import FileOptions
from ..positions.stations import Stations
from ..times.zones import check_zone, city_of
from .one_file import sample_of

_LARGEST_LIST = 3_000_000  # bytes, unless its name says what it is


def find_trips(
    paths: Sequence[str | os.PathLike[str]],
    stations: Path | None,
    options: FileOptions,
    time_zone: str | None,
    project: Projector,
    progress: Progress,
    leave_out: Sequence[Path | None] = (),
) -> tuple[list[Source], FileOptions]:
    """The files to read, and the options with the stations in them.

    Those are the given ones, or else any found among the files, before any that `options` has.
    """
    check_zone(time_zone)
    options = replace(options, near=city_of(time_zone))
    sources = _readable(find_sources(paths, [stations, *leave_out]), progress)
    tables = _sort_tables(sources, options, project, progress)
    lists, passed = tables.lists, [source.name for source in tables.asides]
    for name in lists:
        use = "left out, as STATIONS is given" if stations else "used as STATIONS"
        progress.info(f"{name} is a list of stations and not of trips. It is {use}.")
    if passed:
        progress.warn(
            f"Left out, as not trips: {', '.join(passed[:10])}. Choose a file by itself to have "
            "it read."
        )
    new = [read_stations(stations, options, project, progress)] if stations else lists.values()
    found = [one for one in (*new, options.stations) if one is not None]
    return tables.trips, replace(
        options,
        stations=Stations.joined(found) if found else None,
        not_trips=frozenset(lists),
    )


def read_stations(
    path: Path, options: FileOptions, project: Projector, progress: Progress
) -> Stations:
    file, _, layer = str(path).partition("|layername=")
    found = []
    for source in find_sources([file]):
        for table in read_tables(source, options.encoding, progress.warn):
            if not layer or table.name in (source.name, f"{source.name}/{layer}"):
                found.append(_stations(table, options, project, progress))
    placed = [one for one in found if one.placed.any()]
    if not (placed or any(any(one.names) for one in found)):
        raise InputError(
            f"STATIONS ({path.name}) has no positions. It needs longitude and latitude columns, a "
            "column of points, or a layer's own geometry."
        )
    if not placed:
        progress.warn(f"STATIONS ({path.name}) has no positions, so it gives only names.")
    return Stations.joined(placed or found)


def _readable(sources: list[Source], progress: Progress) -> list[Source]:
    """A file that was asked for by name stays, to be refused with its reason."""
    odd = [s for s in sources if s.suffix in UNSUPPORTED and (s.folder or s.members)]
    if len(odd) == len(sources):
        return sources
    for source in odd[:10]:
        progress.warn(f"{source.name} is left out. {UNSUPPORTED[source.suffix]}")
    return [source for source in sources if source not in odd] if odd else sources


@dataclass
class _Sorted:
    trips: list[Source] = field(default_factory=list)
    lists: dict[str, Stations | None] = field(default_factory=dict)  # None if it cannot be used
    asides: list[Source] = field(default_factory=list)  # such as the weather, or a map


def _sort_tables(
    sources: list[Source], options: FileOptions, project: Projector, progress: Progress
) -> _Sorted:
    found, has_trips = _Sorted(), False
    series: Counter[str] = Counter()
    for source in progress.pause.steps(sources):
        among_others = bool(source.folder or source.members)
        # A layer in a folder is more often a map, or a result, than more trips.
        is_layer = among_others and SUFFIXES.get(source.suffix) is LAYERS
        # Files that differ from a few of trips only in their digits are more of the same.
        pattern = re.sub(r"\d+", "0", source.name)
        doubtful = source.packed_size <= _LARGEST_LIST and series[pattern] < 3
        lists: dict[str, Stations | None] = {}
        timed = True
        if doubtful or _says(source.name, names.STATION):
            lists, timed = _glance(source, is_layer, options, project, progress)
        found.lists.update(lists)
        if lists and not timed:
            continue
        if is_layer or (among_others and _says(source.name, names.CONTEXT)):
            found.asides.append(source)
        else:
            found.trips.append(source)
            series[pattern] += not lists
            has_trips |= timed
    if has_trips:
        return found
    # With no plain trips, whatever seemed to be something else may be them after all.
    if found.asides:
        return _Sorted(found.trips + found.asides, found.lists)
    return found if found.trips and options.time else _Sorted(sources)


def _glance(
    source: Source, by_name: bool, options: FileOptions, project: Projector, progress: Progress
) -> tuple[dict[str, Stations | None], bool]:
    """Its lists of stations, and whether another of its tables has times."""
    lists: dict[str, Stations | None] = {}
    timed = False
    try:
        for table in read_tables(source, options.encoding, str):
            blocks, sample = sample_of(table, 1)
            named = _says(table.name, names.STATION)
            if (named or not by_name) and _is_list(sample, named):
                lists[table.name] = None
                whole = replace(table, blocks=blocks)
                lists[table.name] = _stations(whole, options, project, progress)
            else:
                timed = timed or bool(options.time_format) or has_start_times(sample)
    except InputError as error:
        if not lists:  # whatever is wrong will be said when the file is read
            return lists, True
        progress.warn(str(error))  # the list may not be needed
    return lists, timed


def _says(path: str, words: names.Vocabulary) -> bool:
    name = PurePosixPath(path).name
    return name in words and name not in names.TRIPS


def _is_list(sample: Sample, named: bool) -> bool:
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


def _stations(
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
    rest = whole.without(position.x, position.y, position.geometry)
    return Stations.of(rest, x, y, options.station_key)
