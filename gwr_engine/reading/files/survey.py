"""A first look at the input: which tables are trips, and which list the stations."""

from __future__ import annotations

import os
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path, PurePosixPath

from ...errors import InputError
from ...geometry.projection import Projector
from ...progress import Progress
from ..columns import names
from ..columns.when import has_start_times
from ..formats import LAYERS, SUFFIXES, UNSUPPORTED, read_tables
from ..formats.finding import find_sources
from ..formats.source import Source
from ..options import FileOptions
from ..positions.stations import Stations
from ..times.zones import check_zone, city_of
from .one_file import sample_of
from .station_lists import is_list, read_stations, stations_of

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
            if (named or not by_name) and is_list(sample, named):
                lists[table.name] = None
                whole = replace(table, blocks=blocks)
                lists[table.name] = stations_of(whole, options, project, progress)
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
