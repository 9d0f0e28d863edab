"""Delimited text as rows of cells. Python's `csv` does the splitting, since pandas cannot tell
which line a row came from."""

from __future__ import annotations

import csv
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any, Callable, NamedTuple

import numpy as np

from ..limits import MAX_LINE_CHARACTERS
from ..trips.batches import BATCH_ROWS
from .sources import Source, read_lines

_SEPARATORS = "\t;|,"  # in a tie the comma loses, as it may be a decimal one
_MOST_LINES_IN_A_CELL = 50
_BLOCK_CHARACTERS = 16_000_000


class Rows(NamedTuple):
    cells: Sequence[Sequence[Any]]
    lines: np.ndarray
    fraction: float


def delimited_rows(
    source: Source, encoding: str | None, warn: Callable[[str], object]
) -> Iterator[Rows]:
    csv.field_size_limit(max(csv.field_size_limit(), 2 * MAX_LINE_CHARACTERS))
    separator, pending, first_line, size = "", [], 1, 0
    for lines, fraction in read_lines(source, encoding, warn):
        separator = separator or _find_separator(lines[:200])
        pending += lines
        size += sum(map(len, lines))
        if len(pending) >= BATCH_ROWS or (size >= _BLOCK_CHARACTERS and len(pending) > 200):
            # The last lines wait, in case a quoted cell runs on into the next block.
            cells, starts, used = _split(pending, separator, len(pending) - _MOST_LINES_IN_A_CELL)
            yield Rows(cells, starts + first_line, fraction)
            pending, first_line, size = pending[used:], first_line + used, 0
    if pending:
        cells, starts, _ = _split(pending, separator, len(pending))
        yield Rows(cells, starts + first_line, 1.0)


def _find_separator(lines: list[str]) -> str:
    if declared := re.fullmatch(r'"?sep=(.)"?\W*', lines[0], re.IGNORECASE):
        return declared.group(1)

    def regularity(separator: str) -> float:
        widths = Counter(len(_cells(line, separator)) for line in lines if line.strip())
        agreeing = max((count for width, count in widths.items() if width > 1), default=0)
        return agreeing * (0.7 if separator == "," else 1)

    return max(_SEPARATORS, key=regularity)


def _cells(line: str, separator: str) -> list[str]:
    return next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])


def _split(lines: list[str], separator: str, stop: int) -> tuple[list[list[str]], np.ndarray, int]:
    """The rows that begin before line `stop`, their line indices, and the lines used up."""
    try:
        rows = list(csv.reader(islice(lines, stop), delimiter=separator, skipinitialspace=True))
        if len(rows) == stop and lines[stop - 1].count('"') % 2 == 0:
            return rows, np.arange(stop), stop
    except csv.Error:
        rows = []
    rows, starts, index = [], [], 0
    while index < stop:
        cells, used = _record(lines, index, separator, len(rows[-1]) if rows else None)
        rows.append(cells)
        starts.append(index)
        index += used
    return rows, np.array(starts, dtype=np.int64), index


def _record(
    lines: list[str], index: int, separator: str, width: int | None
) -> tuple[list[str], int]:
    """A quote that is never properly closed spoils its own line, not those that follow."""
    alone = _cells(lines[index], separator)
    if lines[index].count('"') % 2 == 0:
        return alone, 1
    following = (line + "\n" for line in lines[index : index + _MOST_LINES_IN_A_CELL])
    reader = csv.reader(following, delimiter=separator, skipinitialspace=True, strict=True)
    try:
        cells = next(reader)
    except csv.Error:
        return alone, 1
    swallowed = lines[index + 1 : index + reader.line_num - 1]
    if any(len(_cells(line, separator)) == width for line in swallowed):
        return alone, 1
    return cells, reader.line_num
