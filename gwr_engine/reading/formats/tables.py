"""What every format is read into: a header and blocks of columns, with each row's line number."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain
from statistics import median
from typing import Any, NamedTuple

import numpy as np

from ... import limits
from ...errors import InputError
from ..cells import as_text

EMPTY_ROW, RAGGED_ROW = "empty row", "more cells than the header"
_DATA_CELL = re.compile(r"[-+\[(]*\.?\d[\d\s.,:/TZ+\-\[\]()eE]*([AaPp][Mm])?|[A-Z ]+ ?\(.*\d.*\)")
_TITLE_ROWS = 50
_CELLS_IN_A_BLOCK = 4_000_000


class Rows(NamedTuple):
    cells: Any  # a list of rows, or an array of rows by columns
    lines: np.ndarray
    fraction: float


@dataclass(frozen=True)
class Block:
    columns: Sequence[Any]  # an array or Series for each header cell
    lines: np.ndarray
    dropped: dict[str, np.ndarray]  # line numbers by reason
    fraction: float  # of the file read so far


@dataclass(frozen=True)
class Table:
    name: str
    header: list[str]
    blocks: Iterator[Block]
    crs: str | None = None  # of its geometry, where the file states one
    from_1904: bool = False  # whether a bare number for a date counts its days from then

    def as_table(self) -> Table:
        return self

    def rows(self) -> Iterator[Sequence[Any]]:
        yield self.header
        for block in self.blocks:
            yield from zip(*block.columns)


@dataclass(frozen=True)
class Sheet:
    """Rows of cells, among which the header is still to be found."""

    name: str
    blocks: Iterator[Rows]
    from_1904: bool = False

    def as_table(self) -> Table:
        first = next(self.blocks, Rows([], np.empty(0, dtype=np.int64), 1.0))
        top = [as_text(row).tolist() for row in first.cells[: 4 * _TITLE_ROWS]]
        check_width(self.name, max(map(len, top), default=0))
        start, header = _find_header(top)
        body = chain([Rows(first.cells[start:], first.lines[start:], first.fraction)], self.blocks)
        blocks = (block for rows in body for block in as_blocks(rows, len(header)))
        return Table(self.name, header, blocks, from_1904=self.from_1904)

    def rows(self) -> Iterator[Sequence[Any]]:
        return (row for block in self.blocks for row in block.cells)


def check_width(name: str, width: int) -> None:
    if width > limits.MAX_COLUMNS:
        raise InputError(
            f"{name} has more than {limits.MAX_COLUMNS:,} columns, which is the limit. Check that "
            "it is a table with a row for each trip."
        )


def distinct_names(names: Sequence[str]) -> list[str]:
    found: dict[str, None] = {}
    for number, name in enumerate(names, 1):
        name = name or f"field_{number}"
        found[f"{name}_{number}" if name in found else name] = None
    return list(found)


def as_blocks(rows: Rows, width: int) -> Iterator[Block]:
    """Short rows are padded, so a wide header over many of them is taken in parts."""
    step = max(_CELLS_IN_A_BLOCK // max(width, 1), 1)
    for start in range(0, len(rows.lines), step):
        part = slice(start, start + step)
        yield _block(Rows(rows.cells[part], rows.lines[part], rows.fraction), width)


def _find_header(rows: list[list[str]]) -> tuple[int, list[str]]:
    """The index of the first row of data, and the column names. Titles above them are passed."""
    filled = [sum(map(bool, row)) for row in rows]
    if not any(filled):
        return len(rows), []
    usual = median([count for count in filled[len(rows) // 2 :] if count] or [max(filled)])
    header = None
    for index, row in enumerate(rows[:_TITLE_ROWS]):
        data = sum(bool(_DATA_CELL.fullmatch(cell)) for cell in row)
        if filled[index] < max(0.6 * usual, min(usual, 2)):
            continue
        if data * 4 < filled[index] and (
            header is None or (not data and filled[index] > filled[header])
        ):
            header = index
        elif header is not None:
            break
        elif data >= 2 and filled[index] >= usual:
            return index, [f"field_{number}" for number in range(1, len(row) + 1)]
    header = filled.index(max(filled)) if header is None else header
    return header + 1, distinct_names([cell.lstrip("\ufeff#").strip() for cell in rows[header]])


def _block(rows: Rows, width: int) -> Block:
    cells, ragged = rows.cells, np.zeros(len(rows.lines), dtype=bool)
    if isinstance(cells, np.ndarray) and cells.shape[1] == width:
        grid = cells
    else:
        cells = list(cells)
        for row in np.flatnonzero(np.fromiter(map(len, cells), int) != width).tolist():
            ragged[row] = any(as_text(cells[row][width:]))
            cells[row] = [*cells[row], *[""] * width][:width]
        grid = np.empty((len(cells), width), dtype=object)
        grid[:] = cells
    empty = ~ragged
    for column in grid.T:  # the first one clears nearly every row
        empty[empty] = as_text(column[empty]) == ""
    used = ~(empty | ragged)
    dropped = {EMPTY_ROW: rows.lines[empty], RAGGED_ROW: rows.lines[ragged]}
    columns = list((grid if used.all() else grid[used]).T)
    return Block(columns, rows.lines[used], dropped, rows.fraction)
