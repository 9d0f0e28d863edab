"""OpenStreetMap under the regions. It is added only when the analyst asks."""

from __future__ import annotations

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsDataSourceUri,
    QgsMapLayer,
    QgsProject,
    QgsRasterLayer,
    QgsVectorTileLayer,
)

_TILES = "https://tile.openstreetmap.org/{z}/{x}/{y}.png"  # as in QGIS's own XYZ connection
_PROPERTY = "patterns_of_life/base_map"
WEB_MERCATOR = "EPSG:3857"


def is_base_map(layer: QgsMapLayer) -> bool:
    return isinstance(layer, (QgsRasterLayer, QgsVectorTileLayer))


def street_map() -> QgsMapLayer | None:
    """The project's layer of OpenStreetMap, whoever added it."""
    for layer in QgsProject.instance().mapLayers().values():
        if layer.customProperty(_PROPERTY) or "tile.openstreetmap.org" in layer.source():
            return layer
    return None


def add_street_map() -> QgsRasterLayer:
    source = QgsDataSourceUri()
    for key, value in (("type", "xyz"), ("url", _TILES), ("zmin", "0"), ("zmax", "19")):
        source.setParam(key, value)
    layer = QgsRasterLayer(bytes(source.encodedUri()).decode(), "OpenStreetMap", "wms")
    layer.setCustomProperty(_PROPERTY, 1)
    metadata = layer.metadata()
    metadata.setRights(["© OpenStreetMap contributors"])
    layer.setMetadata(metadata)
    if layer.hueSaturationFilter() is not None:  # its own reds and blues would read as trips
        layer.hueSaturationFilter().setSaturation(-70)
    project = QgsProject.instance()
    project.layerTreeRoot().addLayer(project.addMapLayer(layer, False)).setExpanded(False)
    flatten(project)
    return layer


def flatten(project: QgsProject) -> None:
    """In degrees, a city is drawn squashed and tiles are blurred."""
    if project.crs().isGeographic() or not project.crs().isValid():
        project.setCrs(QgsCoordinateReferenceSystem(WEB_MERCATOR))
