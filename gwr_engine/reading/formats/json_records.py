"""JSON as a table: an array of records, JSON lines, GeoJSON, or a feed such as MDS or GBFS.

Records are decoded one at a time, so a large file is never in memory whole. Nested values become
columns such as `start_location.lat`; a geometry or a list stays in one cell, as text.
"""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain, islice
from typing import Any

import numpy as np

from ... import limits
from ...errors import InputError
from ...geometry.projection import WGS84
from ..cells import as_text
from .layers import has_driver, tables_by_gdal
from .source import Source, Warn
from .tables import Block, Rows, Sheet, Table, check_width
from .text import check_length, read_text

NOT_A_RECORD = "not a JSON record"
# Keys under which feeds keep their records, and keys that only wrap a record's own fields.
_LISTS = ("features", "trips", "stations", "data", "records", "results", "rows", "items", "value")
_FIELDS = ("properties", "attributes", "fields")
_SPACE = re.compile(r"[\s,\x1e\x1a]*")
_LIST_OPENS = re.compile(r'"([^"]{1,80})"\s*:\s*\[(?=\s*\{)')
_CRS = re.compile(r'"crs"\s*:\s*\{[^}]{0,200}?(EPSG:+(\d+)|CRS84)', re.IGNORECASE)
_FOR_GDAL = re.compile(r'"type"\s*:\s*"Topology"|"esriGeometry')
_FIRST_ROWS, _ROWS, _CELLS = 2_000, 16_000, 2_000_000


def read_json(source: Source, encoding: str | None, warn: Warn) -> Iterator[Table | Sheet]:
    text = _Text(source, encoding, warn)
    if _FOR_GDAL.search(text.ahead(4096)) and has_driver("TopoJSON"):
        yield from tables_by_gdal(source, ["TopoJSON", "ESRIJSON"])
        return
    stated = _CRS.search(text.ahead(4096), 0, 4096)
    crs = stated and (f"EPSG:{stated.group(2)}" if stated.group(2) else WGS84)
    records = _records(text)
    first = list(islice(records, _FIRST_ROWS))
    if first and isinstance(first[0], list):
        yield Sheet(source.name, _rows(chain(first, records), text))
        return
    flat = [_flatten(record, source.name) for record in first]
    header = list(dict.fromkeys(key for record in flat for key in record or ()))
    check_width(source.name, len(header))
    rest = (_flatten(record, source.name) for record in records)
    yield Table(source.name, header, _blocks(flat, rest, header, text), crs or None)


class _Text:
    """A window on a file's text, from which JSON values are taken."""

    def __init__(self, source: Source, encoding: str | None, warn: Warn) -> None:
        self.name, self.fraction = source.name, 0.0
        self._blocks = read_text(source, encoding, warn)
        self._text, self._at = "", 0
        self._decode = json.JSONDecoder(strict=False).raw_decode

    def ahead(self, size: int) -> str:
        """At least so much of what follows, unless the file ends first."""
        while len(self._text) - self._at < size and self._read_on():
            continue
        return self._text[self._at : self._at + size]

    def next_character(self) -> str:
        while True:
            self._at = _SPACE.match(self._text, self._at).end()  # type: ignore[union-attr]
            if self._at < len(self._text) or not self._read_on():
                return self._text[self._at : self._at + 1]

    def skip(self, size: int) -> None:
        self._at += size

    def value(self) -> Any:
        """Raises ValueError if it is damaged, and OverflowError if it is too long to hold."""
        while True:
            try:
                value, self._at = self._decode(self._text, self._at)
                return value
            except RecursionError as error:
                raise _too_deep(self.name) from error
            except json.JSONDecodeError as error:
                cut_off = error.pos > len(self._text) - 20 or error.msg.startswith("Unterminated")
                if cut_off and len(self._text) - self._at > limits.MAX_LINE_CHARACTERS:
                    raise OverflowError from error
                if not (cut_off and self._read_on()):
                    raise

    def skip_line(self) -> None:
        while (end := self._text.find("\n", self._at)) < 0:
            self._at = len(self._text)
            if not self._read_on():
                return
        self._at = end + 1

    def _read_on(self) -> bool:
        block, self.fraction = next(self._blocks, (None, 1.0))
        if block is not None:
            self._text, self._at = self._text[self._at :] + block, 0
        return block is not None


def _records(text: _Text) -> Iterator[Any]:
    """None stands for a line that is not JSON."""
    count = 0
    while opening := text.next_character():
        count += 1
        try:
            if opening == "[":
                text.skip(1)
                yield from _elements(text)
                continue
            value = text.value()
        except OverflowError:
            yield from _long_document(text)
            return
        except ValueError as error:
            text.skip_line()
            if count == 1 and not text.ahead(2).startswith('{"'):
                raise _damaged(text.name, error) from error
            yield None
            continue
        alone = count == 1 and not text.next_character()
        yield from _document(value) if alone else _unwrapped(value)


def _elements(text: _Text) -> Iterator[Any]:
    while text.next_character() != "]":
        try:
            value = text.value()
        except OverflowError:
            check_length(text.name, limits.MAX_LINE_CHARACTERS + 1, "record")
        except ValueError as error:
            raise _damaged(text.name, error) from error
        yield from _unwrapped(value)
    text.skip(1)


def _long_document(text: _Text) -> Iterator[Any]:
    lists = list(_LIST_OPENS.finditer(text.ahead(1_000_000)))
    if not lists:
        check_length(text.name, limits.MAX_LINE_CHARACTERS + 1, "record")
    text.skip(next((m for m in lists if m.group(1).lower() in _LISTS), lists[0]).end())
    yield from _elements(text)


def _unwrapped(value: Any) -> list[Any]:
    """The records of a feed's page, or else the value as one record."""
    if not isinstance(value, dict):
        return [value]
    inner: Any = value
    while isinstance(inner, dict):
        inner = next((inner[k] for k in _LISTS if isinstance(inner.get(k), (dict, list))), None)
    # A trip may well have a list called "features" or "stations"; a page has few other keys.
    is_page = isinstance(inner, list) and len(value) <= 6 and not value.keys() & set(_FIELDS)
    return inner if is_page and all(isinstance(item, dict) for item in inner[:1]) else [value]


def _document(value: Any) -> list[Any]:
    """The records of a file that is one object."""
    records = _unwrapped(value)
    if not isinstance(value, dict) or not records or records[0] is not value:
        return records
    if isinstance(value.get("data"), list) and isinstance(value.get("columns"), list):
        return [value["columns"], *value["data"]]
    with suppress(KeyError, TypeError):  # an open data portal's rows.json
        return [[column["name"] for column in value["meta"]["view"]["columns"]], *value["data"]]
    parts = list(value.values())
    if all(isinstance(part, list) for part in parts) and len(set(map(len, parts))) == 1 < len(
        parts
    ):
        return [dict(zip(value, row)) for row in zip(*parts)]  # a list for each column
    if len(parts) > 1 and all(isinstance(part, dict) for part in parts):
        if all(key.isdigit() for key in parts[0]):  # for each column, its cells by row
            return [{name: value[name].get(row) for name in value} for row in parts[0]]
        if parts[0].keys() == parts[1].keys():  # records by their ids
            return [{"id": key, **record} for key, record in value.items()]
    for _ in range(2):
        parts += [inner for part in parts if isinstance(part, dict) for inner in part.values()]
    lists = [
        part for part in parts if isinstance(part, list) and part and isinstance(part[0], dict)
    ]
    if lists and "trip_id" not in value:
        return max(lists, key=len)
    return records


def _flatten(record: Any, name: str, prefix: str = "", depth: int = 0) -> dict[str, Any] | None:
    if not isinstance(record, dict):
        return None
    if depth > limits.MAX_JSON_DEPTH:
        raise _too_deep(name)
    flat: dict[str, Any] = {}
    for key, value in record.items():
        if isinstance(value, dict) and not _is_geometry(value):
            inner = prefix if key in _FIELDS else f"{prefix}{key}."
            flat.update(_flatten(value, name, inner, depth + 1) or {})
        else:
            flat[prefix + key] = _cell(value, name) if isinstance(value, (dict, list)) else value
    return flat


def _is_geometry(value: dict[str, Any]) -> bool:
    return "features" in value or {"type", "coordinates"} <= value.keys()


def _cell(value: Any, name: str) -> Any:
    if isinstance(value, list) and value and isinstance(value[0], dict) and "text" in value[0]:
        return str(value[0]["text"])  # GBFS gives a name in each language
    if isinstance(value, dict) and isinstance(value.get("features"), list):
        value = _in_time_order(value["features"])
    try:
        return json.dumps(value, ensure_ascii=False)
    except RecursionError as error:
        raise _too_deep(name) from error


def _in_time_order(route: list[Any]) -> list[Any]:
    """MDS gives each point of a route a time, but promises no order."""
    try:
        return [p["geometry"] for p in sorted(route, key=lambda p: p["properties"]["timestamp"])]
    except (KeyError, TypeError):
        return route


def _blocks(
    first: list[Any], rest: Iterator[Any], header: list[str], text: _Text
) -> Iterator[Block]:
    records, done = first, 0
    while records:
        lines = np.arange(done, done + len(records)) + 1
        damaged = np.array([record is None for record in records], dtype=bool)
        good = [record for record in records if record is not None]
        columns = [as_text([record.get(key) for record in good]) for key in header]
        yield Block(columns, lines[~damaged], {NOT_A_RECORD: lines[damaged]}, text.fraction)
        done += len(records)
        records = list(islice(rest, min(_ROWS, _CELLS // max(len(header), 1))))


def _rows(records: Iterator[Any], text: _Text) -> Iterator[Rows]:
    done = 0
    while part := list(islice(records, _ROWS)):
        cells = [
            [_cell(c, text.name) if isinstance(c, (dict, list)) else c for c in row]
            if isinstance(row, list)
            else []
            for row in part
        ]
        yield Rows(cells, np.arange(done, done + len(part)) + 1, text.fraction)
        done += len(part)


def _damaged(name: str, error: ValueError) -> InputError:
    return InputError(
        f"{name} is not valid JSON ({getattr(error, 'msg', error)}). It may be cut off or "
        "damaged; get a fresh copy."
    )


def _too_deep(name: str) -> InputError:
    return InputError(
        f"{name} is nested more than {limits.MAX_JSON_DEPTH} deep, which is the limit. Check that "
        "it holds a record for each trip."
    )
