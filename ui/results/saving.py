"""Which results are temporary, and moving them to where they last."""

from __future__ import annotations

from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import Any

from qgis.core import QgsDataProvider, QgsProcessingUtils, QgsProject, QgsVectorLayer

from ...gwr_engine.errors import PatternsOfLifeError
from ...gwr_engine.storage.transaction import Transaction, explained
from ...qgis_support import result_file, schema
from ...qgis_support.saving import save
from ...qgis_support.table_writer import Content, write_table
from .discovery import candidates, name_of


def is_temporary(layer: QgsVectorLayer) -> bool:
    path, folder = result_file.file_of(layer)[0], Path(QgsProcessingUtils.tempFolder())
    return layer.providerType() == "memory" or (path is not None and folder in path.parents)


def lasting_file(layer: QgsVectorLayer | None) -> Path | None:
    return None if layer is None or is_temporary(layer) else result_file.file_of(layer)[0]


def result_path(days: QgsVectorLayer | None) -> Path | None:
    """The result file that its layers read, even a temporary one."""
    path = None if days is None else result_file.file_of(days)[0]
    return path if path is not None and result_file.is_result(path) else None


def notes_of(days: QgsVectorLayer | None) -> dict[str, Any]:
    """What its run noted. Empty if there is none to read."""
    with suppress(PatternsOfLifeError, OSError):
        if days is not None and (path := result_file.origin_of(days)) is not None:
            return result_file.read_notes(path)
    return {}


def layers_of(days: QgsVectorLayer) -> dict[str, QgsVectorLayer]:
    """By output name, for a result that is not open."""
    return {"DAYS": days, **{name: found[0] for name, found in candidates(days).items() if found}}


def unused_path(folder: Path, stem: str) -> Path:
    names = (f"{stem}.gpkg" if n == 1 else f"{stem}-{n}.gpkg" for n in count(1))
    return next(folder / name for name in names if not (folder / name).exists())


def move_to_result(layers: dict[str, QgsVectorLayer], path: Path) -> None:
    """Write the layers as one result file, and point them there."""
    project, days = QgsProject.instance(), layers["DAYS"]
    name, own = name_of(days), result_file.own_tables()
    doubles = [layer for layer, table in result_file.layers_from(project, path) if table in own]
    save(layers, path, None if name == days.name() else name)
    for output, layer in layers.items():
        kept_filter, source = layer.subsetString(), result_file.uri_of(path, output.lower())
        layer.setDataSource(source, layer.name(), "ogr", QgsDataProvider.ProviderOptions())
        layer.setSubsetString(kept_filter)
        layer.removeCustomProperty(schema.KEPT_PROPERTY)
    groups = {node.parent() for node in map(project.layerTreeRoot().findLayer, doubles) if node}
    project.removeMapLayers([layer.id() for layer in doubles])  # of the result that was replaced
    for group in groups:
        if group.customProperty(schema.RUN_PROPERTY) and not group.children():
            group.parent().removeChildNode(group)
    project.setDirty(True)


def keep_layer(layer: QgsVectorLayer, path: Path) -> None:
    """Write a temporary layer to a new GeoPackage, and point it there."""
    content = Content(
        layer.fields(),
        layer.wkbType(),
        layer.crs(),
        [(feature.attributes(), feature.geometry()) for feature in layer.getFeatures()],
    )
    with Transaction() as transaction, explained(path):
        write_table(transaction.tables(path), "day", content, None)
        transaction.commit()
    source = result_file.uri_of(path, "day")
    layer.setDataSource(source, layer.name(), "ogr", QgsDataProvider.ProviderOptions())
