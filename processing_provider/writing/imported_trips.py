"""Trips from files as a layer of points, and their skipped rows as a table."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem, QgsWkbTypes

from ...gwr_engine.errors import InputError
from ...gwr_engine.geometry.projection import WGS84
from ...gwr_engine.progress import Progress
from ...gwr_engine.reading.cells import or_none
from ...gwr_engine.reading.files.one_file import KEPT
from ...gwr_engine.reading.times.iso import spell_times
from ...gwr_engine.trips.batches import Trips
from ...qgis_support import styles
from ...qgis_support.compat import INTEGER, REAL, TEXT, tr
from ...qgis_support.schema import Schema
from ...qgis_support.table_writer import Row
from ..job import Job
from .rows import points_of

_SKIPPED = Schema(
    "SKIPPED", QgsWkbTypes.Type.NoGeometry, {"file": TEXT, "line": INTEGER, "reason": TEXT}
)
# The fields that are written where the files have them: each one's column and type.
_FOUND = {
    "place": ("place", TEXT),
    "end_place": ("end_place", TEXT),
    "end_x": ("end_lon", REAL),
    "end_y": ("end_lat", REAL),
    "end_time": ("end_local", TEXT),
}


def write_trips(
    job: Job, batches: list[Trips], keep: tuple[str, ...], crs: str, title: str, progress: Progress
) -> None:
    present = dict.fromkeys(name for batch in batches for name in batch.columns)
    if missing := [name for name in keep if name != "*" and KEPT + name not in present]:
        raise InputError(
            tr("No file has a column '{}' (KEEP_FIELDS). Check its spelling.").format(missing[0])
        )
    fields, columns = {"start_time": TEXT}, []
    # A kept column comes first and so keeps its name, even if that is one of the found fields'.
    wanted = [(c.removeprefix(KEPT), c, TEXT, "source_") for c in present if c.startswith(KEPT)]
    wanted += [(name, c, kind, "trip_") for name, (c, kind) in _FOUND.items() if c in present]
    for name, column, kind, prefix in wanted:
        while name.lower() in ("fid", "geom", *map(str.lower, fields)):  # GeoPackage's own
            name = prefix + name
        fields[name] = kind
        columns.append(column)
    layer = Schema("OUTPUT", QgsWkbTypes.Type.Point, fields)
    rows = _trip_rows(job, batches, columns, crs, progress)
    own_crs = QgsCoordinateReferenceSystem(crs)
    job.outputs.write(
        "OUTPUT", layer.fields(), layer.geometry, own_crs, rows, title, styles.style_trips
    )


def write_skipped(job: Job, batches: list[Trips]) -> None:
    no_crs, rows = QgsCoordinateReferenceSystem(), _skipped_rows(job, batches)
    job.outputs.write("SKIPPED", _SKIPPED.fields(), _SKIPPED.geometry, no_crs, rows)


def _trip_rows(
    job: Job, batches: list[Trips], columns: list[str], crs: str, progress: Progress
) -> Iterator[Row]:
    for number, batch in enumerate(batches):
        x, y = job.project(batch["lon"], batch["lat"], WGS84, crs)
        cells: dict[str, Any] = {**batch.columns, **_ends(job, batch, crs)}
        others = (
            [None if cell == "" else cell for cell in cells.get(name, [None] * len(batch))]
            for name in columns
        )
        values = zip(spell_times(batch["local"], batch["offset"]), *others)
        for done, row in enumerate(zip(values, points_of(x.tolist(), y.tolist()))):
            if done % 4096 == 0:
                progress.report((number + done / len(batch)) / len(batches))
            yield row


def _ends(job: Job, batch: Trips, crs: str) -> dict[str, list[Any]]:
    found = {}
    if "end_lon" in batch.columns:
        lon, lat = batch["end_lon"], batch["end_lat"]
        x, y = job.project(lon, lat, WGS84, crs)
        known = np.isfinite(x) & np.isfinite(y) & ((lon != 0) | (lat != 0))
        found["end_lon"], found["end_lat"] = or_none(x, known), or_none(y, known)
    if "end_local" in batch.columns:
        found["end_local"] = spell_times(batch["end_local"], batch["end_offset"])
    return found


def _skipped_rows(job: Job, batches: list[Trips]) -> Iterator[Row]:
    for batch in job.progress.part(1, 1).steps(batches):
        skipped = sorted(
            (line, why) for why, lines in batch.skipped_lines for line in lines.tolist()
        )
        yield from (((batch.source, line, reason), None) for line, reason in skipped)
