"""The general reader: feature by feature through QGIS, so it honours everything that QGIS does."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd
from qgis.core import QgsExpression, QgsFeature, QgsFeatureRequest, QgsField
from qgis.PyQt.QtCore import QDateTime, Qt

from ...gwr_engine.progress import Progress
from ...gwr_engine.trips.batches import BATCH_ROWS
from ...qgis_support.compat import DATE_TIME, has_type, to_python
from ..job import Source
from .chunks import Chunk, end_vertices, objects
from .stored_times import stored_times

_STRETCH = 4096  # features between looks at the cancel button, and whose geometries are held


def read_features(source: Source, indices: list[int], progress: Progress) -> Iterator[Chunk]:
    menders = [stored_times(source, index, progress.pause) for index in indices]
    features, done = source.getFeatures(_request(source, indices)), 0
    while True:
        ids: list[int] = []
        columns: list[list[Any]] = [[] for _ in indices]
        vertices = []
        while len(ids) < BATCH_ROWS and (blobs := _stretch(features, ids, indices, columns)):
            vertices.append(end_vertices(blobs))
            progress.report(source.fraction(done + len(ids)))
        if not ids:
            return
        done += len(ids)
        values = [
            mend(ids, column) if mend else _values(column, source.fields[index])
            for index, column, mend in zip(indices, columns, menders)
        ]
        first, last = (np.vstack(part) for part in zip(*vertices))
        yield Chunk(first, last, values)


def _request(source: Source, indices: list[int]) -> QgsFeatureRequest:
    """Trips at the same time are learned in the layer's order, so there must be one."""
    request = QgsFeatureRequest().setSubsetOfAttributes(indices)
    if source.access.provider == "postgres" and source.access.key:
        for name in source.access.key:
            request.addOrderBy(QgsExpression.quotedColumnRef(name))
    elif source.access.selected:
        request.addOrderBy("$id")
    return request


def _stretch(
    features: Any, ids: list[int], indices: list[int], columns: list[list[Any]]
) -> list[bytes]:
    """Add to `ids` and `columns`, and return the geometries. Each call here is made millions of
    times."""
    feature, blobs = QgsFeature(), []
    advance, geometry, attribute = features.nextFeature, feature.geometry, feature.attribute
    pairs = [(index, column.append) for index, column in zip(indices, columns)]
    for _ in range(_STRETCH):
        if not advance(feature):
            break
        ids.append(feature.id())
        blobs.append(geometry().asWkb().data())
        for index, append in pairs:
            append(attribute(index))
    return blobs


def _values(column: list[Any], field: QgsField) -> Any:
    if has_type(field, DATE_TIME):
        with suppress(TypeError, ValueError):  # a NULL, or a year that pandas cannot hold
            if set(map(QDateTime.timeSpec, column)) == {Qt.TimeSpec.LocalTime}:
                return pd.Series(pd.to_datetime(list(map(QDateTime.toPyDateTime, column))))
    if not set(map(type, column)) <= {str, float, int}:
        column = list(map(to_python, column))
    return np.array(column, dtype=float) if field.isNumeric() else objects(column)
