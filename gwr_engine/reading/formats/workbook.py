"""The values in an xlsx workbook.

Many installs of QGIS lack openpyxl, and GDAL reads what a cell shows: it cuts a time to its
format, and misses 1904 dates. So the sheets' XML is streamed through expat, the same everywhere.
"""

from __future__ import annotations

import datetime as dt
import posixpath
import re
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Callable
from xml.parsers import expat

import numpy as np

from ...errors import InputError
from .source import Source, Warn, check_unpacked, damage_reported
from .tables import Rows, Sheet, check_width
from .text import check_length

Attributes = dict[str, str]
_BUILT_IN_DATES = {*range(14, 23), *range(27, 37), *range(45, 48), *range(50, 59)}
_LITERALS = re.compile(r'"[^"]*"|\\.|\[[^\]]*\]|general', re.IGNORECASE)
_BLOCK = 512_000  # bytes of XML
_MOST_CELLS = 20_000_000  # from one block, counting the gaps between them


def read_workbook(source: Source, _encoding: str | None, _warn: Warn) -> Iterator[Sheet]:
    with source.open_whole() as file, damage_reported(source), zipfile.ZipFile(file) as archive:
        unpacked = sum(member.file_size for member in archive.infolist())
        check_unpacked(source.name, unpacked, source.packed_size)
        book = _Book(source, archive)
        for name, part in book.sheets:
            yield Sheet(f"{source.name}/{name}", book.rows(part), book.from_1904)


@lru_cache(maxsize=1024)
def _local(name: str) -> str:
    return name.rpartition(":")[2]


class _Book:
    def __init__(self, source: Source, archive: zipfile.ZipFile) -> None:
        self._source, self._archive = source, archive
        main = next(part for kind, part in self._links("").values() if kind == "officeDocument")
        links, elements = self._links(main), self._elements(main)
        parts = dict(links.values())
        self.from_1904 = any(a.get("date1904") in ("1", "true") for _, a in elements)
        sheets = [(a["name"], links[a["id"]]) for tag, a in elements if tag == "sheet"]
        self.sheets = [(name, part) for name, (kind, part) in sheets if kind == "worksheet"]
        strings = _Cells([], set(), dt.datetime.min)
        for _ in self._parse(parts.get("sharedStrings"), strings.start, strings.end, strings.text):
            strings.check(source.name)
        dates = self._date_styles(parts.get("styles"))
        epoch = dt.datetime(1904, 1, 1) if self.from_1904 else dt.datetime(1899, 12, 30)
        self._shared = strings.strings, dates, epoch

    def rows(self, part: str) -> Iterator[Rows]:
        cells = _Cells(*self._shared)
        with damage_reported(self._source):
            for fraction in self._parse(part, cells.start, cells.end, cells.text):
                cells.check(self._source.name)
                if len(cells.rows) > 200 or fraction == 1:
                    yield cells.take(fraction)

    def _date_styles(self, part: str | None) -> set[str]:
        elements = self._elements(part)
        codes = {a["numFmtId"]: a["formatCode"] for tag, a in elements if tag == "numFmt"}
        tags = [tag for tag, _ in elements]
        styles = elements[tags.index("cellXfs") :] if "cellXfs" in tags else []
        formats = [a.get("numFmtId", "0") for tag, a in styles if tag == "xf"]
        return {
            str(style)
            for style, number in enumerate(formats)
            if (
                re.search("[dmyhs]", _LITERALS.sub("", codes[number]), re.IGNORECASE)
                if number in codes
                else int(number) in _BUILT_IN_DATES
            )
        }

    def _links(self, part: str) -> dict[str, tuple[str, str]]:
        """The kind and the name of each part that this one refers to, by id."""
        folder, name = posixpath.split(part)
        return {
            a["Id"]: (
                posixpath.basename(a["Type"]),
                posixpath.normpath(posixpath.join(folder, a["Target"])).lstrip("/"),
            )
            for tag, a in self._elements(posixpath.join(folder, "_rels", f"{name}.rels"))
            if tag == "Relationship"
        }

    def _elements(self, part: str | None) -> list[tuple[str, Attributes]]:
        found: list[tuple[str, Attributes]] = []

        def start(tag: str, attributes: Attributes) -> None:
            found.append((_local(tag), {_local(key): text for key, text in attributes.items()}))

        for _ in self._parse(part, start):
            check_length(self._source.name, 30 * len(found), "part")
        return found

    def _parse(
        self, part: str | None, start: Callable[..., None], end: Any = None, text: Any = None
    ) -> Iterator[float]:
        """Calls the handlers, and pauses after each block with the fraction read."""
        if part is None:
            return
        parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler = start, end
        parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = text, _refuse_entities
        with self._archive.open(part) as stream:
            while block := stream.read(_BLOCK):
                parser.Parse(block, False)
                yield 0.999 * stream.tell() / self._archive.getinfo(part).file_size
        parser.Parse(b"", True)
        yield 1.0


def _refuse_entities(*_declaration: Any) -> None:
    raise ValueError("its XML declares a document type, as no workbook does")


@dataclass
class _Cells:
    """Handlers for a sheet's XML and for the shared strings, which are written like its text."""

    strings: list[str]
    date_styles: set[str]
    epoch: dt.datetime

    def __post_init__(self) -> None:
        self.rows: list[list[str]] = []
        self._lines: list[int] = []
        self._row: list[str] = []
        self._cell: Attributes = {}
        self._line = self._column = self._size = self._depth = 0
        self._value, self._reading, self._phonetic = "", False, False

    def start(self, tag: str, attributes: Attributes) -> None:
        tag = _local(tag)
        self._depth += 1
        if tag == "c":
            self._cell, self._value = attributes, ""
            letters = attributes.get("r", "").rstrip("0123456789")
            self._column = _column_number(letters) if letters else self._column + 1
        elif tag in ("v", "t"):
            self._reading = not self._phonetic
        elif tag == "row":
            self._row, self._column = [], 0
            self._line = int(attributes.get("r", self._line + 1))
        elif tag == "si":
            self._value = ""
        elif tag == "rPh":  # how Japanese text is pronounced
            self._phonetic = True

    def text(self, text: str) -> None:
        if self._reading:
            self._value += text

    def end(self, tag: str) -> None:
        tag, self._reading = _local(tag), False
        self._depth -= 1
        if tag == "c" and self._value:
            gap = self._column - 1 - len(self._row)
            if gap > 0:
                check_width("A sheet", self._column)
                self._size += gap
                self._row += [""] * gap * (self._size < _MOST_CELLS)
            self._row.append(self._spelled())
        elif tag == "row":
            self.rows.append(self._row)
            self._lines.append(self._line)
        elif tag == "si":
            self.strings.append(self._value)
        elif tag == "rPh":
            self._phonetic = False

    def check(self, name: str) -> None:
        check_length(name, len(self._value), "cell")
        check_width(name, len(self._row))
        if self._size >= _MOST_CELLS or self._depth > 100:
            raise InputError(f"{name} is not laid out as a table. Save its trips as CSV.")

    def take(self, fraction: float) -> Rows:
        rows = Rows(self.rows, np.array(self._lines, dtype=np.int64), fraction)
        self.rows, self._lines, self._size = [], [], 0
        return rows

    def _spelled(self) -> str:
        kind = self._cell.get("t", "n")
        if kind == "s":
            return self.strings[int(self._value)]
        if kind == "b":
            return str(self._value == "1")
        if kind != "n":
            return self._value
        days = float(self._value)
        if self._cell.get("s", "0") not in self.date_styles or not 0 <= days < 2_000_000:
            whole = self._value.lstrip("-").isdigit()
            return self._value if whole else repr(days).removesuffix(".0")
        # To the millisecond, past which a day's fraction holds only rounding.
        time = self.epoch + dt.timedelta(milliseconds=round(days * 86_400_000))
        return str(time.time() if days < 1 else time)


@lru_cache(maxsize=1024)
def _column_number(letters: str) -> int:
    number = 0
    for letter in letters[:4].upper():
        number = number * 26 + ord(letter) - ord("A") + 1
    return number
