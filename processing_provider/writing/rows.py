"""A DataFrame's rows as a layer takes them."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, repeat
from math import isnan, nan
from typing import Any, Callable

import numpy as np
import pandas as pd
from qgis.core import QgsCoordinateReferenceSystem, QgsFields, QgsGeometry, QgsPointXY

from ...gwr_engine.progress import SILENT, Progress
from ...qgis_support.analyst_work import qt_value
from ...qgis_support.compat import DATE, DATE_TIME, INTEGER
from ...qgis_support.schema import Schema
from ...qgis_support.table_writer import Content, Row

_BLOCK = 16384
Converter = Callable[[Any, Any], Any]  # from a date or a time, and its field's type


def table_rows(
    table: pd.DataFrame,
    kind: Schema,
    geometries: Iterable[Any],
    progress: Progress = SILENT,
    own: Sequence[str] = (),
) -> Iterator[Row]:
    """The fields of `kind`, and then the analyst's `own`. A column that is absent is NULL."""
    types = {**kind.types, **dict.fromkeys(own)}
    return zip(_values(table, types, qt_value, None, progress), geometries)


def content_of(
    kind: Schema,
    table: pd.DataFrame,
    fields: QgsFields | None = None,
    shapes: tuple[list[QgsGeometry], QgsCoordinateReferenceSystem] | None = None,
    progress: Progress = SILENT,
) -> Content:
    """`fields` begin with those of `kind`. `shapes` are the rows' geometries, and their CRS."""
    fields = fields or kind.fields()
    own = fields.names()[len(kind.types) :]
    rows = table_rows(table, kind, repeat(None) if shapes is None else shapes[0], progress, own)
    if shapes is not None:
        return Content(fields, kind.geometry, shapes[1], rows)
    # SQLite stores a NaN as NULL, and Python hands it over far more quickly than a None.
    plain = None if own else _values(table, kind.types, _as_stored, nan, progress)
    return Content(fields, kind.geometry, QgsCoordinateReferenceSystem(), rows, plain)


def points_of(x: Iterable[float], y: Iterable[float]) -> Iterator[QgsGeometry]:
    """No geometry where x is NaN."""
    return (
        QgsGeometry() if isnan(a) else QgsGeometry.fromPointXY(QgsPointXY(a, b))
        for a, b in zip(x, y)
    )


def _as_stored(date: Any, _field_type: Any) -> str:
    return str(date.isoformat())


def _values(
    table: pd.DataFrame, types: dict[str, Any], convert: Converter, null: Any, progress: Progress
) -> Iterator[Sequence[Any]]:
    def block(start: int) -> Iterator[Sequence[Any]]:
        part = table.iloc[start : start + _BLOCK]
        return zip(
            *(
                _column(part[name], field_type, convert, null)
                if name in part
                else repeat(null, len(part))
                for name, field_type in types.items()
            )
        )

    return chain.from_iterable(map(block, progress.steps(range(0, len(table), _BLOCK))))


def _column(column: pd.Series, field_type: Any, convert: Converter, null: Any) -> list[Any]:
    """Python's own values: a NumPy scalar makes a sink drop the feature without a word."""
    values = column.to_numpy(dtype=object, copy=True)
    values[column.isna().to_numpy()] = null
    found = values.tolist()
    if field_type is DATE or field_type is DATE_TIME:
        converted = {value: value and convert(value, field_type) for value in set(found) - {null}}
        return [converted.get(value, null) for value in found]
    if column.dtype == object and any(issubclass(t, np.generic) for t in set(map(type, found))):
        found = [value.item() if isinstance(value, np.generic) else value for value in found]
    if field_type is INTEGER and column.dtype.kind != "i":
        return [round(v) if v is not null and isinstance(v, float) else v for v in found]
    return found
