"""What the readers make of an input, to be shown before a long run."""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice
from pathlib import Path

import numpy as np

from ...dates import to_date
from ...errors import InputError
from ...geometry.projection import EARTH_RADIUS, Projector
from ...networks.sizing import with_size
from ...progress import SILENT, Progress
from ...settings import Settings
from ...trips.batches import Batches, RowAccount, Trips
from ...trips.screening import screen
from ..columns.known_plans import KnownPlans
from ..columns.plans import Plan
from ..formats import read_tables
from ..formats.source import Source
from ..formats.tables import Table
from ..options import FileOptions
from ..times.iso import spell_times
from ..times.layouts import NO_OFFSET
from ..times.orders import UnclearOrder
from .many_files import finish_reading
from .one_file import FileReading, read_into
from .survey import find_trips

LOCAL, UTC, OFFSETS = "local", "utc", "offsets"  # the clock that the times are written on
_LARGEST_WHOLE = 60_000_000  # bytes on disk; past this, only the start of some files is read
_SAMPLED_FILES, _SHOWN_ROWS, _SHOWN_POINTS = 48, 4, 3000


@dataclass
class Preview:
    """After a `problem`, it has whatever was learned before it."""

    problem: str = ""
    warnings: list[str] = field(default_factory=list)
    whole: bool = False  # whether every row was read
    files: int = 0
    stations: int = 0
    header: list[str] = field(default_factory=list)
    geometries: list[str] = field(default_factory=list)  # the columns that hold them
    plan: Plan | None = None
    unclear_order: bool = False  # of day and month
    clock: str = LOCAL
    rows: list[list[str]] = field(default_factory=list)  # time, position, place, end time, end
    points: np.ndarray = field(default_factory=lambda: np.empty((0, 2)))
    period: tuple[dt.date, dt.date] | None = None
    account: RowAccount | None = None
    region_size: float | None = None

    @property
    def middle(self) -> tuple[float, float] | None:
        lon, lat = np.median(self.points, axis=0) if len(self.points) else (np.nan, np.nan)
        return None if np.isnan(lon) else (float(lon), float(lat))


def preview_files(
    paths: Sequence[str],
    stations: Path | None,
    options: FileOptions,
    time_zone: str | None,
    project: Projector,
    progress: Progress,
    thorough: bool,
) -> Preview:
    """A quick look reads the start of the first and the last file."""
    preview = Preview()
    progress = replace(progress, info=str, warn=preview.warnings.append)
    try:
        sources, options = find_trips(paths, stations, options, time_zone, project, progress)
    except InputError as error:
        return Preview(str(error))
    size = sum(source.packed_size for source in sources)
    preview.whole = size <= (_LARGEST_WHOLE if thorough else 100_000)
    preview.files = len(sources)
    preview.stations = len(options.stations.lon) if options.stations else 0
    if not preview.whole:
        chosen = np.linspace(0, len(sources) - 1, _SAMPLED_FILES if thorough else 2)
        sources = [sources[index] for index in np.unique(chosen.round().astype(int))]

    def tables(source: Source) -> Iterable[Table]:
        for table in read_tables(source, options.encoding, progress.warn):
            yield table if preview.whole else replace(table, blocks=islice(table.blocks, 2))

    return _read(preview, sources, map(tables, sources), options, time_zone, project, progress)


def preview_table(
    table: Table,
    whole: bool,
    options: FileOptions,
    time_zone: str | None,
    project: Projector,
    progress: Progress,
) -> Preview:
    preview = Preview(whole=whole)
    progress = replace(progress, info=str, warn=preview.warnings.append)
    return _read(preview, [table], [[table]], options, time_zone, project, progress)


def _read(
    preview: Preview,
    sources: Sequence[Source | Table],
    contents: Iterable[Iterable[Table]],
    options: FileOptions,
    time_zone: str | None,
    project: Projector,
    progress: Progress,
) -> Preview:
    readings, known = [FileReading() for _ in sources], KnownPlans(options)
    try:
        for number, tables in enumerate(contents):
            read_into(readings[number], tables, number, options, project, progress, known)
        trips = Batches(batch for reading in readings for batch in reading.batches)
        for reading in readings:
            reading.batches.clear()
        preview.clock = _clock(trips)
        try:
            finish_reading(trips, sources, readings, options, time_zone, progress)
        except UnclearOrder as error:  # rows are still worth showing, and later ones may tell
            preview.unclear_order, preview.problem = True, str(error) * preview.whole
            options = replace(options, earlier_day_first=False)
            finish_reading(trips, sources, readings, options, time_zone, SILENT)
        screen(trips, False, progress)
        _describe(preview, trips)
    except InputError as error:
        preview.problem = str(error)
    first = max(readings, key=lambda reading: (bool(reading.plans), any(reading.sample or ())))
    columns = list(first.sample or ())
    preview.header = [column.name for column in columns]
    preview.geometries = [column.name for column in columns if column.notation]
    preview.plan = next(iter(first.plans), None)
    preview.warnings = list(dict.fromkeys(preview.warnings))
    return preview


def _clock(trips: Batches) -> str:
    offsets = set().union(*trips.collect(lambda batch: np.unique(batch["offset"]).tolist()))
    if offsets - {0, NO_OFFSET} or any(trips.collect(lambda batch: "zone" in batch.columns)):
        return OFFSETS
    return UTC if 0 in offsets else LOCAL


def _describe(preview: Preview, trips: Batches) -> None:
    batches = [batch for batch in trips.collect(lambda batch: batch) if len(batch)]
    preview.account = trips.account()
    days = np.unique(np.concatenate([np.unique(batch.days(0)) for batch in batches]))
    preview.period = to_date(days[0]), to_date(days[-1])
    preview.rows = _spelled(batches[0].take(np.arange(min(len(batches[0]), _SHOWN_ROWS))))
    step = preview.account.used // _SHOWN_POINTS + 1
    preview.points = np.vstack([np.c_[b["lon"][::step], b["lat"][::step]] for b in batches])
    if preview.whole:
        stretch = np.cos(np.radians(np.median(preview.points[:, 1])))
        flat = Batches(
            batch.only("weight").having(
                x=np.radians(batch["lon"]) * EARTH_RADIUS * stretch,
                y=np.radians(batch["lat"]) * EARTH_RADIUS,
                isolated=np.zeros(len(batch), dtype=bool),
            )
            for batch in batches
        )
        sized = with_size(flat, Settings(region_size=0), len(days), replace(SILENT, info=str))
        preview.region_size = sized.region_size


def _spelled(trips: Trips) -> list[list[str]]:
    def times(column: str) -> list[str]:
        spelled = spell_times(trips[column]) if column in trips.columns else [""] * len(trips)
        return [text[:16].replace("T", " ") for text in spelled]

    def positions(prefix: str) -> list[str]:
        nowhere = np.full(len(trips), np.nan)
        lons, lats = (trips.columns.get(prefix + axis, nowhere) for axis in ("lon", "lat"))
        return [spell_position(lon, lat, 3) for lon, lat in zip(lons, lats)]

    places = trips.columns.get("place", [""] * len(trips))
    columns = times("local"), positions(""), places, times("end_local"), positions("end_")
    return [list(row) for row in zip(*columns)]


def spell_position(lon: float, lat: float, decimals: int) -> str:
    if not np.isfinite(lon + lat):
        return ""
    parts = (abs(lat), "NS"[int(lat < 0)]), (abs(lon), "EW"[int(lon < 0)])
    return ", ".join(f"{angle:.{decimals}f}° {letter}" for angle, letter in parts)
