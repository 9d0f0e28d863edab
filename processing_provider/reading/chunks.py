"""What every reader of a layer hands over, and the decoding that they share."""

from __future__ import annotations

import re
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...qgis_support.projection import from_wkb

_DATE, _CLOCK = r"0000-00-00", r"00:00(:00(\.0{1,3})?)?"
_PLAIN_TIME = re.compile(rf"|{_CLOCK}|{_DATE}([T ]{_CLOCK}(Z|[+-]00(:?00)?)?)?".encode())
_WITHOUT_OFFSET = re.compile(f"({_DATE}[T ]{_CLOCK})Z?".encode())
# By WKB type, from point to multi-line: where the first vertex begins.
_HEADER = np.array([0, 5, 9, 0, 14, 18])
_LONGEST_HEADER = 18
_PANDAS_YEARS = np.array(["1900", "2250"], "datetime64[us]").view(np.int64)


class Chunk(NamedTuple):
    """Some features: their first and last vertices (n by 2, NaN for none) and fields' values."""

    first: np.ndarray
    last: np.ndarray
    values: list[Any]


class Declined(Exception):
    """A bulk reader met something that QGIS might read differently."""


def end_vertices(blobs: list[bytes] | np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The first and last vertex of each WKB geometry. An array holds blobs of one length."""
    if isinstance(blobs, np.ndarray):
        joined, sizes = blobs.tobytes(), np.full(len(blobs), blobs.itemsize, dtype=np.int64)
    else:
        joined, sizes = b"".join(blobs), np.fromiter(map(len, blobs), np.int64, len(blobs))
    ends = np.cumsum(sizes)
    starts, padded = ends - sizes, joined + bytes(2 * _LONGEST_HEADER)

    def read(offsets: np.ndarray, kind: str) -> np.ndarray:
        at_any_byte: np.ndarray = np.ndarray((len(padded) - 7,), kind, padded, strides=(1,))
        return at_any_byte[offsets]

    flavour, shape = np.divmod(read(starts + 1, "<u4").astype(np.int64), 1000)
    vertex = 8 * (2 + (flavour + 1) // 2)  # Z or M adds a number, and both add two
    header = _HEADER[np.where((shape < len(_HEADER)) & (flavour < 4), shape, 0)]
    count = np.where(shape % 3 == 2, read(starts + np.maximum(header - 4, 0), "<u4"), 1)
    plain = (read(starts, "u1") == 1) & (header > 0) & (count > 0)
    plain &= sizes == header + count * vertex  # so a multi-part geometry has one part
    first, last = (
        np.column_stack([read(offsets, "<f8"), read(offsets + 8, "<f8")])
        for offsets in (np.where(plain, starts + header, 0), np.where(plain, ends - vertex, 0))
    )
    for row in np.flatnonzero(~plain).tolist():
        first[row], last[row] = _end_vertices_of(joined[starts[row] : ends[row]])
    return first, last


def _end_vertices_of(blob: bytes) -> list[tuple[float, float]]:
    geometry = from_wkb(blob) if blob else None
    if geometry is None or geometry.isEmpty():
        return [(np.nan, np.nan)] * 2
    vertices = (geometry.vertexAt(n) for n in (0, geometry.constGet().nCoordinates() - 1))
    return [(vertex.x(), vertex.y()) for vertex in vertices]


def plain_times(cells: Any) -> Any:
    """A date or time field from its stored text, which must leave QGIS no other reading."""
    try:
        stored = np.asarray(cells, dtype="S")
    except UnicodeError as error:
        raise Declined from error
    letters = stored.view(np.uint8).reshape(len(stored), -1)
    digits = letters - np.uint8(ord("0"))
    shapes = letters - digits * (digits < 10)  # each digit becomes a 0
    alike = bool((shapes == shapes[0]).all())
    distinct = set(shapes[: 1 if alike else None].view(stored.dtype).ravel().tolist())
    if not all(map(_PLAIN_TIME.fullmatch, distinct)):
        raise Declined
    if not (alike and (found := _WITHOUT_OFFSET.fullmatch(distinct.pop()))):
        return stored.astype(str).astype(object)
    try:
        stamps = stored.astype(f"S{found.end(1)}").astype("datetime64[us]")
    except ValueError as error:  # such as 30 February
        raise Declined from error
    # Placeholder dates can lie outside what old pandas holds; any absurd date will do.
    series = pd.Series((stamps.view(np.int64).clip(*_PANDAS_YEARS) * 1000).view("datetime64[ns]"))
    return series.dt.tz_localize("UTC") if found[0].endswith(b"Z") else series


def objects(values: list[Any]) -> np.ndarray:
    array = np.empty(len(values), dtype=object)
    array[:] = values
    return array
