"""Many files as one stream of trips, and what was found in them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...errors import InputError
from ...geometry.projection import Projector
from ...progress import Progress
from ...trips.batches import Batches
from ..columns.known_plans import KnownPlans
from ..formats.source import Source
from ..formats.tables import Table
from ..options import NONE, FileOptions
from ..times.clocks import settle_times
from .one_file import FileReading, read_source
from .repeats import drop_repeats

_MOST_NAMES = 50


class NoRows(InputError):
    """The tables are sound but empty, as for an hour without trips."""


def read_files(
    sources: list[Source],
    options: FileOptions,
    time_zone: str | None,
    project: Projector,
    progress: Progress,
) -> Batches:
    return read_with_order(sources, options, time_zone, project, progress)[0]


def read_with_order(
    sources: list[Source],
    options: FileOptions,
    time_zone: str | None,
    project: Projector,
    progress: Progress,
) -> tuple[Batches, bool | None]:
    """The trips, and whether their dates have the day first, if that was ever a question."""
    sizes = np.cumsum([0] + [source.packed_size + 1 for source in sources], dtype=float)
    edges = 0.9 * sizes / sizes[-1]
    known, readings = KnownPlans(options), []
    for number, source in enumerate(sources):
        part = progress.part(*edges[number : number + 2])
        reading = read_source(source, number, options, project, part, known)
        readings.append(replace(reading, sample=None))
    batches = Batches(batch for reading in readings for batch in reading.batches)
    readings = [without_batches(reading) for reading in readings]
    finishing = progress.part(0.9, 1)
    return batches, finish_reading(batches, sources, readings, options, time_zone, finishing)


def without_batches(reading: FileReading) -> FileReading:
    return replace(reading, batches=[], sample=None)


def finish_reading(
    batches: Batches,
    sources: Sequence[Source | Table],
    readings: list[FileReading],
    options: FileOptions,
    time_zone: str | None,
    progress: Progress,
) -> bool | None:
    _tell([source.name for source in sources], readings, options, progress)
    day_first = settle_times(
        batches, options.time_format, time_zone, progress.part(0, 0.5), options.earlier_day_first
    )
    if (options.trip_id or options.earlier_columns.get("trip_id", "")).strip() != NONE:
        drop_repeats(batches, progress)
    progress.report(1)
    return day_first


def _tell(
    names: list[str], readings: list[FileReading], options: FileOptions, progress: Progress
) -> None:
    without_trips = [name for reading in readings for name in reading.without_times]
    left_out = [text for reading in readings for text in reading.left_out]
    if not any(reading.plans for reading in readings):
        if left_out:
            raise InputError(left_out[0])
        wanted = (
            f"column '{options.time}' (TIME_FIELD)" if options.time else "column of start times"
        )
        all_idle = 0 < len(without_trips) == sum(reading.idle for reading in readings)
        raise (NoRows if all_idle else InputError)(
            f"No rows with a {wanted} were found in {'; '.join(without_trips[:3]) or 'the input'}. "
            "If it is not empty, name the column as TIME_FIELD, and if need be set TIME_FORMAT."
        )
    files_by_choice: dict[str, list[str]] = {}
    for name, reading in zip(names, readings):
        for choice in dict.fromkeys(map(str, reading.plans)):
            files_by_choice.setdefault(choice, []).append(name)
    for choice, files in files_by_choice.items():
        progress.info(f"{_some(files)}: {choice}.")
    for warning in dict.fromkeys(w for reading in readings for w in reading.warnings):
        progress.warn(warning)
    if without_trips:
        progress.warn(f"No start times were found in {_some(without_trips)}; left out.")
    for text in left_out:
        progress.warn(f"Left out, {text}")
    unmatched: Counter[str] = sum((reading.unmatched for reading in readings), Counter())
    if unmatched:
        listed = ", ".join(f"'{name}' ({n:,})" for name, n in unmatched.most_common(_MOST_NAMES))
        more = f", and {len(unmatched) - _MOST_NAMES:,} more" * (len(unmatched) > _MOST_NAMES)
        progress.warn(f"These are not in STATIONS, so their trips are skipped: {listed}{more}.")


def _some(names: list[str]) -> str:
    return ", ".join(names[:3]) + f" and {len(names) - 3} more" * (len(names) > 3)
