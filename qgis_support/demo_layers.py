"""The demo's GeoPackage as styled layers."""

from __future__ import annotations

from pathlib import Path

from qgis.core import QgsProject, QgsVectorLayer

from . import styles
from .compat import tr


def add_demo_layers(project: QgsProject, path: Path) -> dict[str, QgsVectorLayer]:
    group, layers = project.layerTreeRoot().insertGroup(0, tr("Demo city (synthetic)")), {}
    for table, title, style in (
        ("places", tr("Places"), styles.style_places),
        ("events", tr("Events"), styles.style_events),
        ("regions", tr("Regions"), styles.style_regions),
        ("days", tr("Days"), None),
        ("deviations", tr("Deviations"), None),
        ("patterns", tr("Patterns"), None),
    ):
        layer = layers[table] = QgsVectorLayer(
            f"{path}|layername={table}", f"{title} ({tr('demo')})", "ogr"
        )
        if style:
            style(layer)
        group.addLayer(project.addMapLayer(layer, False)).setExpanded(False)
    return layers
