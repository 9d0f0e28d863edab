"""Delimited text as rows of cells. Python's `csv` does the splitting, since pandas cannot tell
which line a row came from."""

from __future__ import annotations

import csv
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import repeat
from typing import Any, Callable

import numpy as np

from ...limits import MAX_LINE_CHARACTERS
from .source import Source, Warn
from .tables import Rows, Sheet
from .text import check_length, read_text

# How readily each is believed: a comma may be a decimal one, and a space part of any name.
_SEPARATORS = {
    **dict.fromkeys("\t;|", 1.0),
    ",": 0.7,
    **dict.fromkeys("\x01\x1f^~\N{FULLWIDTH COMMA}", 0.6),
    " ": 0.3,
    ":": 0.25,
}
_MOST_LINES_IN_A_CELL = 50
_TOP_LINES = 200
_QUOTED = re.compile(r'"([^"]*(?:""[^"]*)*)"')


@dataclass(frozen=True)
class _Dialect:
    separator: str
    quote: str = '"'
    mending: Callable[[str], str] | None = None  # what makes a line plain CSV

    def reader(self, lines: Iterable[str], strict: bool = False) -> Any:
        return csv.reader(
            lines,
            delimiter=self.separator,
            quotechar=self.quote,
            skipinitialspace=True,
            strict=strict,
        )

    def cells(self, line: str) -> list[str]:
        return next(self.reader([line]), [])

    def mend(self, lines: list[str]) -> list[str]:
        if self.separator == " ":
            lines = [line.strip() for line in lines]
        return [*map(self.mending, lines)] if self.mending else lines


def _join_date_and_clock(line: str) -> str:
    return re.sub(r"(?<=\d) (?=\d\d?:\d\d)", "T", line)


def _quote_aligned_cells(line: str) -> str:
    """Columns are lined up, so a single space lies within a cell."""
    return '"' + re.sub(" {2,}", '" "', line.replace('"', '""')) + '"'


def _unquote_line(line: str) -> str:
    """A spreadsheet took the line for one cell."""
    quoted = _QUOTED.fullmatch(line)
    return quoted[1].replace('""', '"') if quoted else line


def _double_escaped_quotes(line: str) -> str:
    return line.replace('\\"', '""')


def read_delimited(source: Source, encoding: str | None, warn: Warn) -> Iterator[Sheet]:
    yield Sheet(source.name, _rows(source, encoding, warn))


def _rows(source: Source, encoding: str | None, warn: Warn) -> Iterator[Rows]:
    csv.field_size_limit(max(csv.field_size_limit(), 2 * MAX_LINE_CHARACTERS))
    dialect: _Dialect | None = None
    pending: list[str] = []
    first_line = 1
    for lines, fraction, last in _lines(source, encoding, warn):
        pending += dialect.mend(lines) if dialect else lines
        if len(pending) > (0 if last else _TOP_LINES):
            if dialect is None:
                dialect = _find_dialect(pending)
                pending = dialect.mend(pending)
            # The last lines wait, in case a quoted cell runs on into the next block.
            stop = len(pending) - (0 if last else _MOST_LINES_IN_A_CELL)
            cells, starts, used = _split(pending, dialect, stop)
            yield Rows(cells, starts + first_line, fraction)
            pending, first_line = pending[used:], first_line + used


def _lines(
    source: Source, encoding: str | None, warn: Warn
) -> Iterator[tuple[list[str], float, bool]]:
    """Blocks of whole lines, each with the fraction read and whether it is the last."""
    held: list[str] = []
    rest, done = "", 0.0
    for text, fraction in read_text(source, encoding, warn):
        if held:
            yield held, done, False
        *held, rest = (rest + text).split("\n")
        check_length(source.name, max(len(rest), len(held[0]) if held else 0), "line")
        done = fraction
    yield held + [rest] * bool(rest.strip("\x1a")), 1.0, True


def _find_dialect(lines: list[str]) -> _Dialect:
    declared = re.fullmatch(r'"?sep=([^"])"?\W*', lines[0], re.IGNORECASE)
    separators = {declared.group(1): 1.0} if declared else _SEPARATORS
    lines = [line[:20_000] for line in lines[:_TOP_LINES] if line.strip()]

    mendings: list[Callable[[str], str] | None] = [None]
    mendings += [_unquote_line] * any(map(_QUOTED.fullmatch, lines))
    mendings += [_double_escaped_quotes] * any('\\"' in line for line in lines)
    dialects = []
    for separator in [s for s in separators if any(s in x for x in lines)] or [*separators][:1]:
        quote = _find_quote(lines, re.escape(separator))
        spaced = [_join_date_and_clock, _quote_aligned_cells] * (separator == " ")
        dialects += [_Dialect(separator, quote, mending) for mending in (*mendings, *spaced)]
    return max(dialects, key=lambda d: _regularity(d, lines) * separators[d.separator])


def _find_quote(lines: list[str], separator: str) -> str:
    def usual(quote: str) -> bool:
        cell = re.compile(f"(?:^|{separator}) *{quote}[^{quote}]*{quote}")
        return 2 * sum(bool(cell.search(line)) for line in lines) > len(lines)

    return "'" if usual("'") and not usual('"') else '"'


def _regularity(dialect: _Dialect, lines: list[str]) -> float:
    """How many lines have the same number of cells; less if no header is among them, or if the
    cuts go through quoted cells."""
    rows = [dialect.cells(line) for line in dialect.mend(lines)]
    widths = Counter(len(row) for row in rows if len(row) > 1)
    if not widths:
        return 0
    ((width, count),) = widths.most_common(1)
    texts = ["".join(row) for row in rows[:50] if len(row) == width]
    headed = any(10 * sum(map(str.isdigit, text)) < len(text) for text in texts)
    cut = sum(row[0].count(dialect.quote) % 2 for row in rows if len(row) == width)
    return (count - cut / 2) * (1 if headed else 0.6)


def _split(lines: list[str], dialect: _Dialect, stop: int) -> tuple[Any, np.ndarray, int]:
    """The rows that begin before line `stop`, their line indices, and the lines used up."""
    whole, separator = lines[:stop], dialect.separator
    text = separator.join(whole)
    unquoted = dialect.quote not in text and separator != " "
    if unquoted and len(set(map(str.count, whole, repeat(separator)))) == 1:
        grid = np.array(text.split(separator), dtype=object).reshape(stop, -1)
        return grid, np.arange(stop), stop  # three times as quick as a list for each row
    try:
        rows = list(dialect.reader(whole))
        if len(rows) == stop and whole[-1].count(dialect.quote) % 2 == 0:
            return rows, np.arange(stop), stop
    except csv.Error:
        rows = []
    rows, starts, index = [], [], 0
    while index < stop:
        cells, used = _record(lines, index, dialect, len(rows[-1]) if rows else None)
        rows.append(cells)
        starts.append(index)
        index += used
    return rows, np.array(starts, dtype=np.int64), index


def _record(
    lines: list[str], index: int, dialect: _Dialect, width: int | None
) -> tuple[list[str], int]:
    """A quote that is never properly closed spoils its own line, not those that follow."""
    alone = dialect.cells(lines[index])
    if lines[index].count(dialect.quote) % 2 == 0:
        return alone, 1
    following = (line + "\n" for line in lines[index : index + _MOST_LINES_IN_A_CELL])
    reader = dialect.reader(following, strict=True)
    try:
        cells = next(reader)
    except csv.Error:
        return alone, 1
    swallowed = lines[index + 1 : index + reader.line_num - 1]
    if any(len(dialect.cells(line)) == width for line in swallowed):
        return alone, 1
    return cells, reader.line_num
