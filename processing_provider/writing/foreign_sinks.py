"""Steps of a transaction for outputs that are no files of ours: databases, and appending."""

from __future__ import annotations

import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Callable

from qgis.core import (
    QgsAbstractDatabaseProviderConnection,
    QgsDataSourceUri,
    QgsProviderRegistry,
    QgsVectorLayer,
)

from ...gwr_engine.storage.transaction import explained
from ...qgis_support.result_file import open_layer
from .destinations import Place


class TableSwap:
    """A table is written under another name, and renamed when the run has succeeded."""

    def __init__(self, place: Place) -> None:
        uri, mark = QgsDataSourceUri(place.uri), uuid.uuid4().hex[:8]
        self._schema = uri.schema() or ("public" if place.provider == "postgres" else "")
        self._table, self._new, self._old = place.table, f"draft_{mark}", f"replaced_{mark}"
        metadata = QgsProviderRegistry.instance().providerMetadata(place.provider)
        with self._explained():
            self._database = metadata.createConnection(place.uri, {})
        uri.setDataSource(uri.schema(), self._new, uri.geometryColumn(), "", uri.keyColumn())
        self.draft = f"{place.provider}:{uri.uri(False)}"

    @property
    def is_possible(self) -> bool:
        needed = QgsAbstractDatabaseProviderConnection.Capability.RenameVectorTable
        return bool(self._database.capabilities() & needed)

    def apply(self, is_last: bool) -> None:
        with self._explained():
            if self._has(self._table):
                self._database.renameVectorTable(self._schema, self._table, self._old)
            try:
                self._database.renameVectorTable(self._schema, self._new, self._table)
            except BaseException:
                self._restore()
                raise

    def undo(self) -> None:
        with _as_os_error():
            self._database.renameVectorTable(self._schema, self._table, self._new)
            self._restore()

    def clean_up(self, has_succeeded: bool) -> None:
        table = self._old if has_succeeded else self._new
        with suppress(OSError), _as_os_error():  # such as one that a view depends on
            if self._has(table):
                self._database.dropVectorTable(self._schema, table)

    def _restore(self) -> None:
        if self._has(self._old):
            self._database.renameVectorTable(self._schema, self._old, self._table)

    def _has(self, table: str) -> bool:
        return bool(self._database.tableExists(self._schema, table))

    @contextmanager
    def _explained(self) -> Iterator[None]:
        with explained(self._table), _as_os_error():
            yield


class Appending:
    """Rows are added when the run has succeeded, and taken out again if a later step fails."""

    def __init__(self, place: Place, append: Callable[[], None]) -> None:
        self._place, self._append = place, append
        self._before: set[int] = set()

    def apply(self, is_last: bool) -> None:
        self._before = set(self._open().allFeatureIds())
        try:
            self._append()
        except BaseException:
            self.undo()
            raise

    def undo(self) -> None:
        layer = self._open()
        added = list(set(layer.allFeatureIds()) - self._before)
        if added and not layer.dataProvider().deleteFeatures(added):
            raise OSError(f"new rows stay in {self._place.path or self._place.table}")

    def _open(self) -> QgsVectorLayer:
        return open_layer(self._place.source, self._place.provider)


@contextmanager
def _as_os_error() -> Iterator[None]:
    try:
        yield
    except Exception as error:  # QGIS 3.22 raises a class that Python cannot name
        raise OSError(str(error)) from None
