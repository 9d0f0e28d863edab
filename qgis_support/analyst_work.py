"""Reading what an analyst wrote on events, hotspots and changes, and placing it on new regions."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCoordinateTransformContext,
    QgsCsException,
    QgsField,
    QgsFields,
    QgsGeometry,
    QgsSpatialIndex,
    QgsVectorLayer,
    QgsWkbTypes,
)
from qgis.PyQt.QtCore import QDate

from ..gwr_engine.results import verdicts
from ..gwr_engine.results.verdicts import GEOMETRY, Row
from . import schema
from .compat import DATE, DATE_TIME, TEXT
from .result_file import open_layer, parts
from .whole_layers import stored_features

KINDS = {"EVENTS": verdicts.EVENT, "HOTSPOTS": verdicts.HOTSPOT, "CHANGES": verdicts.CHANGE}
SCHEMAS = {kind.name: kind for kind in (schema.EVENTS, schema.HOTSPOTS, schema.CHANGES)}
_LEAST_SHARED = 0.05  # of the smaller one's area; less is a sliver along a border


@dataclass
class Work:
    """One layer's rows. Our fields have Python's types, and the analyst's own are left as Qt's."""

    name: str
    rows: list[Row] = field(default_factory=list)
    own_fields: list[QgsField] = field(default_factory=list)
    crs: QgsCoordinateReferenceSystem = field(default_factory=QgsCoordinateReferenceSystem)

    @classmethod
    def of(cls, name: str, layer: QgsVectorLayer) -> Work | None:
        """All of it, with unsaved edits and whatever a filter hides. None if it is another kind."""
        kind, fields = parts()[name].kind, layer.fields()
        if not layer.isValid() or kind.missing_from(fields):
            return None
        ours = {n: i for n in kind.types if (i := schema.field_index(fields, n)) >= 0}
        stored = QgsFields.FieldOrigin.OriginProvider, QgsFields.FieldOrigin.OriginEdit
        taken = {*ours.values(), *layer.primaryKeyAttributes(), fields.lookupField("fid")}
        own = [
            f for i, f in enumerate(fields) if i not in taken and fields.fieldOrigin(i) in stored
        ]
        features = {feature.id(): feature for feature in stored_features(layer)}
        if layer.isModified():
            deleted = set(layer.editBuffer().deletedFeatureIds())
            features = {key: feature for key, feature in features.items() if key not in deleted}
            features.update((feature.id(), feature) for feature in layer.getFeatures())
        rows = []
        for feature in features.values():
            values = dict(zip(feature.fields().names(), feature.attributes()))
            row = {n: kind.read(n, values.get(fields[i].name())) for n, i in ours.items()}
            row.update({f.name(): _or_none(values.get(f.name())) for f in own})
            row[GEOMETRY] = feature.geometry() if feature.hasGeometry() else None
            rows.append(row)
        return cls(name, rows, [_portable(f) for f in own], layer.crs())

    @classmethod
    def at(cls, name: str, uri: str, provider: str = "ogr") -> Work | None:
        return cls.of(name, open_layer(uri, provider))

    @property
    def is_untouched(self) -> bool:
        return not self.own_fields and not verdicts.merge_work([], self.rows, KINDS[self.name])

    def fields(self, text_ids: bool) -> QgsFields:
        fields = parts()[self.name].kind.fields(text_ids)
        for own in self.own_fields:
            fields.append(own)
        return fields


class RegionFinder:
    """Today's regions by id, in one CRS."""

    def __init__(
        self,
        regions: Mapping[Any, QgsGeometry],
        crs: QgsCoordinateReferenceSystem,
        context: QgsCoordinateTransformContext,
    ) -> None:
        self._ids, self._shapes = list(regions), list(regions.values())
        self._crs, self._context = crs, context
        self._index, self._known = QgsSpatialIndex(), dict[bytes, list[Any]]()
        for number, shape in enumerate(self._shapes):
            self._index.addFeature(number, shape.boundingBox())

    def merged(self, name: str, works: Iterable[Work]) -> Work:
        """As one, on today's regions. Where two disagree, the first is right."""
        whole = Work(name, crs=self._crs)
        for number, work in enumerate(works):
            spelled = {own.name().lower(): own.name() for own in whole.own_fields}
            whole.own_fields += [
                own for own in work.own_fields if own.name().lower() not in spelled
            ]
            rows = [
                {spelled.get(k.lower(), k): v for k, v in row.items()} for row in self._placed(work)
            ]
            whole.rows = verdicts.merge_work(whole.rows, rows, KINDS[name]) if number else rows
        return whole

    def heirs(self, work: Work) -> dict[Any, Row]:
        """For each of today's regions, the row of the earlier one that holds its middle."""
        transform, found = QgsCoordinateTransform(work.crs, self._crs, self._context), {}
        middles = [shape.pointOnSurface() for shape in self._shapes]
        for row in work.rows:
            area = row[GEOMETRY] and _moved(row[GEOMETRY], transform)
            if not area:
                continue
            for number in self._index.intersects(area.boundingBox()):
                if area.contains(middles[number]):
                    found[self._ids[number]] = row
        return found

    def _placed(self, work: Work) -> Iterable[Row]:
        transform = QgsCoordinateTransform(work.crs, self._crs, self._context)
        today = {str(region): region for region in self._ids}
        for row in (dict(row) for row in work.rows):
            row["region_id"] = today.get(str(row.get("region_id")))
            if row[GEOMETRY] is not None:
                row[GEOMETRY] = _moved(row[GEOMETRY], transform)
            if row[GEOMETRY] is not None and row.get("place") != "citywide":
                row["region_ids"] = ids = self._under(row[GEOMETRY])
                if row["region_id"] not in ids:
                    row["region_id"] = ids[0] if ids else None
            yield row

    def _under(self, geometry: QgsGeometry) -> list[Any]:
        """Those that it covers most come first."""
        key = bytes(geometry.asWkb())
        if key not in self._known:
            shape = geometry if geometry.isGeosValid() else geometry.makeValid()
            shared = {}
            for number in self._index.intersects(shape.boundingBox()):
                region = self._shapes[number]
                area = shape.intersection(region).area()
                if area > _LEAST_SHARED * min(shape.area(), region.area()):
                    shared[number] = area
            self._known[key] = [self._ids[n] for n in sorted(shared, key=lambda n: (-shared[n], n))]
        return self._known[key]


def qt_value(value: Any, field_type: Any) -> Any:
    """One of our fields' values as a feature takes it."""
    if value is None:
        return None
    if field_type is DATE:
        return QDate(value.year, value.month, value.day)
    return schema.qt_time(value) if field_type is DATE_TIME else value


def _or_none(value: Any) -> Any:
    return None if schema.is_null(value) else value


def _portable(own: QgsField) -> QgsField:
    """Without its format's own name for the type, or a width that would cut a longer note."""
    copy = QgsField(own.name(), own.type() or TEXT)
    copy.setSubType(own.subType())
    copy.setAlias(own.alias())
    return copy


def _moved(geometry: QgsGeometry, transform: QgsCoordinateTransform) -> QgsGeometry | None:
    """As a flat multipolygon; None if it is none, or cannot be projected."""
    moved = QgsGeometry(geometry.constGet().segmentize())
    try:
        moved.transform(transform)
    except QgsCsException:
        return None
    moved.get().dropZValue()
    moved.get().dropMValue()
    is_area = moved.type() == QgsWkbTypes.GeometryType.PolygonGeometry
    return moved if is_area and moved.convertToMultiType() else None
