"""Finding results in the project by their layers' fields, wherever the layers came from."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from qgis.core import (
    QgsFields,
    QgsProject,
    QgsVectorLayer,
    QgsVectorLayerFeatureSource,
    QgsWkbTypes,
)

from ...qgis_support import schema
from ...qgis_support.result_file import file_of

COMPANIONS = (
    schema.DEVIATIONS,
    schema.REGIONS,
    schema.PATTERNS,
    schema.EVENTS,
    schema.HOTSPOTS,
    schema.CHANGES,
    schema.FLOWS,
)
OWN_PROPERTY = "patterns_of_life/day_layer"  # marks what the dock itself draws


@dataclass(frozen=True)
class Snapshot:
    """A layer as a background task may read it."""

    layer_id: str
    source: QgsVectorLayerFeatureSource
    fields: QgsFields
    count: int
    table: tuple[Path, str] | None  # the GeoPackage and its table, if the layer is exactly that

    @classmethod
    def of(cls, layer: QgsVectorLayer) -> Snapshot:
        (path, name), table = file_of(layer), None
        is_plain = not (layer.subsetString() or layer.isEditable() or layer.vectorJoins())
        if path and path.suffix.lower() == ".gpkg" and is_plain:
            table = path, name or path.stem  # a wrong guess fails, and the layer itself is read
        source = QgsVectorLayerFeatureSource(layer)
        return cls(layer.id(), source, layer.fields(), layer.featureCount(), table)


def layers_like(kind: schema.Schema) -> list[QgsVectorLayer]:
    """In the order of the layer tree."""
    project = QgsProject.instance()
    order = {layer_id: n for n, layer_id in enumerate(project.layerTreeRoot().findLayerIds())}
    found = [layer for layer in project.mapLayers().values() if _is_like(layer, kind)]
    return sorted(found, key=lambda layer: order.get(layer.id(), len(order)))


def new_results(added: set[str]) -> list[str]:
    """The added DAYS layers that bring a result with them, and so are no extract of another."""
    with_deviations = any(layer.id() in added for layer in layers_like(schema.DEVIATIONS))
    found = [
        layer
        for layer in layers_like(schema.DAYS)
        if layer.id() in added and (with_deviations or layer.customProperty(schema.RUN_PROPERTY))
    ]
    return [layer.id() for layer in sorted(found, key=lambda layer: -layer.featureCount())]


def name_of(days: QgsVectorLayer) -> str:
    """The result's name: that of its own group, if it has one."""
    node = QgsProject.instance().layerTreeRoot().findLayer(days.id())
    run = days.customProperty(schema.RUN_PROPERTY)
    is_own = node is not None and run and node.parent().customProperty(schema.RUN_PROPERTY) == run
    return str(node.parent().name() if is_own else days.name())


def are_kin(one: QgsVectorLayer, other: QgsVectorLayer) -> bool:
    """Whether one run loaded them, or one file holds them."""
    return any(mine and mine == its for mine, its in zip(_ties(one)[:2], _ties(other)))


def candidates(days: QgsVectorLayer) -> dict[str, list[QgsVectorLayer]]:
    """The layers that may belong with `days`, likeliest first. Their content has the last word."""
    results = layers_like(schema.DAYS)
    is_extract = not any(are_kin(days, layer) for layer in layers_like(schema.DEVIATIONS))

    def ranked(kind: schema.Schema) -> list[QgsVectorLayer]:
        layers = layers_like(kind)

        def distance(layer: QgsVectorLayer) -> tuple[list[bool], int]:
            differs = [not mine or mine != its for mine, its in zip(_ties(days), _ties(layer))]
            return differs, abs(layers.index(layer) - results.index(days))

        free = [
            layer
            for layer in layers
            if is_extract
            or kind is schema.REGIONS  # results may share their regions
            or not any(are_kin(layer, other) for other in results)
        ]
        return sorted([layer for layer in layers if are_kin(days, layer)] or free, key=distance)

    return {kind.name: ranked(kind) for kind in COMPANIONS}


def _is_like(layer: object, kind: schema.Schema) -> bool:
    if (
        not isinstance(layer, QgsVectorLayer)
        or not layer.isValid()
        or kind.missing_from(layer.fields())
        or layer.customProperty(OWN_PROPERTY)
        or layer.customProperty(schema.COPY_PROPERTY)
    ):
        return False
    is_polygons = layer.geometryType() == QgsWkbTypes.GeometryType.PolygonGeometry
    if kind is schema.REGIONS:  # day maps, events and comparisons have a region_id too
        others = ("observed", "change")
        return is_polygons and all(layer.fields().lookupField(name) < 0 for name in others)
    if kind is schema.DAYS:  # a temporary layer comes back empty with its project
        return bool(layer.featureCount() or layer.subsetString())
    return not (kind is schema.DEVIATIONS and is_polygons)


def _ties(layer: QgsVectorLayer) -> tuple[object, ...]:
    node = QgsProject.instance().layerTreeRoot().findLayer(layer.id())
    return (
        layer.customProperty(schema.RUN_PROPERTY),
        file_of(layer)[0],
        node.parent().name() if node else "",
        layer.name().partition("(")[2],
    )
