"""Trip files as a layer: the engine's file reader, with QGIS for stations and for writing."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsFeatureRequest,
    QgsGeometry,
    QgsVectorLayer,
    QgsWkbTypes,
)

from ...gwr_engine.errors import InputError
from ...gwr_engine.geometry.projection import WGS84
from ...gwr_engine.progress import Progress
from ...gwr_engine.reading import sources
from ...gwr_engine.reading.cells import as_text
from ...gwr_engine.reading.files import KEPT, FileOptions, read_stations
from ...gwr_engine.reading.folders import read_files
from ...gwr_engine.reading.iso import spell_times
from ...gwr_engine.reading.rows import SourceCrs
from ...gwr_engine.reading.stations import Stations
from ...gwr_engine.reading.time_zones import check_zone
from ...gwr_engine.settings import Settings
from ...gwr_engine.trips.batches import Batches, Trips
from ...gwr_engine.trips.screening import screen
from ...qgis_support import styles
from ...qgis_support.compat import INTEGER, TEXT, to_python, tr
from ...qgis_support.schema import Schema
from ..job import Job
from ..projection import definition_of
from ..writing.outputs import Row
from ..writing.result_writer import points_of

_SKIPPED = Schema(
    "SKIPPED", QgsWkbTypes.Type.NoGeometry, {"file": TEXT, "line": INTEGER, "reason": TEXT}
)
_OPTIONS = {
    "time": "TIME_FIELD",
    "time_of_day": "TIME_OF_DAY_FIELD",
    "time_format": "TIME_FORMAT",
    "x": "X_FIELD",
    "y": "Y_FIELD",
    "geometry": "GEOMETRY_FIELD",
    "station": "STATION_FIELD",
    "station_key": "STATION_KEY",
    "trip_id": "ID_FIELD",
    "encoding": "ENCODING",
}


def input_paths(job: Job) -> list[str]:
    paths: list[str] = []
    for name in ("FILES" if job.declares("FILES") else "INPUT", "FOLDER"):
        value = job.parameters.get(name)
        paths += map(str, value) if isinstance(value, (list, tuple)) else [job.text(name) or ""]
    return [path for path in paths if path]


def has_files(job: Job) -> bool:
    return bool(input_paths(job))


def read_trip_files(
    job: Job, settings: Settings, progress: Progress, remembered: dict[str, Any] | None = None
) -> tuple[Batches, str, str]:
    """The trips, the definition of their CRS, and a name for them."""
    paths = input_paths(job)
    if not paths:
        raise InputError(tr("Nothing to import. Choose a file or a folder of trips as INPUT."))
    given = {"CRS": job.parameters.get("CRS") or WGS84}
    crs = job.algorithm.parameterAsCrs(given, "CRS", job.context)
    if not crs.isValid():
        raise InputError(tr("CRS is not a known one. Write it like EPSG:4326."))
    check_zone(settings.time_zone)
    own_crs = SourceCrs(definition_of(crs), crs.isGeographic())
    station_path = Path(text) if (text := job.text("STATIONS")) else None
    options = FileOptions(
        crs=own_crs,
        stations=_stations(job, station_path, own_crs) if station_path else None,
        keep=_keep(job),
        keep_lines=job.declares("SKIPPED") and job.outputs.wanted("SKIPPED"),
        **{option: job.text(parameter) for option, parameter in _OPTIONS.items()},
    )
    found = sources.find_sources(paths, [station_path])
    trips = read_files(found, options, settings.time_zone, job.project, progress)
    return trips, own_crs.definition, Path(paths[0]).name.partition(".")[0]


def _keep(job: Job) -> tuple[str, ...]:
    return tuple(filter(None, map(str.strip, (job.text("KEEP_FIELDS") or "").split(","))))


def import_files(job: Job) -> None:
    settings = Settings(time_zone=(job.text("TIME_ZONE") or "").strip() or None)
    trips, definition, title = read_trip_files(job, settings, job.progress.part(0, 0.55))
    crs, keep = QgsCoordinateReferenceSystem(definition), _keep(job)
    screen(trips, False, job.progress.part(0.55, 0.6))
    batches = trips.collect(lambda batch: batch)
    kept = list(dict.fromkeys(n for batch in batches for n in batch.columns if n.startswith(KEPT)))
    if missing := [name for name in keep if name != "*" and KEPT + name not in kept]:
        raise InputError(
            tr("No file has a column '{}' (KEEP_FIELDS). Check its spelling.").format(missing[0])
        )
    _warn_if_at_sea(job, batches)

    layer = Schema("OUTPUT", QgsWkbTypes.Type.Point, dict.fromkeys(_field_names(kept), TEXT))
    rows = _trip_rows(job, batches, kept, definition)
    job.outputs.write(
        "OUTPUT", layer.fields(), layer.geometry, crs, rows, title, styles.style_trips
    )
    if job.outputs.wanted("SKIPPED"):
        no_crs = QgsCoordinateReferenceSystem()
        job.outputs.write(
            "SKIPPED", _SKIPPED.fields(), _SKIPPED.geometry, no_crs, _skipped_rows(job, batches)
        )
    account = trips.account()
    account.log(job.progress)
    job.outputs.results.update(TRIPS_USED=account.used, TRIPS_SKIPPED=account.skipped_total)


def _field_names(kept: list[str]) -> list[str]:
    names = ["start_time"]
    for name in (column.removeprefix(KEPT) for column in kept):
        while name.lower() in ("fid", "geom", *map(str.lower, names)):  # GeoPackage's own, and ours
            name = f"source_{name}"
        names.append(name)
    return names


def _trip_rows(job: Job, batches: list[Trips], kept: list[str], crs: str) -> Iterator[Row]:
    writing = job.progress.part(0.6, 1)
    for number, batch in enumerate(batches):
        x, y = job.project(batch["lon"], batch["lat"], WGS84, crs)
        others = [batch.columns.get(name, np.full(len(batch), "")).tolist() for name in kept]
        values = zip(
            spell_times(batch["local"], batch["offset"]), *([v or None for v in c] for c in others)
        )
        for done, row in enumerate(zip(values, points_of(x.tolist(), y.tolist()))):
            if done % 4096 == 0:
                writing.report((number + done / len(batch)) / len(batches))
            yield row


def _skipped_rows(job: Job, batches: list[Trips]) -> Iterator[Row]:
    for batch in job.progress.part(1, 1).steps(batches):
        skipped = sorted(
            (line, why) for why, lines in batch.skipped_lines for line in lines.tolist()
        )
        yield from (((batch.source, line, reason), None) for line, reason in skipped)


def _stations(job: Job, path: Path, crs: SourceCrs) -> Stations:
    tables = (*sources.TEXT, *sources.WORKBOOK, *sources.PARQUET, ".gz")
    layer = None if path.suffix.lower() in tables else QgsVectorLayer(str(path), "", "ogr")
    if layer is None or not layer.isValid() or not layer.isSpatial():
        return read_stations(path, crs, job.text("ENCODING"), job.project, job.progress)
    if not layer.crs().isValid():
        raise InputError(tr("STATIONS ({}) has no CRS. Save it with one.").format(path.name))
    features = [feature for feature in layer.getFeatures() if not feature.geometry().isEmpty()]
    points = np.array([_inside(feature.geometry()) for feature in features]).reshape(-1, 2)
    columns = {
        name: as_text([to_python(f[name]) for f in features]) for name in layer.fields().names()
    }
    if len(columns) > 1:
        columns.pop("fid", None)  # a row number would match station ids by chance
    return Stations(
        columns, *job.project(points[:, 0], points[:, 1], definition_of(layer.crs()), WGS84)
    )


def _inside(geometry: QgsGeometry) -> tuple[float, float]:
    centre = geometry.centroid()
    point = (centre if geometry.intersects(centre) else geometry.pointOnSurface()).vertexAt(0)
    return point.x(), point.y()


def _warn_if_at_sea(job: Job, batches: list[Trips]) -> None:
    """Swapped coordinates are often both possible, but seldom both on land."""
    largest = max(batches, key=len)
    lon, lat = float(np.median(largest["lon"])), float(np.median(largest["lat"]))
    path = Path(QgsApplication.pkgDataPath(), "resources", "data", "world_map.gpkg")
    if not path.is_file():
        return
    world = QgsVectorLayer(f"{path}|layername=countries", "", "ogr")

    def on_land(x: float, y: float) -> bool:
        near = next(points_of([x], [y])).buffer(0.15, 4)
        request = QgsFeatureRequest(near.boundingBox()).setNoAttributes()
        return any(country.geometry().intersects(near) for country in world.getFeatures(request))

    if world.isValid() and not on_land(lon, lat) and on_land(lat, lon):
        job.progress.warn(
            tr(
                "Latitude and longitude look swapped: the trips lie at sea, and would be on land "
                "the other way round. If so, swap them with X_FIELD and Y_FIELD."
            )
        )
