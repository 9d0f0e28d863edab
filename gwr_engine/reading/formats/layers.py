"""Spatial formats, through GDAL. QGIS always brings it; the command may lack it."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from importlib.util import find_spec
from itertools import islice
from typing import Any

import numpy as np

from ...errors import InputError
from .source import Source, Warn, damage_reported
from .tables import Rows, Table, as_blocks, distinct_names
from .text import mend_bytes

# No driver that follows a file's pointers to other files or to the network.
_DRIVERS = "ESRI Shapefile,GPKG,FlatGeobuf,LIBKML,KML,GML,GPX,SQLite,MapInfo File,OpenFileGDB,DXF"
_ROWS = 8192


def read_layers(source: Source, encoding: str | None, _warn: Warn) -> Iterator[Table]:
    if not has_driver("GPKG"):
        raise InputError(
            f"{source.name} needs GDAL's Python package, which is not installed. Read it in QGIS, "
            "or save it as GeoJSON or CSV."
        )
    return tables_by_gdal(source, _DRIVERS.split(","), encoding)


def has_driver(driver: str) -> bool:
    if not find_spec("osgeo"):
        return False
    from osgeo import gdal

    return gdal.GetDriverByName(driver) is not None


def tables_by_gdal(
    source: Source, drivers: Sequence[str], encoding: str | None = None
) -> Iterator[Table]:
    from osgeo import gdal

    path = str(source.path)
    for member in source.members:
        path = f"/vsizip/{{{path}}}/{member}"
    options = ["DOWNLOAD_SCHEMA=NO"] if source.suffix == ".gml" else []
    options += [f"ENCODING={encoding}"] if encoding and source.suffix == ".shp" else []
    with damage_reported(source):
        dataset = gdal.OpenEx(path, gdal.OF_VECTOR, list(drivers), options)
        if dataset is None:
            raise ValueError("GDAL does not know its format")
    layers = [dataset.GetLayer(index) for index in range(dataset.GetLayerCount())]
    for layer in layers:
        name = source.name + (f"/{layer.GetName()}" if len(layers) > 1 else "")
        # A plain row number would match stations' ids by chance; a key of another name is one.
        key = [layer.GetFIDColumn()] * (layer.GetFIDColumn().lower() not in ("", "fid", "ogc_fid"))
        header = distinct_names(["geometry", *(field.name for field in layer.schema), *key])
        blocks = (
            b for r in _rows(source, dataset, layer, bool(key)) for b in as_blocks(r, len(header))
        )
        yield Table(name, header, blocks, _definition(layer.GetSpatialRef()))


def _definition(crs: Any) -> str | None:
    if crs is None or not (crs.IsGeographic() or crs.IsProjected()):
        return None
    code = crs.GetAuthorityCode(None) if crs.GetAuthorityName(None) == "EPSG" else None
    return f"EPSG:{code}" if code else str(crs.ExportToWkt())


def _rows(source: Source, _dataset: Any, layer: Any, keyed: bool) -> Iterator[Rows]:
    """`_dataset` is held because a layer dies with it."""
    fields, done = range(layer.GetLayerDefn().GetFieldCount()), 0
    with damage_reported(source):
        count = max(layer.GetFeatureCount(), 1)
        layer.ResetReading()
        features = iter(layer.GetNextFeature, None)
        while cells := [
            [_hex(feature.GetGeometryRef())]
            + [mend_bytes(feature.GetFieldAsString(index)) for index in fields]
            + [feature.GetFID()] * keyed
            for feature in islice(features, _ROWS)
        ]:
            yield Rows(cells, np.arange(done, done + len(cells)) + 1, done / count)
            done += len(cells)


def _hex(geometry: Any) -> str:
    if geometry is None or geometry.IsEmpty():
        return ""
    straight = geometry.GetLinearGeometry() if geometry.HasCurveGeometry() else geometry
    return bytes(straight.ExportToIsoWkb()).hex()
