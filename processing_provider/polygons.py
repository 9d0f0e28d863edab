"""Between QGIS geometries and the engine's rings."""

from __future__ import annotations

import struct
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np
from qgis.core import QgsGeometry, QgsRectangle, QgsWkbTypes

from ..gwr_engine.errors import InputError
from ..gwr_engine.geometry.projection import WGS84
from ..gwr_engine.geometry.shapes import Shape
from ..gwr_engine.pipeline import Polygons
from ..qgis_support.compat import to_python, tr
from ..qgis_support.projection import definition_of, from_wkb, packed
from ..qgis_support.schema import field_index, without_geometry, zone_id
from .job import Job, Source

_EDGE = 180 - 1e-9  # 180 itself may be projected to either side of the map


@dataclass(frozen=True)
class Outline:
    """A region's valid multipolygon in the layers' CRS."""

    geometry: QgsGeometry
    area_km2: float


def valid_area(geometry: QgsGeometry) -> QgsGeometry:
    """A valid, flat multipolygon; empty if there is no area in it."""
    if geometry.isEmpty():
        return QgsGeometry()
    geometry = QgsGeometry(geometry.constGet().segmentize())
    geometry.get().dropZValue()
    geometry.get().dropMValue()
    if not geometry.isGeosValid():
        geometry = geometry.makeValid()
    if QgsWkbTypes.flatType(geometry.wkbType()) == QgsWkbTypes.Type.GeometryCollection:
        geometry.convertGeometryCollectionToSubclass(QgsWkbTypes.GeometryType.PolygonGeometry)
    if geometry.type() != QgsWkbTypes.GeometryType.PolygonGeometry:
        return QgsGeometry()
    geometry.convertToMultiType()
    return geometry


def union(geometries: Sequence[QgsGeometry]) -> QgsGeometry:
    return valid_area(geometries[0] if len(geometries) == 1 else QgsGeometry.unaryUnion(geometries))


def rings_of(geometry: QgsGeometry) -> Shape:
    if geometry.isEmpty():
        return []
    parts = geometry.asMultiPolygon() if geometry.isMultipart() else [geometry.asPolygon()]
    return [np.array([(p.x(), p.y()) for p in ring]) for part in parts for ring in part if ring]


def geometry_of(shape: Shape) -> QgsGeometry:
    rings = [from_wkb(struct.pack("<BII", 1, 3, 1) + packed(ring)) for ring in shape]
    return (
        reduce(lambda a, b: valid_area(a).symDifference(valid_area(b)), rings)
        if rings
        else QgsGeometry()
    )


def projected_area(job: Job, area: QgsGeometry, source: str, target: str) -> QgsGeometry:
    """From a CRS in metres. Cut in two at the antimeridian, if the target's map ends there."""
    moved = job.project.geometry(area, source, target)
    crs = job.project.transform(source, target).destinationCrs()
    # QGIS gives ":" where the degrees behind a custom CRS have no code.
    degrees = target if crs.isGeographic() else crs.geographicCrsAuthId().strip(":") or WGS84
    on_globe = moved if degrees == target else job.project.geometry(area, source, degrees)
    if on_globe.isEmpty() or on_globe.boundingBox().width() <= 180:
        return valid_area(moved)
    halves = []
    for side in (1, -1):
        rings = [ring.copy() for ring in rings_of(on_globe)]
        for ring in rings:
            ring[:, 0] += np.where(ring[:, 0] * side < 0, 360 * side, 0)
        world = QgsGeometry.fromRect(QgsRectangle(-_EDGE, -90, _EDGE, 90))
        half = valid_area(valid_area(geometry_of(rings)).intersection(world))
        if not half.isEmpty():
            halves.append(valid_area(job.project.geometry(half, degrees, target)))
    is_joined = len(halves) == 2 and halves[0].distance(halves[1]) < 1
    return valid_area(moved) if is_joined else union(halves)


def read_boundary(job: Job) -> Polygons | None:
    source = job.optional_source("BOUNDARY")
    if source is None:
        return None
    parts = [area for f in source.getFeatures() if not (area := valid_area(f.geometry())).isEmpty()]
    if not parts:
        raise InputError(tr("BOUNDARY has no polygons. Choose another layer, or leave it out."))
    return Polygons([rings_of(union(parts))], definition_of(source.crs))


def read_zones(source: Source, id_field: str | None = None) -> dict[Any, QgsGeometry]:
    """Polygons by id, in the order of their ids. Those that share an id are one zone."""
    index = _id_index(source, id_field)
    parts = defaultdict(list)
    for feature in source.getFeatures():
        zone = zone_id(feature.attribute(index)) if index >= 0 else feature.id()
        if zone is None or zone == "":
            raise InputError(
                tr(
                    "A polygon of '{}' has no value in the field '{}'. Fill it in, or choose "
                    "another ZONE_ID_FIELD."
                ).format(source.name, source.fields[index].name())
            )
        if not (area := valid_area(feature.geometry())).isEmpty():
            parts[zone].append(area)
    if not parts:
        raise InputError(tr("{} has no polygons. Choose a polygon layer.").format(source.label))
    order = sorted(parts, key=lambda zone: (isinstance(zone, str), zone))
    return {zone: union(parts[zone]) for zone in order}


def read_zone_names(source: Source, id_field: str | None = None) -> dict[Any, str]:
    """By the ids of `read_zones`, from the field `name`. Empty if there is none."""
    index, name = _id_index(source, id_field), field_index(source.fields, "name")
    return {
        zone_id(feature.attribute(index)) if index >= 0 else feature.id(): str(value)
        for feature in source.getFeatures(without_geometry())
        if name >= 0 and (value := to_python(feature.attribute(name))) is not None
    }


def _id_index(source: Source, id_field: str | None) -> int:
    if id_field:
        return source.index(id_field, "ZONE_ID_FIELD")
    return field_index(source.fields, "region_id")


def cell_outlines(
    job: Job, shapes: list[Shape], boundary: Shape | None, metric_crs: str, crs: str
) -> dict[int, Outline]:
    """Voronoi cells by their row, cut to the boundary."""
    limit = None if boundary is None else geometry_of(boundary)
    outlines = {}
    for row, shape in enumerate(shapes):
        job.progress.report(0)
        cell = geometry_of(shape)
        if limit is not None and not cell.isEmpty():
            cell = valid_area(cell).intersection(limit)
        moved = projected_area(job, cell, metric_crs, crs)
        if not moved.isEmpty():
            outlines[row] = Outline(moved, cell.area() / 1e6)
    if missing := len(shapes) - len(outlines):
        job.progress.info(
            tr(
                "{} neurons have no polygon: they lie outside the boundary or the map, share "
                "another's position, or have died."
            ).format(missing)
        )
    return outlines
