"""Reading some of DEVIATIONS' rows, which may be millions, without reading the rest."""

from __future__ import annotations

import datetime as dt
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, Callable, NamedTuple

import numpy as np
from osgeo import ogr
from qgis.core import QgsExpression, QgsFeatureRequest

from ...gwr_engine.dates import to_day
from ...gwr_engine.errors import InputError
from ...qgis_support import schema
from ...qgis_support.compat import to_date, tr
from .discovery import Snapshot

_BLOCK = 100_000
_BETWEEN = "\x1f"  # the unit separator, which no id holds


class Rows(NamedTuple):
    day: np.ndarray  # since 1970
    region: list[str]  # ids, as text
    values: dict[str, Any]  # an array of numbers for each name; a list of texts for `hourly`


class LayerRows:
    """From any layer. A run writes its rows in order of date, so a day's are found by bisection."""

    def __init__(self, layer: Snapshot) -> None:
        self._layer = layer
        first = next(layer.source.getFeatures(schema.without_geometry().setLimit(1)), None)
        self._ids: Any = range(first.id(), first.id() + layer.count) if first else range(0)
        self._days: np.ndarray | None = None  # of each of the ids, once they are indexed

    def has(self, name: str) -> bool:
        return schema.field_index(self._layer.fields, name) >= 0

    def index(self, check_cancel: Callable[[], None]) -> None:
        """Read every row's date, for a layer that was sorted, filtered or edited."""
        found = []
        for feature, (date,) in self._read(["date"], None):
            check_cancel()
            if date is not None:
                found.append((to_day(date), feature.id()))
        self._days, self._ids = np.array(sorted(found), dtype=np.int64).reshape(-1, 2).T

    def of_days(self, first: int, last: int, names: Sequence[str]) -> Rows:
        ids = self._between(first, last, self._date_of)
        return self._rows(names, schema.without_geometry().setFilterFids(list(map(int, ids))))

    def of_regions(self, ids: Sequence[Any], names: Sequence[str]) -> Rows:
        return self._rows(names, schema.without_geometry().setFilterExpression(self._among(ids)))

    def _among(self, ids: Sequence[Any]) -> str:
        is_number = self._layer.fields.field("region_id").isNumeric()
        values = [i if is_number and isinstance(i, int) else str(i) for i in ids]
        return f'"region_id" IN ({", ".join(map(QgsExpression.quotedValue, values)) or "NULL"})'

    def _between(self, first: int, last: int, date_of: Callable[[int], dt.date | None]) -> Any:
        days: Any = _Probe(self._ids, date_of) if self._days is None else self._days
        return self._ids[bisect_left(days, first) : bisect_left(days, last + 1)]

    def _date_of(self, fid: int) -> dt.date | None:
        return next((date for _, (date,) in self._read(["date"], QgsFeatureRequest(fid))), None)

    def _read(self, names: Sequence[str], request: Any) -> Iterator[Any]:
        return schema.DEVIATIONS.rows(self._layer.source, self._layer.fields, names, request)

    def _rows(self, names: Sequence[str], request: QgsFeatureRequest) -> Rows:
        found = [row for _, row in self._read(["date", "region_id", *names], request) if row[0]]
        dates, regions, *columns = zip(*found) if found else [()] * (len(names) + 2)
        return typed_rows([to_day(date) for date in dates], regions, dict(zip(names, columns)))


class GeoPackageRows(LayerRows):
    """The same, ten times as fast: SQLite joins each column into one text."""

    def of_days(self, first: int, last: int, names: Sequence[str]) -> Rows:
        if self._days is not None:
            return super().of_days(first, last, names)
        with self._opened() as (file, table):

            def date_of(fid: int) -> dt.date | None:
                feature = table.GetFeature(fid)
                return to_date(feature.GetFieldAsString("date")) if feature else None

            ids = self._between(first, last, date_of)
            blocks = (ids[at : at + _BLOCK] for at in range(0, len(ids), _BLOCK))
            return _select(
                file, table, names, [f"rowid BETWEEN {b[0]} AND {b[-1]}" for b in blocks]
            )

    def of_regions(self, ids: Sequence[Any], names: Sequence[str]) -> Rows:
        texts = ", ".join("'" + str(i).replace("'", "''") + "'" for i in ids)
        with self._opened() as (file, table):
            return _select(file, table, names, [f"region_id IN ({texts})"])

    @contextmanager
    def _opened(self) -> Iterator[tuple[Any, Any]]:
        """Never kept open, so that an update can replace the file."""
        path, name = self._layer.table or ("", "")
        try:
            file = ogr.Open(path)
            table = file and (file.GetLayerByName(name) if name else file.GetLayer(0))
            if table is None:
                raise InputError(tr("{} cannot be read. Was it moved?").format(path))
            yield file, table
        except RuntimeError as error:  # where another plugin made GDAL raise
            raise InputError(tr("{} cannot be read: {}").format(path, error)) from error


def deviation_rows(layer: Snapshot) -> LayerRows:
    return GeoPackageRows(layer) if layer.table else LayerRows(layer)


class _Probe:
    """The rows' days as a sequence that reads only what bisection asks for."""

    def __init__(self, ids: range, date_of: Callable[[int], dt.date | None]) -> None:
        self._ids, self._date_of = ids, date_of

    def __len__(self) -> int:
        return len(self._ids)

    def __getitem__(self, at: int) -> int:
        return to_day(self._date_of(self._ids[at]) or dt.date.max)


def _select(file: Any, table: Any, names: Sequence[str], conditions: Sequence[str]) -> Rows:
    def joined(value: str) -> str:
        return f"group_concat(ifnull({value}, 'nan'), char({ord(_BETWEEN)}))"

    known = {field.GetName() for field in table.schema}
    values = ["substr(date, 1, 10)", "region_id", *(n if n in known else "NULL" for n in names)]
    quoted = '"' + table.GetName().replace('"', '""') + '"'
    columns: list[list[str]] = [[] for _ in values]
    for condition in conditions:
        parts = "SELECT", ", ".join(map(joined, values)), "FROM", quoted, "WHERE date NOT NULL AND"
        answer = file.ExecuteSQL(" ".join([*parts, condition]))
        if answer is None:
            raise InputError(tr("{} cannot be read. Is it being written?").format(file.GetName()))
        row = answer.GetNextFeature()
        for at, column in enumerate(columns):
            if row and row.IsFieldSetAndNotNull(at):
                column += row.GetFieldAsString(at).split(_BETWEEN)
        file.ReleaseResultSet(answer)
    days = np.array(columns[0], dtype="datetime64[D]").astype(np.int64)
    return typed_rows(days, columns[1], dict(zip(names, columns[2:])))


def typed_rows(days: Any, regions: Sequence[Any], columns: dict[str, Any]) -> Rows:
    values = {
        name: list(column) if name == "hourly" else np.array(column, dtype=float)
        for name, column in columns.items()
    }
    return Rows(np.asarray(days, dtype=np.int64), list(map(str, regions)), values)
