"""Reading some of DEVIATIONS' rows, which may be millions, without reading the rest."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from pathlib import Path
from typing import Any, Callable, NamedTuple

import numpy as np
from qgis.core import QgsExpression, QgsFeatureRequest

from ...gwr_engine.dates import to_day
from ...gwr_engine.storage.geopackage import sql
from ...gwr_engine.storage.result_store import reading
from ...qgis_support import schema
from .discovery import Snapshot

_DAY = "CAST(ifnull(julianday(substr(date, 1, 10)), 0) - 2440587.5 AS INTEGER)"  # since 1970
_MOST_IDS = 900  # an older SQLite takes 999 parameters


class Rows(NamedTuple):
    day: np.ndarray  # since 1970
    region: Sequence[Any]  # ids
    values: dict[str, Any]  # an array of numbers for each name; texts for `hourly`


class LayerRows:
    """From any layer. A run writes its rows in order of date, so a day's are found by bisection."""

    def __init__(self, layer: Snapshot) -> None:
        self._layer = layer
        first = next(layer.source.getFeatures(schema.without_geometry().setLimit(1)), None)
        self._ids: Any = range(first.id(), first.id() + layer.count) if first else range(0)
        self._probed: dict[int, float] = {}
        self._days: np.ndarray | None = None  # of each of the ids, once they are indexed

    def index(self, check_cancel: Callable[[], None]) -> None:
        """Read every row's date, for a layer that was sorted, filtered or edited."""
        found = []
        for feature, (date,) in self._read(["date"], None):
            check_cancel()
            if date is not None:
                found.append((to_day(date), feature.id()))
        self._days, self._ids = np.array(sorted(found), dtype=np.int64).reshape(-1, 2).T

    def of_days(self, first: int, last: int, names: Sequence[str]) -> Rows:
        ids = self._between(first, last, self._day_of)
        return self._rows(names, schema.without_geometry().setFilterFids(list(map(int, ids))))

    def of_regions(self, ids: Sequence[Any], names: Sequence[str]) -> Rows:
        return self._rows(names, schema.without_geometry().setFilterExpression(self._among(ids)))

    def _among(self, ids: Sequence[Any]) -> str:
        is_number = self._layer.fields.field("region_id").isNumeric()
        values = [i if is_number and isinstance(i, int) else str(i) for i in ids]
        return f'"region_id" IN ({", ".join(map(QgsExpression.quotedValue, values)) or "NULL"})'

    def _between(self, first: int, last: int, day_of: Callable[[int], int | None]) -> Any:
        days: Any = _Probe(self._ids, day_of, self._probed) if self._days is None else self._days
        return self._ids[bisect_left(days, first) : bisect_left(days, last + 1)]

    def _day_of(self, fid: int) -> int | None:
        dates = (date for _, (date,) in self._read(["date"], QgsFeatureRequest(fid)))
        return next(map(to_day, filter(None, dates)), None)

    def _read(self, names: Sequence[str], request: Any) -> Iterator[Any]:
        return schema.DEVIATIONS.rows(self._layer.source, self._layer.fields, names, request)

    def _rows(self, names: Sequence[str], request: QgsFeatureRequest) -> Rows:
        found = self._read(["date", "region_id", *names], request)
        return _typed(((to_day(date), *rest) for _, (date, *rest) in found if date), names)


class GeoPackageRows(LayerRows):
    """The same, ten times as fast, straight from SQLite. The file is never kept open, so that an
    update can replace it."""

    def __init__(self, layer: Snapshot, path: Path, table: str) -> None:
        super().__init__(layer)
        self._path, self._table = path, table

    def of_days(self, first: int, last: int, names: Sequence[str]) -> Rows:
        with reading(self._path) as database:
            probe = self._query([], "rowid = ?")
            ids = self._between(
                first, last, lambda fid: (database.execute(probe, [fid]).fetchone() or [None])[0]
            )
            query = self._query(names, "rowid >= ? AND rowid < ?")
            return _typed(database.execute(query, [ids.start, ids.stop]), names)

    def of_regions(self, ids: Sequence[Any], names: Sequence[str]) -> Rows:
        with reading(self._path) as database:
            blocks = (ids[at : at + _MOST_IDS] for at in range(0, len(ids), _MOST_IDS))
            found = (
                database.execute(self._query(names, f"region_id IN ({','.join('?' * len(b))})"), b)
                for b in blocks
            )
            return _typed(chain.from_iterable(found), names)

    def _query(self, names: Sequence[str], condition: str) -> str:
        stored = self._layer.fields.names()
        values = [_DAY, "region_id", *(name if name in stored else "NULL" for name in names)]
        parts = "SELECT", ", ".join(values), "FROM {} WHERE", condition
        return sql(" ".join(parts), self._table)


def no_rows(names: Sequence[str]) -> Rows:
    return _typed([], names)


class _Probe:
    """The rows' days as a sequence that reads only what bisection asks for."""

    def __init__(
        self, ids: range, day_of: Callable[[int], int | None], known: dict[int, float]
    ) -> None:
        self._ids, self._day_of, self._known = ids, day_of, known

    def __len__(self) -> int:
        return len(self._ids)

    def __getitem__(self, at: int) -> float:
        if at not in self._known:
            day = self._day_of(self._ids[at])
            self._known[at] = math.inf if day is None else day
        return self._known[at]


def _typed(rows: Iterable[Sequence[Any]], names: Sequence[str]) -> Rows:
    """From rows of the day, the region and each name's value."""
    days, regions, *columns = list(zip(*rows)) or [()] * (len(names) + 2)
    values = {
        name: column if name == "hourly" else np.array(column, dtype=float)
        for name, column in zip(names, columns)
    }
    return Rows(np.array(days, dtype=np.int64), regions, values)
