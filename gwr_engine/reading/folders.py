"""Many files as one stream of trips: what was found in them, and each trip once."""

from __future__ import annotations

from collections import Counter
from dataclasses import replace
from functools import partial

import numpy as np

from ..dates import MINUTE
from ..errors import InputError
from ..geometry.projection import Projector
from ..progress import Progress
from ..trips.batches import Batches, Trips, mix
from .clocks import settle_times
from .files import FileOptions, FileReading, read_source
from .sources import Source

REPEATED = "repeat of a trip with the same id"
_MOST_NAMES = 50

Span = tuple[int, int]


def read_files(
    sources: list[Source],
    options: FileOptions,
    time_zone: str | None,
    project: Projector,
    progress: Progress,
) -> Batches:
    sizes = np.cumsum([0] + [source.packed_size + 1 for source in sources], dtype=float)
    edges = 0.9 * sizes / sizes[-1]
    readings = [
        read_source(source, number, options, project, progress.part(*edges[number : number + 2]))
        for number, source in enumerate(sources)
    ]
    batches = Batches(batch for reading in readings for batch in reading.batches)
    readings = [without_batches(reading) for reading in readings]
    finish_reading(batches, sources, readings, options, time_zone, progress.part(0.9, 1))
    return batches


def without_batches(reading: FileReading) -> FileReading:
    return replace(reading, batches=[])


def finish_reading(
    batches: Batches,
    sources: list[Source],
    readings: list[FileReading],
    options: FileOptions,
    time_zone: str | None,
    progress: Progress,
) -> None:
    _tell(sources, readings, options, progress)
    settle_times(batches, options.time_format, time_zone, progress.part(0, 0.5))
    _drop_repeats(batches)
    progress.report(1)


def _tell(
    sources: list[Source], readings: list[FileReading], options: FileOptions, progress: Progress
) -> None:
    without_trips = [name for reading in readings for name in reading.without_trips]
    if not any(reading.choices for reading in readings):
        wanted = (
            f"column '{options.time}' (TIME_FIELD)" if options.time else "column of start times"
        )
        raise InputError(
            f"No rows with a {wanted} were found in {'; '.join(without_trips[:3]) or 'the input'}. "
            "If it is not empty, name the column as TIME_FIELD, and if need be set TIME_FORMAT."
        )
    files_by_choice: dict[str, list[str]] = {}
    for source, reading in zip(sources, readings):
        for choice in dict.fromkeys(reading.choices):
            files_by_choice.setdefault(choice, []).append(source.name)
    for choice, files in files_by_choice.items():
        more = f" and {len(files) - 3} more" * (len(files) > 3)
        progress.info(f"{', '.join(files[:3])}{more}: {choice}.")
    for warning in dict.fromkeys(w for reading in readings for w in reading.warnings):
        progress.warn(warning)
    for name in without_trips:
        progress.warn(f"No start times were found in {name}, so it is left out.")
    unmatched: Counter[str] = sum((reading.unmatched for reading in readings), Counter())
    if unmatched:
        listed = ", ".join(f"'{name}' ({n:,})" for name, n in unmatched.most_common(_MOST_NAMES))
        more = f", and {len(unmatched) - _MOST_NAMES:,} more" * (len(unmatched) > _MOST_NAMES)
        progress.warn(f"These are not in STATIONS, so their trips are skipped: {listed}{more}.")


def _drop_repeats(batches: Batches) -> None:
    """A repeat has the same id and the same minute, since some publishers reuse ids. So only the
    stretches of time that batches share need comparing, and a cluster moves few ids."""
    batches.apply(_drop_repeats_within)
    spans = [span for span in batches.collect(_span) if span is not None]
    starts, ends = np.sort(np.array(spans, dtype=np.int64).reshape(-1, 2), axis=0).T
    shared = batches.collect(partial(_shared_keys, starts=starts, ends=ends))
    keys = np.concatenate([keys for _, keys in shared])
    repeats = np.split(_repeats(keys), np.cumsum([len(keys) for _, keys in shared]))
    drops = {serial: keys[rows] for (serial, keys), rows in zip(shared, repeats) if rows.any()}
    batches.apply(partial(_drop_keys, drops=drops))


def _keys(trips: Trips) -> np.ndarray:
    if "trip_id" not in trips.columns:
        return np.zeros(len(trips), dtype=np.uint64)
    return np.where(
        trips["trip_id"] == 0, np.uint64(0), mix([trips["trip_id"], trips["local"] // MINUTE])
    )


def _repeats(keys: np.ndarray) -> np.ndarray:
    repeats = keys != 0
    repeats[np.unique(keys, return_index=True)[1]] = False
    return repeats


def _drop_repeats_within(trips: Trips) -> Trips:
    return trips.skip(_repeats(_keys(trips)), REPEATED)


def _span(trips: Trips) -> Span | None:
    if "trip_id" not in trips.columns or not len(trips):
        return None
    return int(trips["local"].min() // MINUTE), int(trips["local"].max() // MINUTE)


def _shared_keys(
    trips: Trips, starts: np.ndarray, ends: np.ndarray
) -> tuple[tuple[int, ...], np.ndarray]:
    minutes = trips["local"] // MINUTE
    covering = np.searchsorted(starts, minutes, "right") - np.searchsorted(ends, minutes, "left")
    keys = _keys(trips)
    return trips.serial, keys[(covering > 1) & (keys != 0)]


def _drop_keys(trips: Trips, drops: dict[tuple[int, ...], np.ndarray]) -> Trips:
    if trips.serial in drops:
        trips = trips.skip(np.isin(_keys(trips), drops[trips.serial]), REPEATED)
    return trips.lacking("trip_id")
