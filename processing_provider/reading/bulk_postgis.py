"""PostGIS tables, views and queries: the server packs each batch's columns into JSON arrays."""

from __future__ import annotations

import json
from collections.abc import Iterator
from typing import Any

import numpy as np
from qgis.core import (
    QgsDataSourceUri,
    QgsException,
    QgsFeedback,
    QgsField,
    QgsProviderConnectionException,
    QgsProviderRegistry,
    QgsWkbTypes,
)

from ...gwr_engine.errors import Cancelled
from ...gwr_engine.trips.batches import BATCH_ROWS
from ..job import Source
from .chunks import Chunk, Declined, objects, plain_times

_NUMBERS = ("int2", "int4", "int8", "float8", "double precision", "numeric")
_TEXTS = ("text", "varchar", "bpchar", "character")
_TIMES = ("timestamp", "timestamptz", "date", "time")
# Qt rounds to the millisecond, but never into the next second.
_AS_QT = (
    "date_trunc('milliseconds', "
    "least({0} + interval '0.5 ms', date_trunc('second', {0}) + interval '999 ms'))"
)


def read_postgis(source: Source, fields: list[QgsField], feedback: QgsFeedback) -> Iterator[Chunk]:
    uri, shape = QgsDataSourceUri(source.access.uri), QgsWkbTypes.flatType(source.wkb_type)
    geometry = _quoted(uri.geometryColumn())
    if shape == QgsWkbTypes.Type.Point:
        name, vertices = "ST_Point", [geometry]
    elif shape == QgsWkbTypes.Type.LineString:
        name, vertices = "ST_LineString", [f"ST_{end}Point({geometry})" for end in ("Start", "End")]
    else:
        raise Declined
    if source.access.subset and not source.access.key:  # an index might set the order
        raise Declined
    if any(f.typeName() not in _NUMBERS + _TEXTS + _TIMES for f in fields):
        raise Declined
    columns = [f"ST_{axis}({vertex})" for vertex in vertices for axis in "XY"]
    columns += [
        (_AS_QT if f.typeName().startswith("timestamp") else "{}").format(_quoted(f.name()))
        for f in fields
    ]
    # Of a column with several shapes or systems, a layer shows only one.
    srid = f" AND ST_SRID({geometry}) = {int(uri.srid())}" if uri.srid() else ""
    usual = f"ST_GeometryType({geometry}) = '{name}'{srid}"
    for all_usual, *arrays in _run(source, _query(uri, source, columns, usual), feedback):
        if all_usual != "yes":
            raise Declined
        cells = [json.loads(array) for array in arrays]
        points = np.array(cells[: 2 * len(vertices)], dtype=float).T
        values = [_values(c, field) for c, field in zip(cells[2 * len(vertices) :], fields)]
        yield Chunk(points[:, :2], points[:, -2:], values)


def _query(uri: QgsDataSourceUri, source: Source, columns: list[str], usual: str) -> str:
    """One row for each batch. Names are quoted; the filter is SQL that QGIS runs as it stands."""
    table = f"{uri.table()} AS trips" if uri.table().startswith("(") else uri.quotedTablename()
    key = ", ".join(map(_quoted, source.access.key)) or "ctid"
    named = ", ".join(f"{column} AS c{n}" for n, column in enumerate(columns))
    rows = ["SELECT", f"row_number() OVER (ORDER BY {key}) AS n, {usual} AS usual, {named}"]
    rows += ["FROM", table, f"WHERE ({source.access.subset or 'true'}\n)"]
    arrays = ", ".join(
        f"array_to_json(array_agg(c{n} ORDER BY n))::text" for n in range(len(columns))
    )
    batch = f"(n - 1) / {BATCH_ROWS}"
    check = "CASE WHEN bool_and(usual) IS NOT false THEN 'yes' ELSE 'no' END"
    return " ".join(
        [
            "SELECT",
            f"{check}, {arrays}",
            "FROM (",
            *rows,
            f") AS r GROUP BY {batch} ORDER BY {batch}",
        ]
    )


def _run(source: Source, query: str, feedback: QgsFeedback) -> Iterator[list[Any]]:
    try:
        provider = QgsProviderRegistry.instance().providerMetadata("postgres")
        rows = provider.createConnection(source.access.uri, {}).execSql(query, feedback)
    except (QgsException, QgsProviderConnectionException) as error:
        raise Declined from error
    while rows.hasNextRow():
        yield rows.nextRow()
    if feedback.isCanceled():
        raise Cancelled


def _quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def _values(cells: list[Any], field: QgsField) -> Any:
    if field.typeName() in _NUMBERS:
        return np.array(cells, dtype=float)
    if field.typeName() in _TIMES:
        return plain_times([cell or "" for cell in cells])
    return objects(cells)
