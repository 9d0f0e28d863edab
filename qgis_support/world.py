"""Which country a point is in, by the coarse world map that comes with QGIS."""

from __future__ import annotations

from pathlib import Path

from qgis.core import QgsApplication, QgsFeatureRequest, QgsGeometry, QgsPointXY, QgsVectorLayer

_COAST = 0.15  # degrees by which the map's coasts may be off


def country_at(lon: float, lat: float) -> tuple[str, str] | None:
    """Its ISO code, which may be empty, and its name. None at sea, or if QGIS has no map."""
    path = Path(QgsApplication.pkgDataPath(), "resources", "data", "world_map.gpkg")
    if not path.is_file():
        return None
    options = QgsVectorLayer.LayerOptions()
    options.loadDefaultStyle = False  # GDAL complains of the map's styles on the console
    world = QgsVectorLayer(f"{path}|layername=countries", "", "ogr", options)
    point = QgsGeometry.fromPointXY(QgsPointXY(lon, lat))
    around = QgsFeatureRequest(point.boundingBox().buffered(_COAST))
    near = [(country.geometry().distance(point), country) for country in world.getFeatures(around)]
    distance, country = min(near, key=lambda pair: pair[0], default=(1.0, None))
    if country is None or distance > _COAST:
        return None
    fields = dict(zip(map(str.upper, country.fields().names()), map(str, country.attributes())))
    codes = (fields.get(name, "") for name in ("ISO_A2", "ISO_A2_EH", "WB_A2"))
    return next((c for c in codes if len(c) == 2 and c.isalpha()), ""), fields.get("NAME", "")


def is_on_land_only_if_swapped(lon: float, lat: float) -> bool:
    """Swapped coordinates are often both possible, but seldom both on land."""
    return country_at(lon, lat) is None and country_at(lat, lon) is not None
