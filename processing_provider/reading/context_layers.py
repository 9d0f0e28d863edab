"""The optional layers that put a result in context: places, a calendar and earlier events."""

from __future__ import annotations

import datetime as dt
from collections import defaultdict
from collections.abc import Sequence

import pandas as pd
from qgis.core import QgsFeatureRequest, QgsGeometry, QgsPointXY, QgsSpatialIndex

from ...gwr_engine.errors import InputError
from ...gwr_engine.geometry.projection import WGS84
from ...gwr_engine.progress import SILENT, Progress
from ...gwr_engine.reading.cells import as_text
from ...gwr_engine.reading.clocks import read_dates
from ...gwr_engine.results.tables import PlaceNamer
from ...qgis_support import schema
from ...qgis_support.compat import TEXT, has_type, to_python, tr
from ..job import Job, Source
from ..projection import definition_of

_NEAR = 2000.0  # metres


def read_table(
    source: Source, kind: schema.Schema, names: Sequence[str] = (), progress: Progress = SILENT
) -> pd.DataFrame:
    names, rows = names or list(kind.types), []
    for done, (_, values) in enumerate(kind.rows(source.require(kind), source.fields, names)):
        if done % 4096 == 0:
            progress.report(source.fraction(done))
        rows.append(values)
    return pd.DataFrame(rows, columns=list(names), dtype=object)


def read_outlines(
    job: Job, source: Source, kind: schema.Schema, key: str, crs: str
) -> dict[object, QgsGeometry]:
    if not source.has_geometry:
        return {}
    own = definition_of(source.crs)
    rows = kind.rows(source, source.fields, [key], QgsFeatureRequest())
    return {
        values[0]: job.project.geometry(feature.geometry(), own, crs) for feature, values in rows
    }


def read_places(job: Job, metric_crs: str) -> PlaceNamer | None:
    source = job.optional_source("PLACES")
    if source is None:
        return None
    chosen = job.text("PLACE_FIELD")
    column = source.index(chosen, "PLACE_FIELD") if chosen else _name_field(source)
    crs = definition_of(source.crs)
    index = QgsSpatialIndex(QgsSpatialIndex.Flag.FlagStoreFeatureGeometries)
    names = {}
    for feature in source.getFeatures():
        name = as_text([to_python(feature.attribute(column))])[0]
        geometry = job.project.geometry(feature.geometry(), crs, metric_crs)
        if name and not geometry.isEmpty():
            feature.setGeometry(geometry)
            index.addFeature(feature)
            names[feature.id()] = name
        job.progress.report(0)

    def place_at(lon: float, lat: float) -> str | None:
        point = job.project.geometry(
            QgsGeometry.fromPointXY(QgsPointXY(lon, lat)), WGS84, metric_crs
        )
        nearest = index.nearestNeighbor(point, 1, _NEAR)
        # Of polygons that all hold the point, the smallest says the most.
        return (
            names[min(nearest, key=lambda fid: (index.geometry(fid).area(), fid))]
            if nearest
            else None
        )

    return place_at


def read_calendar(job: Job) -> dict[dt.date, str]:
    source = job.optional_source("CALENDAR")
    if source is None:
        return {}
    rows = [
        [to_python(value) for value in feature.attributes()] for feature in source.getFeatures()
    ]
    columns = {
        name: as_text([row[i] for row in rows]) for i, name in enumerate(source.fields.names())
    }
    date_field, dates = read_dates(columns, "CALENDAR") if rows else ("", [])
    names = columns[source.fields[_name_field(source, but=date_field)].name()]
    known = defaultdict(list)
    for date, name in zip(dates, names):
        if date is not None:
            known[date].append(name or tr("in the calendar"))
    if undated := dates.count(None):
        job.progress.warn(
            tr("{} rows of CALENDAR have no readable date and are not used.").format(undated)
        )
    return {date: "; ".join(dict.fromkeys(names)) for date, names in known.items()}


def _name_field(source: Source, but: str = "") -> int:
    texts = [i for i, f in enumerate(source.fields) if has_type(f, TEXT) and f.name() != but]
    if not texts:
        raise InputError(
            tr("{} has no text field with names. Add one called name.").format(source.label)
        )
    return min(texts, key=lambda index: source.fields[index].name().lower() != "name")
