"""Parquet and GeoParquet, through pyarrow or else GDAL."""

from __future__ import annotations

import json
from collections.abc import Iterator
from importlib.util import find_spec
from typing import Any

import numpy as np

from ...errors import InputError
from ...geometry.projection import WGS84
from ...trips.batches import BATCH_ROWS
from ..cells import as_text
from .layers import has_driver, tables_by_gdal
from .source import Source, Warn, check_unpacked, damage_reported
from .tables import Block, Table, check_width, distinct_names


def read_parquet(source: Source, _encoding: str | None, warn: Warn) -> Iterator[Table]:
    if not find_spec("pyarrow"):
        if not has_driver("Parquet"):
            raise InputError(
                f"{source.name} needs the Python package pyarrow, which is not installed. "
                "Install it with 'pip install pyarrow', or save the file as CSV."
            )
        yield from tables_by_gdal(source, ["Parquet"])
        return
    from pyarrow import parquet

    with source.open_whole() as stream, damage_reported(source):
        file = parquet.ParquetFile(stream, coerce_int96_timestamp_unit="us")
        check_width(source.name, file.metadata.num_columns)
        groups = map(file.metadata.row_group, range(file.metadata.num_row_groups))
        # A few bytes can stand for any number of equal rows.
        size = sum(max(group.total_byte_size, 8 * group.num_rows) for group in groups)
        check_unpacked(source.name, size, source.packed_size)
        instants = {column.path for column in file.schema if column.physical_type == "INT96"}
        if instants:
            warn(
                f"Parquet's INT96 times ({', '.join(sorted(instants))}) name no time zone. They "
                "are read as UTC, as Spark writes them. If they are local times, leave TIME_ZONE "
                "empty."
            )
        header = distinct_names(_flat(file.schema_arrow.empty_table()).column_names)
        yield Table(source.name, header, _blocks(source, file, instants), _crs(file))


def _blocks(source: Source, file: Any, instants: set[str]) -> Iterator[Block]:
    import pyarrow

    done = 0
    with damage_reported(source):
        for batch in file.iter_batches(BATCH_ROWS):
            table = _flat(pyarrow.Table.from_batches([batch]))
            columns = [
                _cells(column, name in instants)
                for name, column in zip(table.column_names, table.columns)
            ]
            lines = np.arange(done, done + len(batch)) + 1
            done += len(batch)
            yield Block(columns, lines, {}, done / file.metadata.num_rows)


def _flat(table: Any) -> Any:
    """A struct's members become columns such as `start.lat`."""
    while any(str(kind).startswith("struct") for kind in table.schema.types):
        table = table.flatten()
    return table


def _cells(column: Any, in_utc: bool) -> Any:
    kind = str(column.type)
    if "list<" in kind:
        return as_text([cell and json.dumps(cell, default=str) for cell in column.to_pylist()])
    if "binary" in kind or "wkb" in kind:
        cells = column.to_pylist()
        return as_text([c.hex() if c and c[0] < 2 else c for c in cells])  # WKB begins with 0 or 1
    # Whole numbers with gaps must not become floats, which would round long ids.
    series = column.to_pandas(integer_object_nulls=True)
    return series.dt.tz_localize("UTC") if in_utc and series.dt.tz is None else series


def _crs(file: Any) -> str | None:
    geo = json.loads((file.schema_arrow.metadata or {}).get(b"geo", b"{}"))
    if "primary_column" not in geo:
        return None
    crs = geo["columns"][geo["primary_column"]].get("crs", WGS84)
    if not isinstance(crs, dict):
        return crs or None
    if "id" not in crs:
        return None
    code = f"{crs['id']['authority']}:{crs['id']['code']}"
    return WGS84 if code == "OGC:CRS84" else code
