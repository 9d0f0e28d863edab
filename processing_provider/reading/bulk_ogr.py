"""GeoPackages and shapefiles, filtered or not, through GDAL's Arrow stream."""

from __future__ import annotations

from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

import numpy as np
from osgeo import ogr
from qgis.core import QgsField, QgsWkbTypes

from ...gwr_engine.trips.batches import BATCH_ROWS
from ..job import Source
from .chunks import Chunk, Declined, end_vertices, objects, plain_times
from .stored_times import open_stored

_PLAIN = (ogr.OFTInteger, ogr.OFTInteger64, ogr.OFTReal, ogr.OFTString, ogr.OFTDate)
_LINES_AT_ONCE = 8192  # a track may have thousands of vertices


def read_geopackage(source: Source, fields: list[QgsField]) -> Iterator[Chunk]:
    dataset, layer = _open(source)
    types = _types(layer, fields, (*_PLAIN, ogr.OFTDateTime))
    timed = [kind in (ogr.OFTDate, ogr.OFTDateTime) for kind in types]
    # The stream would drop offsets or convert them, so times are taken as the text that they are.
    columns = [_quoted(layer.GetGeometryColumn())] + [
        ("CAST({} AS TEXT) AS c{}" if as_text else "{} AS c{}").format(_quoted(field.name()), n)
        for n, (field, as_text) in enumerate(zip(fields, timed))
    ]
    # The filter is SQL that QGIS runs as it stands, and the file is open only for reading.
    clauses = ["SELECT", ", ".join(columns), "FROM", _quoted(layer.GetName())]
    try:
        rows = dataset.ExecuteSQL(" ".join([*clauses, "WHERE", source.access.subset or "1"]))
    except RuntimeError as error:
        raise Declined from error
    if rows is None:
        raise Declined
    stream = _stream(source, rows, [f"c{n}" for n in range(len(fields))], timed, "utf-8")
    try:
        yield from stream
    finally:
        stream.close()
        dataset.ReleaseResultSet(rows)


def read_shapefile(source: Source, fields: list[QgsField]) -> Iterator[Chunk]:
    subset, names = source.access.subset, [field.name() for field in fields]
    _dataset, layer = _open(source, "ENCODING=")  # the layer's own encoding overrules the file's
    _types(layer, fields, _PLAIN)
    if subset and (not subset.isascii() or layer.SetAttributeFilter(subset)):
        raise Declined
    others = [field.GetName() for field in layer.schema if field.GetName() not in names]
    layer.SetIgnoredFields([n for n in others if n.isascii() and n.lower() not in subset.lower()])
    yield from _stream(source, layer, names, [False] * len(names), source.access.encoding)


def _open(source: Source, *options: str) -> tuple[Any, Any]:
    access = source.access
    has_stream = hasattr(ogr.Layer, "GetArrowStreamAsNumPy")  # GDAL 3.6
    if access.is_query or access.parts.get("geometryType") or not has_stream:
        raise Declined
    dataset, layer = open_stored(access, *options)
    if layer is None:
        raise Declined
    return dataset, layer


def _types(layer: Any, fields: list[QgsField], allowed: tuple[int, ...]) -> list[int]:
    plain = (ogr.OFSTNone, ogr.OFSTInt16)
    stored = {f.GetName(): f.GetType() for f in layer.schema if f.GetSubType() in plain}
    if any(stored.get(field.name()) not in allowed for field in fields):
        raise Declined
    return [stored[field.name()] for field in fields]


def _quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def _stream(source: Source, layer: Any, names: list[str], timed: list[bool], encoding: str) -> Any:
    points = QgsWkbTypes.flatType(source.wkb_type) == QgsWkbTypes.Type.Point
    size = BATCH_ROWS if points else _LINES_AT_ONCE
    geometry = layer.GetGeometryColumn() or "wkb_geometry"
    options = [f"MAX_FEATURES_IN_BATCH={size}", "INCLUDE_FID=NO"]

    def decoded(batch: dict[str, np.ndarray]) -> Chunk:
        values = [_values(batch[n], is_time, encoding) for n, is_time in zip(names, timed)]
        return Chunk(*end_vertices(_cells(batch[geometry])), values)

    try:
        # A batch is decoded while GDAL reads the next, and copied since GDAL reuses its memory.
        with layer.GetArrowStreamAsNumPy(options) as stream, ThreadPoolExecutor(1) as pool:
            ahead: list[Future[Chunk]] = []
            for batch in stream:
                ahead.append(pool.submit(decoded, {n: batch[n].copy() for n in (geometry, *names)}))
                if len(ahead) > 1:
                    yield ahead.pop(0).result()
            yield from (last.result() for last in ahead)
    except (LookupError, UnicodeError, RuntimeError) as error:
        raise Declined from error


def _cells(column: np.ndarray) -> Any:
    """Bytes, empty for NULL; or an array, if all are there and equally long."""
    missing, data = np.ma.getmaskarray(column), np.ma.getdata(column)
    if data.dtype.kind == "V" and not missing.any():
        return data
    cells = data.tolist()
    for row in np.flatnonzero(missing).tolist():
        cells[row] = b""
    return cells if data.dtype.kind != "O" else [cell or b"" for cell in cells]


def _values(column: np.ndarray, is_time: bool, encoding: str) -> Any:
    missing, data = np.ma.getmaskarray(column), np.ma.getdata(column)
    if data.dtype.kind in "iuf" and not is_time:
        return np.where(missing, np.nan, data.astype(float))
    if data.dtype.kind == "M":
        return objects(np.where(missing, "", np.datetime_as_string(data)).tolist())
    if data.dtype.kind not in "SO":
        raise Declined
    if is_time:
        return plain_times(data if data.dtype.kind == "S" and not missing.any() else _cells(column))
    joined = b"\0".join(_cells(column))
    text = joined.decode("ascii" if joined.isascii() else encoding).split("\0")
    if len(text) != len(column):
        raise Declined
    return objects(text)
