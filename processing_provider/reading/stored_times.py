"""Times as the file has them, where QGIS hands over less.

QGIS 3.22 drops the UTC offset of a date-time in an OGR file. A time in the hour that the computer's
zone skips is moved by Qt 6, and under Qt 5 it turns a text file's whole column into plain dates.
"""

from __future__ import annotations

from collections import Counter
from itertools import islice
from typing import Any, Callable

import numpy as np
from osgeo import gdal
from qgis.core import QgsVectorLayer
from qgis.PyQt.QtCore import QUrl, QUrlQuery

from ...gwr_engine.progress import Progress
from ...qgis_support.compat import DATE, DATE_TIME, MOVES_SKIPPED_TIMES, has_type, to_python
from ...qgis_support.schema import without_geometry
from ..job import Source
from ..layer_access import LayerAccess
from .chunks import objects

Lookup = Callable[[list[int]], list[Any]]  # each feature's stored text, or None
_ROW = np.dtype([("id", np.int64), ("text", "S29")])  # as long as 2014/06/01 12:00:00.123+0530


def stored_times(
    source: Source, index: int, progress: Progress
) -> Callable[[list[int], list[Any]], np.ndarray] | None:
    """A function that mends the values of some features, or None if none need it."""
    access, field = source.access, source.fields[index]
    date_time, lookup = has_type(field, DATE_TIME), None
    if field.name() in access.stored_fields:
        if access.provider == "ogr" and date_time:
            lookup = _from_ogr(access, field.name(), progress)
        elif access.provider == "delimitedtext" and (
            has_type(field, DATE) or (date_time and MOVES_SKIPPED_TIMES)
        ):
            lookup = _from_text(access, field.name())
    if lookup is None:
        return None

    def mend(ids: list[int], values: list[Any]) -> np.ndarray:
        return objects(
            [
                stored if stored and index not in access.edited.get(fid, ()) else to_python(value)
                for fid, value, stored in zip(ids, values, lookup(ids))
            ]
        )

    return mend


def open_stored(access: LayerAccess, *options: str) -> tuple[Any, Any]:
    """The OGR dataset, which must outlive its layer, and the layer; None where they fail."""
    parts = access.parts
    path = f"{parts.get('vsiPrefix') or ''}{parts.get('path')}{parts.get('vsiSuffix') or ''}"
    try:
        given = [*options, *(parts.get("openOptions") or [])]
        dataset = gdal.OpenEx(path, gdal.OF_VECTOR, open_options=given)
    except RuntimeError:
        dataset = None
    if dataset is None:
        return None, None
    name = to_python(parts.get("layerName"))
    return dataset, dataset.GetLayerByName(name) if name else dataset.GetLayer(
        to_python(parts.get("layerId")) or 0
    )


def _from_ogr(access: LayerAccess, field: str, progress: Progress) -> Lookup | None:
    dataset, layer = open_stored(access)
    if dataset is None:
        return None
    if access.is_query:  # its feature ids and its fields are the query's, not the table's
        rows = dataset.ExecuteSQL(access.subset)
        try:
            return _in_one_pass(rows, field, progress)
        finally:
            dataset.ReleaseResultSet(rows)
    if layer is None or not (access.selected and layer.TestCapability("RandomRead")):
        return _in_one_pass(layer, field, progress)

    def lookup(ids: list[int], _keep_open: Any = dataset) -> list[Any]:
        features = (layer.GetFeature(fid) if fid >= 0 else None for fid in ids)
        return [feature and feature.GetFieldAsString(field) for feature in features]

    return lookup if layer.GetLayerDefn().GetFieldIndex(field) >= 0 else None


def _in_one_pass(layer: Any, field: str, progress: Progress) -> Lookup | None:
    """GML and GeoJSONSeq find a feature by its id only by reading up to it."""
    index = -1 if layer is None else layer.GetLayerDefn().GetFieldIndex(field)
    if index < 0:
        return None
    features, parts = iter(layer), []
    while part := [(f.GetFID(), f.GetFieldAsString(index)) for f in islice(features, 4096)]:
        parts.append(np.array(part, dtype=_ROW))
        progress.report(0)
    if not parts:
        return None
    rows = np.concatenate(parts)
    order = np.argsort(rows["id"], kind="stable")
    known, text = rows["id"][order], rows["text"][order]
    repeats = bool((known[1:] == known[:-1]).any())  # a join may give one id to several rows
    met: Counter[int] = Counter()

    def lookup(ids: list[int]) -> list[Any]:
        places = np.searchsorted(known, np.array(ids, dtype=np.int64))
        for row, fid in enumerate(ids if repeats else ()):
            places[row] += met[fid]
            met[fid] += 1
        places = np.minimum(places, len(known) - 1)
        return list(np.where(known[places] == ids, text[places], b"").astype(str).tolist())

    return lookup


def _from_text(access: LayerAccess, field: str) -> Lookup | None:
    url = QUrl.fromEncoded(access.uri.encode())
    query = QUrlQuery(url)
    for key in ("detectTypes", "subset", "field", "spatialIndex", "watchFile"):
        query.removeAllQueryItems(key)
    query.addQueryItem("detectTypes", "no")
    url.setQuery(query)
    twin = QgsVectorLayer(bytes(url.toEncoded()).decode(), "", "delimitedtext")
    index = twin.fields().lookupField(field)
    features = twin.getFeatures(without_geometry())

    def lookup(ids: list[int], _keep_open: Any = twin) -> list[Any]:
        # Ids are line numbers and come in order, so one pass over the file serves all batches.
        found, wanted, last = {}, set(ids), max(ids)
        for feature in features:
            if feature.id() in wanted:
                found[feature.id()] = to_python(feature.attribute(index))
            if feature.id() >= last:
                break
        return [found.get(fid) for fid in ids]

    return lookup if index >= 0 else None
