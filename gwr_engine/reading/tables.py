"""Any supported file as a header and blocks of columns, with every row's line number."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain
from statistics import median
from typing import Any, Callable

import numpy as np

from .cells import as_text
from .delimited import Rows, delimited_rows
from .readers import parquet_columns, workbook_sheets
from .sources import PARQUET, WORKBOOK, Source

EMPTY_ROW, RAGGED_ROW = "empty row", "more cells than the header"
_DATA_CELL = re.compile(r"[-+\[(]*\.?\d[\d\s.,:/TZ+\-\[\]()eE]*([AaPp][Mm])?|[A-Z ]+ ?\(.*\d.*\)")
_TITLE_ROWS = 50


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


def read_tables(
    source: Source, encoding: str | None, warn: Callable[[str], object]
) -> Iterator[Table]:
    """One table for a file, or one for each sheet of a workbook."""
    if source.suffix in PARQUET:
        header, batches = parquet_columns(source)
        yield Table(source.name, header, (Block(c, lines, {}, done) for c, lines, done in batches))
    elif source.suffix in WORKBOOK:
        for sheet, rows in workbook_sheets(source):
            yield _table(f"{source.name}/{sheet}", rows)
    else:
        yield _table(source.name, delimited_rows(source, encoding, warn))


def _table(name: str, blocks: Iterator[Rows]) -> Table:
    first = next(blocks, Rows([], np.empty(0, dtype=np.int64), 1.0))
    top = [as_text(row).tolist() for row in first.cells[: 4 * _TITLE_ROWS]]
    start, header = _find_header(top)
    body = Rows(first.cells[start:], first.lines[start:], first.fraction)
    return Table(name, header, (_block(rows, len(header)) for rows in chain([body], blocks)))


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
    names = [
        cell.lstrip("\ufeff#").strip() or f"field_{n}" for n, cell in enumerate(rows[header], 1)
    ]
    return header + 1, [
        name if name not in names[:n] else f"{name}_{n + 1}" for n, name in enumerate(names)
    ]


def _block(rows: Rows, width: int) -> Block:
    cells: list[Sequence[Any]] = []
    kept, empty, ragged = [], [], []
    for row, line in zip(rows.cells, rows.lines.tolist()):
        if not (row and row[0] and row[0] != " ") and not any(as_text(row)):
            empty.append(line)
        elif len(row) > width and any(as_text(row[width:])):
            ragged.append(line)
        else:
            cells.append(row if len(row) == width else [*row, *[""] * width][:width])
            kept.append(line)
    grid = np.empty((len(cells), width), dtype=object)
    if cells:
        grid[:] = cells
    dropped = {
        EMPTY_ROW: np.array(empty, dtype=np.int64),
        RAGGED_ROW: np.array(ragged, dtype=np.int64),
    }
    return Block(list(grid.T), np.array(kept, dtype=np.int64), dropped, rows.fraction)
