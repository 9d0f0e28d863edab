"""A first look at the input: which tables are trips, and which list the stations."""

from __future__ import annotations

import os
import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path, PurePosixPath

from ...errors import InputError
from ...geometry.projection import Projector
from ...progress import Progress
from ..columns import names
from ..columns.ranking import Sample
from ..columns.when import has_start_times, start_time_names
from ..formats import LAYERS, SUFFIXES, UNSUPPORTED, read_tables
from ..formats.finding import find_sources
from ..formats.source import Source
from ..options import FileOptions
from ..positions.stations import Stations
from ..times.zones import check_zone, city_of
from .one_file import sample_of
from .station_lists import is_list, is_referred_to, read_stations, stations_of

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


@dataclass
class _Glance:
    lists: dict[str, Stations | None] = field(default_factory=dict)
    timed: bool = False  # whether another of its tables has start times
    dated: bool = False  # or times of any kind, such as when a bike was last seen


def _sort_tables(
    sources: list[Source], options: FileOptions, project: Projector, progress: Progress
) -> _Sorted:
    found, has_trips = _Sorted(), False
    series: Counter[str] = Counter()
    trips = _likely_trips(sources, options)
    for source in progress.pause.steps(sources):
        among_others = bool(source.folder or source.members)
        # A layer in a folder is more often a map, or a result, than more trips.
        is_layer = among_others and SUFFIXES.get(source.suffix) is LAYERS
        # Files that differ from a few of trips only in their digits are more of the same.
        pattern = re.sub(r"\d+", "0", source.name)
        doubtful = source.packed_size <= _LARGEST_LIST and series[pattern] < 3
        seen = _Glance(timed=True)
        if doubtful or _says(source.name, names.STATION):
            seen = _glance(source, is_layer, trips, options, project, progress)
        found.lists.update(seen.lists)
        if seen.lists and not seen.timed:
            continue
        of_other_things = seen.dated and not (seen.timed or options.time)
        if is_layer or (among_others and (of_other_things or _says(source.name, names.CONTEXT))):
            found.asides.append(source)
        else:
            found.trips.append(source)
            series[pattern] += not seen.lists
            has_trips |= seen.timed
    if has_trips:
        return found
    # With no plain trips, whatever seemed to be something else may be them after all.
    if found.asides:
        return _Sorted(found.trips + found.asides, found.lists)
    return found if found.trips and options.time else _Sorted(sources)


def _likely_trips(sources: list[Source], options: FileOptions) -> Sample:
    """The start of the largest of several files."""
    largest = max(sources, key=lambda s: (not _says(s.name, names.STATION), s.packed_size))
    with suppress(InputError):  # whatever is wrong will be said when the file is read
        for table in read_tables(largest, options.encoding, str) if len(sources) > 1 else ():
            return sample_of(table, 1)[1]
    return Sample({})


def _glance(
    source: Source,
    by_name: bool,
    trips: Sample,
    options: FileOptions,
    project: Projector,
    progress: Progress,
) -> _Glance:
    seen = _Glance()
    try:
        for table in read_tables(source, options.encoding, str):
            blocks, sample = sample_of(table, 1)
            named = _says(table.name, names.STATION)
            if (named or not by_name) and (is_list(sample, named) or is_referred_to(sample, trips)):
                seen.lists[table.name] = None
                whole = replace(table, blocks=blocks)
                seen.lists[table.name] = stations_of(whole, options, project, progress)
            elif options.time_format or seen.timed or has_start_times(sample):
                seen.timed = True
            else:
                seen.dated |= bool(start_time_names(sample))
    except InputError as error:
        if not seen.lists:  # whatever is wrong will be said when the file is read
            return _Glance(timed=True)
        progress.warn(str(error))  # the list may not be needed
    return seen


def _says(path: str, words: names.Vocabulary) -> bool:
    name = PurePosixPath(path).name
    return name in words and name not in names.TRIPS
