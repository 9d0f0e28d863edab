"""Writing one table of a GeoPackage that nobody has open, with its style and its metadata."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cache, partial
from itertools import chain, islice
from pathlib import Path
from typing import Any, Callable

from osgeo import gdal
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransformContext,
    QgsFeature,
    QgsFeatureSink,
    QgsFields,
    QgsGeometry,
    QgsLayerMetadata,
    QgsMemoryProviderUtils,
    QgsProviderRegistry,
    QgsVectorFileWriter,
    QgsVectorLayer,
)
from qgis.PyQt.QtXml import QDomDocument

from ..gwr_engine.storage.geopackage import STYLE_NAME, STYLES, connected, insertion, sql

Row = tuple[Sequence[Any], "QgsGeometry | None"]
Style = Callable[[QgsVectorLayer], None]
# Left alone, a sink writes 100,000 rows at once, deaf to a cancel, and keeps a last error quiet.
_FLUSH_EVERY = 8192
_MOST_VALUES = 999  # in a statement, before SQLite 3.32
# As QGIS makes it.
_STYLES_TABLE = """CREATE TABLE IF NOT EXISTS layer_styles (
    id INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL, f_table_catalog TEXT(256),
    f_table_schema TEXT(256), f_table_name TEXT(256), f_geometry_column TEXT(256),
    styleName TEXT(30), styleQML TEXT, styleSLD TEXT, useAsDefault BOOLEAN, description TEXT,
    owner TEXT(30), ui TEXT(30),
    update_time DATETIME DEFAULT (strftime('%Y-%m-%dT%H:%M:%fZ', 'now')))"""


@dataclass(frozen=True)
class Content:
    """A layer to be written once. `plain` is the same rows as SQLite stores them, which a
    GeoPackage takes several times faster. Only a table without geometry can have it."""

    fields: QgsFields
    wkb_type: Any
    crs: QgsCoordinateReferenceSystem
    rows: Iterable[Row]
    plain: Iterable[Sequence[Any]] | None = None
    history: Sequence[str] = ()  # the run's rows and settings, where a report finds them

    @property
    def metadata(self) -> QgsLayerMetadata:
        metadata = QgsLayerMetadata()
        metadata.setHistory(list(self.history))
        return metadata


def features_of(content: Content) -> Iterator[QgsFeature]:
    """One feature, filled again for each row."""
    feature = QgsFeature(content.fields)
    for values, geometry in content.rows:
        feature.setAttributes(list(values))
        if geometry is not None:
            feature.setGeometry(geometry)
        yield feature


def fill(sink: Any, features: Iterable[QgsFeature], flush: Callable[[Any], bool] | None) -> int:
    """Returns the number of rows."""
    fast, count = QgsFeatureSink.Flag.FastInsert, 0
    for count, feature in enumerate(features, 1):
        accepted = sink.addFeature(feature, fast)
        if not accepted or (flush and count % _FLUSH_EVERY == 0 and not flush(sink)):
            raise OSError(sink.lastError())
    if flush and not flush(sink):
        raise OSError(sink.lastError())
    return count


def write_table(
    path: Path, table: str, content: Content, style: Style | None = None, geometry: str = "geom"
) -> None:
    """Raises OSError or sqlite3.Error."""
    if style is not None:
        content = replace(content, rows=list(content.rows))
    options, actions = (
        QgsVectorFileWriter.SaveVectorOptions(),
        QgsVectorFileWriter.ActionOnExistingFile,
    )
    options.driverName, options.layerName, options.fileEncoding = "GPKG", table, "UTF-8"
    options.layerOptions = [f"GEOMETRY_NAME={geometry}"]
    options.actionOnExistingFile = (
        actions.CreateOrOverwriteLayer if path.exists() else actions.CreateOrOverwriteFile
    )
    with _unsynced():
        layout = content.fields, content.wkb_type, content.crs
        writer = QgsVectorFileWriter.create(
            str(path), *layout, QgsCoordinateTransformContext(), options
        )
        try:
            if writer.hasError():
                raise OSError(writer.errorMessage())
            count = fill(writer, features_of(content), None) if content.plain is None else 0
        finally:
            del writer  # closes the file
        if content.history:
            save_metadata(f"{path}|layername={table}", content)
    with connected(path) as database:
        if database.execute(sql("SELECT count(*) FROM {}", table)).fetchall() != [(count,)]:
            raise OSError("rows are missing")  # GDAL commits as it closes, and keeps quiet
        database.execute("PRAGMA synchronous = OFF")
        database.execute("BEGIN")
        if content.plain is not None:
            _insert(database, table, content.fields.names(), content.plain)
        if style is not None:
            _store_style(database, table, geometry, _style_text(content, style))
        database.execute("COMMIT")


def save_metadata(uri: str, content: Content) -> None:
    try:
        QgsProviderRegistry.instance().saveLayerMetadata("ogr", uri, content.metadata)
    except Exception as error:  # its class differs between versions of QGIS
        raise OSError(str(error)) from None


@contextmanager
def _unsynced() -> Iterator[None]:
    """A draft is synced once, when it is whole."""
    option = "OGR_SQLITE_SYNCHRONOUS"
    before = gdal.GetThreadLocalConfigOption(option)
    gdal.SetThreadLocalConfigOption(option, "OFF")
    try:
        yield
    finally:
        gdal.SetThreadLocalConfigOption(option, before)


def _insert(database: Any, table: str, names: list[str], rows: Iterable[Sequence[Any]]) -> None:
    # GDAL's triggers would count the rows one by one, which takes as long as inserting them.
    found = "SELECT name, sql FROM sqlite_master WHERE type = 'trigger' AND tbl_name = ?"
    triggers = database.execute(found, (table,)).fetchall()
    for name, _ in triggers:
        database.execute(sql("DROP TRIGGER {}", name))
    # A statement for many rows takes half the time of one for each.
    left, count = iter(rows), 0
    statement_for = cache(partial(insertion, table, names))
    while some := list(islice(left, _MOST_VALUES // len(names))):
        database.execute(statement_for(len(some)), list(chain.from_iterable(some)))
        count += len(some)
    counted = "UPDATE gpkg_ogr_contents SET feature_count = ? WHERE table_name = ?"
    database.execute(counted, (count, table))
    for _, statement in triggers:
        database.execute(statement)


def _style_text(content: Content, style: Style) -> str:
    """Made on a copy in memory: a layer on the file would keep it open."""
    layer = QgsMemoryProviderUtils.createMemoryLayer(
        "", content.fields, content.wkb_type, content.crs
    )
    fill(layer.dataProvider(), features_of(content), None)
    style(layer)
    document = QDomDocument()
    layer.exportNamedStyle(document)
    return str(document.toString())


def _store_style(database: Any, table: str, geometry: str, text: str) -> None:
    database.execute(_STYLES_TABLE)
    database.execute(
        "INSERT OR IGNORE INTO gpkg_contents (table_name, data_type, identifier, srs_id) "
        "VALUES (?, 'attributes', ?, 0)",
        (STYLES, STYLES),
    )
    has_geometry = "SELECT 1 FROM gpkg_geometry_columns WHERE table_name = ?"
    row = {
        "f_table_catalog": "",
        "f_table_schema": "",
        "f_table_name": table,
        "f_geometry_column": geometry
        if database.execute(has_geometry, (table,)).fetchall()
        else "",
        "styleName": STYLE_NAME,
        "styleQML": text,
        "useAsDefault": True,
    }
    database.execute(insertion(STYLES, list(row)), list(row.values()))
