"""The table of formats. Each reads a file into tables, and knows nothing of trips."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Callable

from ...errors import InputError
from .delimited import read_delimited
from .json_records import read_json
from .layers import read_layers
from .parquet import read_parquet
from .source import Source, Warn
from .tables import Sheet, Table
from .workbook import read_workbook


@dataclass(frozen=True)
class Format:
    suffixes: str
    opening: bytes  # a pattern for its first bytes, which tells it under any other name
    read: Callable[[Source, str | None, Warn], Iterator[Table | Sheet]]


LAYERS = Format(
    ".shp .gpkg .fgb .kml .kmz .gml .gpx .sqlite .mif .gdb .dxf",
    rb"SQLite format|!table",
    read_layers,
)
DELIMITED = Format(".csv .tsv .txt .tab .psv", b"", read_delimited)
FORMATS = (
    Format(".xlsx .xlsm", rb"PK\x03\x04", read_workbook),
    Format(".parquet .pq .geoparquet", rb"PAR1", read_parquet),
    Format(
        ".json .jsonl .ndjson .geojson .geojsonl .geojsons",
        rb'(\xef\xbb\xbf)?[\s\x1e]*(\[\s*)?\{\s*"',
        read_json,
    ),
    LAYERS,
    DELIMITED,
)
SUFFIXES = {suffix: known for known in FORMATS for suffix in known.suffixes.split()}
UNSUPPORTED = {
    **dict.fromkeys((".xls", ".xlsb", ".ods", ".numbers"), "Save it as xlsx or CSV."),
    **dict.fromkeys((".7z", ".rar", ".tar", ".tgz", ".zst"), "Unpack it first."),
}


def read_sheets(source: Source, encoding: str | None, warn: Warn) -> Iterator[Table | Sheet]:
    """One for a file, or one for each of its sheets or layers. Read each before the next."""
    if source.suffix in UNSUPPORTED:
        raise InputError(
            f"{source.name} is in a format that is not read. {UNSUPPORTED[source.suffix]}"
        )
    known = SUFFIXES.get(source.suffix, DELIMITED)
    if known is DELIMITED:
        with source.open() as (stream, _):
            start = stream.read(256)
        known = next(other for other in FORMATS if re.match(other.opening, start))
    return known.read(source, encoding, warn)


def read_tables(source: Source, encoding: str | None, warn: Warn) -> Iterator[Table]:
    return (sheet.as_table() for sheet in read_sheets(source, encoding, warn))
