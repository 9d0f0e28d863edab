"""Reading every stored row of a layer, for copies that must lack none."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

from qgis.core import QgsFeature, QgsProviderRegistry, QgsVectorLayer

from ..gwr_engine.errors import InputError
from ..gwr_engine.storage.geopackage import sql
from ..gwr_engine.storage.result_store import reading
from .compat import tr
from .result_file import file_of, open_layer, tables_in


def stored_features(layer: QgsVectorLayer) -> Iterator[QgsFeature]:
    """Whatever filter it has, with the provider's fields and without unsaved edits."""
    if layer.providerType() != "ogr":
        whole = layer.clone() if layer.subsetString() else layer
        if whole is not layer:
            whole.setSubsetString("")
        yield from whole.dataProvider().getFeatures()
        return
    # Not a clone: changing its filter would open the file for writing, and break other readers.
    registry = QgsProviderRegistry.instance()
    source = {k: v for k, v in registry.decodeUri("ogr", layer.source()).items() if k != "subset"}
    whole, count = open_layer(registry.encodeUri("ogr", source)), 0
    whole.reload()  # drops pooled readers, which fail if the file was opened for writing since
    for feature in whole.getFeatures():
        count += 1
        yield feature
    whole.reload()  # or on Windows they would keep the file in place
    path, table = file_of(whole)
    if not whole.isValid() or (path is not None and count < _stored_count(path, table)):
        raise InputError(
            tr("Not all of {} could be read. Close it in other programs, and try again.").format(
                path or layer.name()
            )
        )


def _stored_count(path: Path, table: str) -> int:
    """To QGIS, a read that fails is the end of the table. 0 if it is no GeoPackage's."""
    if path.suffix.lower() != ".gpkg" or table not in tables_in(path):
        return 0
    with reading(path) as database:
        return int(database.execute(sql("SELECT count(*) FROM {}", table)).fetchall()[0][0])
