"""Times as the file has them, where QGIS hands over less.

QGIS 3.22 drops the UTC offset of a date-time in an OGR file. And if one time in a text file
falls in the hour that the computer's zone skips, QGIS makes the whole column a plain date.
"""

from __future__ import annotations

from itertools import islice
from typing import Any, Callable

import numpy as np
from osgeo import gdal
from qgis.core import QgsVectorLayer
from qgis.PyQt.QtCore import QUrl, QUrlQuery

from ...gwr_engine.progress import Progress
from ...qgis_support.compat import DATE, DATE_TIME, has_type, to_python
from ...qgis_support.schema import without_geometry
from ..job import Source
from ..layer_access import LayerAccess

Lookup = Callable[[list[int]], dict[int, Any]]
_MARKS = {10: "", 16: "", 19: "", 23: "", 17: "Z", 20: "Z", 24: "Z"}


def stored_times(
    source: Source, index: int, progress: Progress
) -> Callable[[list[int], np.ndarray], np.ndarray] | None:
    """A function that mends the values of some features, or None if none need it."""
    access, field = source.access, source.fields[index]
    lookup = None
    if field.name() in access.stored_fields:
        if access.provider == "ogr" and has_type(field, DATE_TIME):
            lookup = _from_ogr(access, field.name(), progress)
        elif access.provider == "delimitedtext" and has_type(field, DATE):
            lookup = _from_text(access, field.name())
    if lookup is None:
        return None

    def mend(ids: list[int], values: np.ndarray) -> np.ndarray:
        stored = lookup(
            [fid for fid in ids if fid >= 0 and index not in access.edited.get(fid, ())]
        )
        return np.array([stored.get(fid, value) for fid, value in zip(ids, values)], dtype=object)

    return mend


def open_stored(access: LayerAccess) -> tuple[Any, Any]:
    """The OGR dataset, which must outlive its layer, and the layer; None where they fail."""
    parts = access.parts
    path = f"{parts.get('vsiPrefix') or ''}{parts.get('path')}{parts.get('vsiSuffix') or ''}"
    try:
        dataset = gdal.OpenEx(path, gdal.OF_VECTOR, open_options=parts.get("openOptions") or [])
    except RuntimeError:
        dataset = None
    if dataset is None:
        return None, None
    name = to_python(parts.get("layerName"))
    return dataset, dataset.GetLayerByName(name) if name else dataset.GetLayer(
        to_python(parts.get("layerId")) or 0
    )


def zone_marks(dataset: Any, layer: Any, field: str, progress: Progress) -> set[str]:
    """What ends a GeoPackage's date-times: "", "Z" or "offset". Their lengths tell, and quickly."""
    # SQL cannot take names as parameters, so they are quoted.
    names = field, layer.GetName(), layer.GetFIDColumn()
    column, table, key = ('"' + name.replace('"', '""') + '"' for name in names)
    stretches = ["1"]
    if layer.GetFIDColumn():  # in parts, so that a cancel need not wait for the whole table
        ends = [_select(dataset, f"{end}({key})", table) or [0] for end in ("min", "max")]
        starts = range(ends[0][0], ends[1][0] + 1, (ends[1][0] - ends[0][0]) // 32 + 1)
        stretches = [f"{key} BETWEEN {n} AND {n + starts.step - 1}" for n in starts]
    lengths: list[int] = []
    for stretch in progress.steps(stretches):
        unseen = "".join(f" AND length({column}) <> {length}" for length in lengths)
        lengths += _select(dataset, f"DISTINCT length({column})", table, stretch + unseen)
    return {_MARKS.get(length, "offset") for length in lengths}


def _select(dataset: Any, what: str, table: str, where: str = "1") -> list[int]:
    # The sum keeps OGR from taking the id for the row's own.
    rows = dataset.ExecuteSQL(" ".join(["SELECT", what, "+ 0 AS n FROM", table, "WHERE", where]))
    try:
        return [row.GetFieldAsInteger64(0) for row in rows if row.IsFieldSetAndNotNull(0)]
    finally:
        dataset.ReleaseResultSet(rows)


def _from_ogr(access: LayerAccess, field: str, progress: Progress) -> Lookup | None:
    dataset, layer = open_stored(access)
    if layer is None or layer.GetLayerDefn().GetFieldIndex(field) < 0:
        return None
    if access.storage == "GPKG":
        zoned = bool(zone_marks(dataset, layer, field, progress) - {""})
    else:
        zoned = any(
            f.GetFieldAsDateTime(field)[6] > 1
            for f in islice(layer, 1000)
            if f.IsFieldSetAndNotNull(field)
        )

    def lookup(ids: list[int], _keep_open: Any = dataset) -> dict[int, Any]:
        return {fid: f.GetFieldAsString(field) for fid in ids if (f := layer.GetFeature(fid))}

    return lookup if zoned else None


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

    def lookup(ids: list[int], _keep_open: Any = twin) -> dict[int, Any]:
        # Ids are line numbers and come in order, so one pass over the file serves all batches.
        found, wanted, last = {}, set(ids), max(ids, default=-1)
        for feature in features if ids else ():
            if feature.id() in wanted:
                found[feature.id()] = to_python(feature.attribute(index))
            if feature.id() >= last:
                break
        return found

    return lookup if index >= 0 else None
