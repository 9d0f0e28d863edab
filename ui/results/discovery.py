"""Finding results in the project by their layers' fields, wherever the layers came from."""

from __future__ import annotations

from dataclasses import dataclass

from qgis.core import (
    QgsFields,
    QgsProject,
    QgsVectorLayer,
    QgsVectorLayerFeatureSource,
    QgsWkbTypes,
)

from ...qgis_support import schema

COMPANIONS = (schema.DEVIATIONS, schema.REGIONS, schema.PATTERNS, schema.EVENTS)


@dataclass(frozen=True)
class Snapshot:
    """A layer as a background task may read it."""

    layer_id: str
    source: QgsVectorLayerFeatureSource
    fields: QgsFields
    count: int

    @classmethod
    def of(cls, layer: QgsVectorLayer) -> Snapshot:
        return cls(
            layer.id(), QgsVectorLayerFeatureSource(layer), layer.fields(), layer.featureCount()
        )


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


def candidates(days: QgsVectorLayer) -> dict[str, list[Snapshot]]:
    """The layers that may belong with `days`, likeliest first. Their content has the last word."""
    place = layers_like(schema.DAYS).index(days)

    def ranked(layers: list[QgsVectorLayer]) -> list[QgsVectorLayer]:
        def distance(layer: QgsVectorLayer) -> tuple[list[bool], int]:
            differs = [not mine or mine != its for mine, its in zip(_ties(days), _ties(layer))]
            return differs, abs(layers.index(layer) - place)

        return sorted(layers, key=distance)

    return {
        kind.name: [Snapshot.of(layer) for layer in ranked(layers_like(kind))]
        for kind in COMPANIONS
    }


def _is_like(layer: object, kind: schema.Schema) -> bool:
    if (
        not isinstance(layer, QgsVectorLayer)
        or not layer.isValid()
        or kind.missing_from(layer.fields())
    ):
        return False
    is_polygons = layer.geometryType() == QgsWkbTypes.GeometryType.PolygonGeometry
    if kind is schema.REGIONS:  # day maps and events have a region_id too
        return is_polygons and layer.fields().lookupField("observed") < 0
    return not (kind is schema.DEVIATIONS and is_polygons)


def _ties(layer: QgsVectorLayer) -> tuple[object, ...]:
    node = QgsProject.instance().layerTreeRoot().findLayer(layer.id())
    path = layer.source().partition("|")[0] if layer.providerType() == "ogr" else ""
    return (
        layer.customProperty(schema.RUN_PROPERTY),
        path,
        node.parent().name() if node else "",
        layer.name().partition("(")[2],
    )
