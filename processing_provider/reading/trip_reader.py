"""Trips from a layer. The general reader honours everything that QGIS does; see `bulk_reader`."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice
from math import nan
from typing import Any

import numpy as np
from qgis.core import QgsFeatureRequest, QgsGeometry, QgsWkbTypes

from ...gwr_engine.errors import InputError
from ...gwr_engine.progress import Progress
from ...gwr_engine.reading.clocks import settle_times
from ...gwr_engine.reading.rows import SourceCrs, make_trips
from ...gwr_engine.reading.times import read_times
from ...gwr_engine.settings import Settings
from ...gwr_engine.trips.batches import BATCH_ROWS, Batches, Trips
from ...qgis_support.compat import to_python, tr
from ..job import Job, Source
from ..projection import definition_of
from .bulk_reader import Chunk, read_in_bulk
from .stored_times import stored_times

_FIELDS = ("TIME_FIELD", "TIME_OF_DAY_FIELD", "WEIGHT_FIELD")


def read_trips(job: Job, settings: Settings, progress: Progress) -> tuple[Batches, Source]:
    source = job.source("INPUT")
    shape = QgsWkbTypes.geometryType(source.wkb_type)
    if shape in (QgsWkbTypes.GeometryType.PolygonGeometry, QgsWkbTypes.GeometryType.NullGeometry):
        raise InputError(
            tr(
                "The layer '{}' has no points or lines. For a plain table, run Import trips first."
            ).format(source.name)
        )
    crs = SourceCrs(definition_of(source.crs), source.crs.isGeographic())
    names = {parameter: name for parameter in _FIELDS if (name := job.text(parameter))}
    if "TIME_FIELD" not in names:
        raise InputError(tr("TIME_FIELD is not set. Choose the field with the start time."))
    indices = [source.index(name, parameter) for parameter, name in names.items()]
    time_format = job.text("TIME_FORMAT")

    batches: list[Trips] = []
    done, reading = 0, progress.part(0, 0.95)
    chunks = read_in_bulk(source, indices, reading.pause)
    chunks = chunks or _read_features(source, indices, settings.destinations, reading)
    for x, y, values in chunks:
        columns = dict(zip(names, values))
        times = read_times(columns["TIME_FIELD"], time_format, columns.get("TIME_OF_DAY_FIELD"))
        rows = Trips({"lon": x, "lat": y}, serial=(done,))
        batches.append(make_trips(rows, times, crs, job.project, columns.get("WEIGHT_FIELD")))
        done += len(x)
        reading.report(source.fraction(done))
    if not batches:
        nothing = np.empty(0)
        batches.append(
            make_trips(
                Trips({"lon": nothing, "lat": nothing}), read_times(nothing), crs, job.project
            )
        )
    trips = Batches(batches)
    batches.clear()  # or the first copy would outlive every later step
    settle_times(trips, time_format, settings.time_zone, progress.part(0.95, 1))
    return trips, source


def _read_features(
    source: Source, indices: list[int], destinations: bool, progress: Progress
) -> Iterator[Chunk]:
    request = QgsFeatureRequest().setSubsetOfAttributes(indices)
    if source.access.selected:
        request.addOrderBy("$id")  # a selection has no order of its own
    features, done = source.getFeatures(request), 0
    lookup = stored_times(source, indices[0], progress.pause)
    while True:
        ids, points, rows = [], [], []
        for feature in islice(features, BATCH_ROWS):
            ids.append(feature.id())
            points.append(_endpoint(feature.geometry(), destinations))
            rows.append([feature.attribute(index) for index in indices])
            if len(ids) % 4096 == 0:
                progress.report(source.fraction(done + len(ids)))
        if not ids:
            return
        done += len(ids)
        values = [
            _column(column, source.fields[i].isNumeric()) for i, column in zip(indices, zip(*rows))
        ]
        if lookup:
            values[0] = lookup(ids, values[0])
        x, y = np.array(points).T
        yield x, y, values


def _endpoint(geometry: QgsGeometry, last: bool) -> tuple[float, float]:
    if geometry.isEmpty():
        return nan, nan
    vertex = geometry.vertexAt(geometry.constGet().nCoordinates() - 1 if last else 0)
    return vertex.x(), vertex.y()


def _column(values: tuple[Any, ...], numeric: bool) -> np.ndarray:
    return np.array([to_python(value) for value in values], dtype=float if numeric else object)
