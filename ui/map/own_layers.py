"""The dock's own layers, in one group. They are copies, so browsing edits no result."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

from qgis.core import (
    QgsFeature,
    QgsGeometry,
    QgsLayerTreeGroup,
    QgsMemoryProviderUtils,
    QgsProject,
    QgsVectorLayer,
    QgsWkbTypes,
)

from ...qgis_support import schema
from ...qgis_support.compat import tr
from ..results.discovery import OWN_PROPERTY, are_kin, layers_like
from ..results.result_data import ResultData

_HIDDEN_PROPERTY = "patterns_of_life/hidden_layers"
_ORDER = ("flows", "focus", "day", "starts")  # from the top


def own_layers() -> list[QgsVectorLayer]:
    layers = QgsProject.instance().mapLayers().values()
    return [layer for layer in layers if layer.customProperty(OWN_PROPERTY)]


def own_layer(role: str) -> QgsVectorLayer | None:
    return next((own for own in own_layers() if own.customProperty(OWN_PROPERTY) == role), None)


def add_own_layer(data: ResultData, role: str, kind: schema.Schema) -> QgsVectorLayer:
    project = QgsProject.instance()
    fields = kind.fields(any(isinstance(region.id, str) for region in data.regions))
    layer = QgsMemoryProviderUtils.createMemoryLayer(kind.name, fields, kind.geometry, data.crs)
    layer.setReadOnly(True)
    layer.setCustomProperty(OWN_PROPERTY, role)
    layer.setCustomProperty("skipMemoryLayersCheck", 1)  # nothing is lost when it goes
    group = next(iter(_groups()), None) or _add_group(data)
    above = sum(own_layer(other) is not None for other in _ORDER[: _ORDER.index(role)])
    group.insertLayer(above, project.addMapLayer(layer, False)).setExpanded(False)
    return layer


def refill(layer: QgsVectorLayer, rows: Iterable[tuple[Sequence[Any], QgsGeometry]]) -> list[int]:
    features = []
    for values, geometry in rows:
        features.append(QgsFeature(layer.fields()))
        features[-1].setAttributes([*values, *[None] * (len(layer.fields()) - len(values))])
        features[-1].setGeometry(geometry)
    layer.dataProvider().truncate()
    added = layer.dataProvider().addFeatures(features)[1]
    layer.updateExtents()
    layer.triggerRepaint()
    return [feature.id() for feature in added]


def tick(layer: QgsVectorLayer | None, ticked: bool) -> None:
    if layer is not None and (node := QgsProject.instance().layerTreeRoot().findLayer(layer)):
        node.setItemVisibilityChecked(ticked)


def remove_own_layers() -> None:
    """Also the empty ones that a saved project comes back with."""
    project = QgsProject.instance()
    holders = *own_layers(), *_groups()  # an older project has the list on its one layer
    hidden = " ".join(str(holder.customProperty(_HIDDEN_PROPERTY, "")) for holder in holders)
    project.removeMapLayers([layer.id() for layer in own_layers()])
    for layer_id in hidden.split():  # only now, or ticking Flows would draw them again
        tick(project.mapLayer(layer_id), True)
    for group in _groups():
        for child in reversed(group.children()):  # what the analyst dropped into it
            group.parent().insertChildNode(0, child.clone())
        group.parent().removeChildNode(group)


def _groups() -> list[QgsLayerTreeGroup]:
    groups = QgsProject.instance().layerTreeRoot().findGroups(True)
    return [group for group in groups if group.customProperty(OWN_PROPERTY)]


def _add_group(data: ResultData) -> QgsLayerTreeGroup:
    root = QgsProject.instance().layerTreeRoot()
    nodes = map(root.findLayer, _showing_through(data))
    ticked = [node for node in nodes if node is not None and node.itemVisibilityChecked()]
    for node in ticked:
        node.setItemVisibilityChecked(False)
    group = root.insertGroup(0, tr("Patterns of Life"))
    group.setCustomProperty(OWN_PROPERTY, 1)
    group.setCustomProperty(_HIDDEN_PROPERTY, " ".join(node.layerId() for node in ticked))
    return group


def _showing_through(data: ResultData) -> set[str]:
    """The layers to untick while browsing: the trips, and what any result draws."""
    results = layers_like(schema.DAYS)
    ids = {str(days.customProperty(schema.TRIPS_PROPERTY, "")) for days in results}
    for layer in QgsProject.instance().mapLayers().values():
        if isinstance(layer, QgsVectorLayer) and layer.isSpatial():
            is_area = layer.geometryType() == QgsWkbTypes.GeometryType.PolygonGeometry
            if (
                layer.id() in data.layer_ids.values()
                or any(are_kin(layer, days) for days in results)
                or (is_area and layer.customProperty(schema.RUN_PROPERTY))
            ):
                ids.add(layer.id())
    return ids
