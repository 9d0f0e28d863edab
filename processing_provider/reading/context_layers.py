"""The optional layers that put a result in context: places and a calendar."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeature,
    QgsGeometry,
    QgsPointXY,
    QgsProcessingFeatureSource,
    QgsSpatialIndex,
    QgsWkbTypes,
)

from ...gwr_engine.errors import InputError
from ...gwr_engine.geometry.projection import WGS84
from ...gwr_engine.progress import SILENT, Progress
from ...gwr_engine.reading.calendars import calendar_of, merged, read_calendar
from ...gwr_engine.reading.cells import as_text
from ...gwr_engine.reading.result_context import NEAR
from ...gwr_engine.results.names import PlaceNamer
from ...qgis_support import schema
from ...qgis_support.compat import TEXT, has_type, to_python, tr
from ...qgis_support.projection import definition_of
from ...qgis_support.result_file import open_layer, read_notes, stranger, tables_in, uri_of
from ...qgis_support.table_writer import Content
from ..job import Job, Source
from ..layer_access import LayerAccess
from ..writing.destinations import Place
from .causes import garbled_file


def read_table(
    source: Source, kind: schema.Schema, names: Sequence[str] = (), progress: Progress = SILENT
) -> pd.DataFrame:
    names, rows = names or list(kind.types), []
    for done, (_, values) in enumerate(kind.rows(source.require(kind), source.fields, names)):
        if done % 4096 == 0:
            progress.report(source.fraction(done))
        rows.append(values)
    return pd.DataFrame(rows, columns=list(names), dtype=object)


@dataclass(frozen=True)
class Places:
    names: list[str]
    geometries: list[QgsGeometry]
    wkb_type: Any
    crs: QgsCoordinateReferenceSystem
    field: str

    @property
    def content(self) -> Content:
        rows = [([name], shape) for name, shape in zip(self.names, self.geometries)]
        # A shapefile's layer says that it is single even where it is not.
        is_multi = any(shape.isMultipart() for shape in self.geometries)
        wkb_type = QgsWkbTypes.multiType(self.wkb_type) if is_multi else self.wkb_type
        return Content(schema.PLACES.fields(), wkb_type, self.crs, rows)

    def namer(self, job: Job, metric_crs: str) -> PlaceNamer:
        index, crs = (
            QgsSpatialIndex(QgsSpatialIndex.Flag.FlagStoreFeatureGeometries),
            definition_of(self.crs),
        )
        for number, shape in enumerate(self.geometries):
            feature = QgsFeature(number)
            feature.setGeometry(job.project.geometry(shape, crs, metric_crs))
            index.addFeature(feature)

        def place_at(lon: float, lat: float) -> str | None:
            point = QgsGeometry.fromPointXY(QgsPointXY(lon, lat))
            nearest = index.nearestNeighbor(job.project.geometry(point, WGS84, metric_crs), 1, NEAR)
            # Of polygons that all hold the point, the smallest says the most.
            best = min(nearest, key=lambda n: (index.geometry(n).area(), n), default=None)
            return None if best is None else self.names[best]

        return place_at


@dataclass(frozen=True)
class Context:
    """`settled` are the tables that RESULT already has as they should be, and that stay there
    with whatever else the analyst keeps in them."""

    places: Places | None
    calendar: pd.DataFrame | None
    settled: tuple[str, ...]

    @classmethod
    def read(cls, job: Job, model_in: Path | None) -> Context:
        """What is given, over what the earlier result kept."""
        result = job.outputs.result_path
        files = [path for path in (model_in, result) if path is not None]
        given = {t: job.optional_source(t.upper()) for t in ("places", "calendar")}
        stored = {table: _stored(job, files, table) for table in given}
        for table in (t for t in given if stored[t] and not given[t] and model_in is None):
            job.progress.info(
                tr("The table '{}' of the earlier result is used again.").format(table)
            )
        places = None
        if given["places"] is not None:
            places = _read_places(job, given["places"], job.text("PLACE_FIELD"))
        elif (source := stored["places"]) is not None:
            field = read_notes(source.access.parts["path"]).get("place_field")
            places = _read_places(job, source, field if field in source.fields.names() else None)
        calendars = [_read_calendar(job, s) for s in (stored["calendar"], given["calendar"]) if s]
        context = cls(places, merged(calendars), ())
        if result is None:
            return context
        settled = tuple(
            table
            for table in context.tables
            if (source := given[table] or stored[table])
            and (place := Place.of_layer(source.access)).table
            and place.overlaps(Place(result, table))
        )
        ours = (*settled, *read_notes(result).get("context", []))
        for table in set(context.tables) & set(tables_in(result)) - set(ours):
            raise stranger(result, table)
        return replace(context, settled=settled)

    @property
    def tables(self) -> list[str]:
        present = {"places": self.places, "calendar": self.calendar}
        return [table for table, value in present.items() if value is not None]


def _stored(job: Job, files: list[Path], table: str) -> Source | None:
    for path in files:
        if table in read_notes(path).get("context", []) and table in tables_in(path):
            layer = open_layer(uri_of(path, table))
            access = LayerAccess(provider="ogr", parts={"path": str(path), "layerName": table})
            source = Source(QgsProcessingFeatureSource(layer, job.context), access, table.upper())
            source.owner = layer
            return source
    return None


def _read_calendar(job: Job, source: Source) -> pd.DataFrame:
    if not source.has_geometry and (path := garbled_file(source)):
        return read_calendar(path, job.progress)
    features = list(source.getFeatures())
    if not features:
        return pd.DataFrame()
    cells = zip(*([to_python(value) for value in feature.attributes()] for feature in features))
    columns = dict(zip(source.fields.names(), map(as_text, cells)))
    texts = [field.name() for field in source.fields if has_type(field, TEXT)]
    given = np.array([feature.hasGeometry() for feature in features])
    if not given.any():
        return calendar_of(columns, job.progress, texts)
    centres = [feature.geometry().centroid() for feature in features]
    x, y = np.array([(np.nan, np.nan) if c.isEmpty() else tuple(c.asPoint()) for c in centres]).T
    lon, lat = job.project(x, y, definition_of(source.crs), WGS84)
    return calendar_of(columns, job.progress, texts, (lon, lat, given))


def _read_places(job: Job, source: Source, field: str | None) -> Places:
    if not source.has_geometry:
        raise InputError(tr("PLACES has no geometry. Choose a layer of points or polygons."))
    column = source.index(field, "PLACE_FIELD") if field else _name_field(source)
    crs, values, shapes = source.crs, [], []
    for feature in source.getFeatures():
        job.progress.report(0)
        if not feature.geometry().isEmpty():
            values.append(to_python(feature.attribute(column)))
            shapes.append(feature.geometry())
    named = [(name, shape) for name, shape in zip(as_text(values), shapes) if name]
    if not named:
        job.progress.warn(tr("No feature of PLACES has both a name and a geometry."))
    names, shapes = [name for name, _ in named], [shape for _, shape in named]
    return Places(names, shapes, source.wkb_type, crs, source.fields[column].name())


def _name_field(source: Source) -> int:
    texts = [index for index, field in enumerate(source.fields) if has_type(field, TEXT)]
    if not texts:
        raise InputError(
            tr("{} has no text field with names. Add one called name.").format(source.label)
        )
    return min(texts, key=lambda index: source.fields[index].name().lower() != "name")
