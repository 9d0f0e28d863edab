"""Steps of a transaction for outputs that are no files of ours: databases, and appending."""

from __future__ import annotations

import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Callable

from qgis.core import (
    QgsAbstractDatabaseProviderConnection,
    QgsDataSourceUri,
    QgsProviderConnectionException,
    QgsProviderRegistry,
    QgsVectorLayer,
)

from ...gwr_engine.storage.transaction import explained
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
            except QgsProviderConnectionException:
                self._restore()
                raise

    def undo(self) -> None:
        with _as_os_error():
            self._database.renameVectorTable(self._schema, self._table, self._new)
            self._restore()

    def clean_up(self, has_succeeded: bool) -> None:
        with suppress(QgsProviderConnectionException):
            self._database.dropVectorTable(self._schema, self._old if has_succeeded else self._new)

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

    def __init__(self, layer: QgsVectorLayer, append: Callable[[], None]) -> None:
        self._layer, self._append = layer, append
        self._before: set[int] = set()

    def apply(self, is_last: bool) -> None:
        self._before = set(self._layer.allFeatureIds())
        try:
            self._append()
        except BaseException:
            self.undo()
            raise

    def undo(self) -> None:
        added = list(set(self._layer.allFeatureIds()) - self._before)
        if added and not self._layer.dataProvider().deleteFeatures(added):
            raise OSError(f"rows stay in {self._layer.name()}")


@contextmanager
def _as_os_error() -> Iterator[None]:
    try:
        yield
    except QgsProviderConnectionException as error:
        raise OSError(str(error)) from None
