"""Points from a GeoPackage through GDAL's Arrow stream, many times faster than feature by feature.

It reads the file behind QGIS's back, so it declines whenever the layer is not simply that file.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from osgeo import ogr
from qgis.core import QgsWkbTypes

from ...gwr_engine.progress import Progress
from ...gwr_engine.trips.batches import BATCH_ROWS
from ..job import Source
from ..projection import from_wkb
from .stored_times import open_stored, zone_marks

Chunk = tuple[np.ndarray, np.ndarray, list[Any]]  # x, y and each field's values
_PLAIN = (ogr.OFTInteger, ogr.OFTInteger64, ogr.OFTReal, ogr.OFTString, ogr.OFTDateTime)
_POINT = np.dtype([("order", "u1"), ("type", "<u4"), ("x", "<f8"), ("y", "<f8")])


def read_in_bulk(source: Source, indices: list[int], progress: Progress) -> Iterator[Chunk] | None:
    access, names = source.access, [source.fields[index].name() for index in indices]
    if not (
        access.whole
        and access.storage == "GPKG"
        and source.wkb_type == QgsWkbTypes.Type.Point
        and access.stored_fields.issuperset(names)
        and not access.parts.get("geometryType")
        and hasattr(ogr.Layer, "GetArrowStreamAsNumPy")  # GDAL 3.6
    ):
        return None
    dataset, layer = open_stored(access)
    if layer is None or not layer.GetFIDColumn():
        return None
    fields = {field.GetName(): field.GetType() for field in layer.schema}
    if any(fields.get(name) not in _PLAIN for name in names):
        return None
    # The stream drops offsets or converts them, depending on GDAL's version.
    marks = {
        n: zone_marks(dataset, layer, n, progress) for n in names if fields[n] == ogr.OFTDateTime
    }
    if any(found not in ({""}, {"Z"}) for found in marks.values()):
        return None
    layer.SetIgnoredFields([name for name in fields if name not in names])
    return _stream(dataset, layer, names, {name for name in marks if marks[name] == {"Z"}})


def _stream(dataset: Any, layer: Any, names: list[str], in_utc: set[str]) -> Iterator[Chunk]:
    """`dataset` is passed only to stay open."""
    for batch in layer.GetArrowStreamAsNumPy(
        [f"MAX_FEATURES_IN_BATCH={BATCH_ROWS}", "INCLUDE_FID=NO"]
    ):
        x, y = _points(batch[layer.GetGeometryColumn()])
        yield x, y, [_values(batch[name], name in in_utc) for name in names]


def _points(geometries: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    present = ~np.ma.getmaskarray(geometries)
    blobs = np.ma.getdata(geometries)[present].tolist()
    x, y = np.full((2, len(geometries)), np.nan)
    joined = b"".join(filter(None, blobs))
    if len(joined) == len(blobs) * _POINT.itemsize:
        points = np.frombuffer(joined, _POINT)
        if (points["order"] == 1).all() and (points["type"] == 1).all():
            x[present], y[present] = points["x"], points["y"]
            return x, y
    vertices = [from_wkb(bytes(blob or b"")).vertexAt(0) for blob in blobs]
    x[present], y[present] = [v.x() for v in vertices], [v.y() for v in vertices]
    return x, y


def _values(column: np.ndarray, in_utc: bool) -> Any:
    """A copy, since the stream reuses its memory."""
    missing, data = np.ma.getmaskarray(column), np.ma.getdata(column)
    if data.dtype.kind == "M":
        times = np.where(missing, np.datetime64("NaT"), data)
        # Placeholder dates can lie outside what old pandas holds; any absurd date will do.
        early, late = np.array(["1900", "2250"], dtype=times.dtype)
        series = pd.Series(np.where(times < early, early, np.where(times > late, late, times)))
        return series.dt.tz_localize("UTC") if in_utc else series
    if data.dtype.kind in "iufb":
        return np.where(missing, np.nan, data.astype(float))
    return np.where(missing, np.array(None), data.astype(object))
