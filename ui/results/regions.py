"""A result's regions with their names and centres."""

from __future__ import annotations

from contextlib import suppress
from typing import Any

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCoordinateTransformContext,
    QgsCsException,
    QgsFeatureRequest,
    QgsPointXY,
)

from ...gwr_engine.geometry.projection import WGS84
from ...gwr_engine.results.bearings import is_bearing, short_name
from ...qgis_support import schema
from ...qgis_support.compat import tr
from .discovery import Snapshot
from .records import Region


def read_regions(
    layer: Snapshot, crs: QgsCoordinateReferenceSystem, context: QgsCoordinateTransformContext
) -> tuple[list[Region], bool]:
    """The regions, and whether they lie south of the equator."""
    from_degrees = QgsCoordinateTransform(QgsCoordinateReferenceSystem(WGS84), crs, context)
    names = ("region_id", "name", "lon", "lat", "trips", "area_km2")
    regions, latitude = [], 0.0
    for feature, values in schema.REGIONS.rows(
        layer.source, layer.fields, names, QgsFeatureRequest()
    ):
        region, name, lon, lat, trips, area = values
        outline = feature.geometry()
        centre = _moved(from_degrees, lon, lat)
        if centre is None:
            inside = outline.pointOnSurface()
            centre = outline.boundingBox().center() if inside.isEmpty() else inside.asPoint()
        is_landmark = not is_bearing(name) if name else isinstance(region, str)
        if not name:  # an older result; a zone's own id is as good as a name
            name = region if isinstance(region, str) else tr("Region {}").format(region)
        name, area = short_name(str(name)), area or np.nan
        regions.append(Region(region, name, outline, centre, trips or 0, area, is_landmark))
    with suppress(QgsCsException, IndexError):
        to_degrees = QgsCoordinateTransform(crs, from_degrees.sourceCrs(), context)
        latitude = to_degrees.transform(regions[0].centre).y()
    return regions, latitude < 0


def _moved(transform: QgsCoordinateTransform, lon: Any, lat: Any) -> QgsPointXY | None:
    try:
        return None if lon is None or lat is None else transform.transform(QgsPointXY(lon, lat))
    except QgsCsException:
        return None
