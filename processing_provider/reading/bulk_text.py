"""Delimited text layers with X and Y columns, through pandas."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from qgis.core import QgsField
from qgis.PyQt.QtCore import QUrl, QUrlQuery

from ...gwr_engine.progress import Progress
from ...gwr_engine.trips.batches import BATCH_ROWS
from ...qgis_support.compat import DATE, DATE_TIME, REAL, TEXT, TIME, has_type
from ..job import Source
from .chunks import Chunk, Declined, plain_times

# The options of a layer's address that we follow or that change nothing, and their allowed values.
_ANY_VALUE = [
    "xField",
    "yField",
    "zField",
    "mField",
    "crs",
    "field",
    "detectTypes",
    "spatialIndex",
    "subsetIndex",
    "watchFile",
    "trimFields",
    "quiet",
    "maxFields",
]
_ALLOWED = {
    "type": ["csv"],
    "delimiter": [",", ";", "|", "\t", "\\t"],
    "quote": ['"'],
    "escape": ['"'],
    "encoding": ["utf-8", "utf8"],
    "decimalPoint": [".", ","],
    "useHeader": ["yes"],
    "skipLines": ["0"],
    "skipEmptyFields": ["no"],
    "geomType": ["point"],
}
_BLOCK = 1 << 22


def read_text(source: Source, fields: list[QgsField], progress: Progress) -> Iterator[Chunk]:
    url = QUrl.fromEncoded(source.access.uri.encode())
    options = dict(QUrlQuery(url).queryItems(QUrl.ComponentFormattingOption.FullyDecoded))
    odd = (k not in _ANY_VALUE and v.lower() not in _ALLOWED.get(k, ()) for k, v in options.items())
    xy = [source.fields.indexOf(options.get(axis, "")) for axis in ("xField", "yField")]
    if source.access.subset or any(odd) or min(xy) < 0:
        raise Declined
    delimiter = options.get("delimiter", ",").replace("\\t", "\t")
    # A layer's first fields are the file's columns, in their order.
    places = [source.fields.indexOf(field.name()) for field in fields]
    types = {place: float if has_type(f, REAL) else object for place, f in zip(places, fields)}
    if any(types.get(place, float) is not float for place in xy):
        raise Declined
    types |= dict.fromkeys(xy, float)
    try:
        _require_plain(url.toLocalFile(), delimiter, progress)
        with pd.read_csv(
            url.toLocalFile(),
            sep=delimiter,
            decimal=options.get("decimalPoint", "."),
            usecols=sorted(types),
            dtype=types,
            index_col=False,
            compression=None,
            keep_default_na=False,
            na_values={place: [""] for place in types if types[place] is float},
            float_precision="round_trip",  # the same bits as Qt's
            chunksize=BATCH_ROWS,
        ) as tables:
            for table in filter(len, tables):
                table.columns = sorted(types)
                points = table[xy].to_numpy(dtype=float)
                yield Chunk(points, points, [_values(table[p], f) for p, f in zip(places, fields)])
    except (OSError, ValueError, OverflowError, IndexError) as error:
        raise Declined from error


def _require_plain(path: str, delimiter: str, progress: Progress) -> None:
    """Parsers agree on quotes only if they wrap whole fields, and on line ends only if usual."""
    edges = np.frombuffer(f'"\r\n{delimiter}'.encode(), np.uint8)
    inside = 0
    with open(path, "rb") as file:
        if file.read(3) != b"\xef\xbb\xbf":
            file.seek(0)
        while block := file.read(_BLOCK) + file.readline():
            cells = np.frombuffer(b"\n" + block + b"\n", np.uint8)
            quotes = np.flatnonzero(cells == ord('"'))
            beside = np.concatenate(
                [cells[quotes[inside::2] - 1], cells[quotes[1 - inside :: 2] + 1]]
            )
            bare_return = cells[np.flatnonzero(cells == ord("\r")) + 1] != ord("\n")
            if b"\0" in block or bare_return.any() or not np.isin(beside, edges).all():
                raise Declined
            inside = (inside + len(quotes)) % 2
            progress.report(0)


def _values(column: pd.Series, field: QgsField) -> Any:
    if has_type(field, REAL):
        return column.to_numpy(dtype=float)
    cells = column.to_numpy(dtype=object, na_value="")
    if has_type(field, TEXT):
        return cells
    if any(has_type(field, kind) for kind in (DATE, DATE_TIME, TIME)):
        return plain_times(cells)
    if not field.isNumeric():
        raise Declined
    numbers = np.full(len(cells), np.nan)
    numbers[cells != ""] = cells[cells != ""].astype(np.int64)
    return numbers
