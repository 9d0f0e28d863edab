"""Result tables as CSV files, and reading back what the analyst wrote in them or in a result."""

from __future__ import annotations

import csv
import io
import json
import os
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Union

import pandas as pd

from ..errors import InputError
from ..reading.formats.source import Source
from ..reading.formats.text import read_text
from .result_store import is_result, read_rows

# Each table with some of its columns, by which a file of it is known.
TABLES = {
    "days": {"date", "status", "expected_trips"},
    "events": {"event_id", "start_date", "explanation"},
    "hotspots": {"hotspot_id", "usual_hours"},
    "changes": {"change_id", "start_date", "ratio"},
    "flows": {"from_id", "to_id", "trips"},
    "deviations": {"date", "region_id", "deviation"},
    "regions": {"region_id", "wkt"},
    "patterns": {"pattern_id", "region_id", "share"},
}
JUDGED = ("events", "hotspots", "changes")  # those that the analyst writes in

Earlier = Union[pd.DataFrame, str, os.PathLike]  # a table, its CSV file, or a result

# A spreadsheet would run text that begins so. One more apostrophe makes it text, and is undone.
_FORMULA = r"'*\s*[=+\-@]|'*[\t\r]"
_NEEDS_GUARD, _GUARDED = re.compile(_FORMULA), re.compile(f"'(?={_FORMULA})")
_DATED = re.compile("(start|end|first|last)_(date|time)")
_WHOLE_NUMBERS = re.compile("(event|hotspot|change|region)_id|observed|peak_hour|events")
_NUMBERS = re.compile("score|expected|(mean_)?excess|novelty|lon|lat|before|after|ratio")


def write_csv(table: pd.DataFrame, path: Path) -> None:
    table = table[[name for name in table.columns if not str(name).startswith("_")]]
    cells = {n: v if v.dtype.kind in "biufM" else _cells(v) for n, v in table.items()}
    written = pd.DataFrame({_cell(name): values for name, values in cells.items()})
    path.write_bytes(written.to_csv(index=False).replace("\r\n", "\n").encode("utf-8"))


def _cells(values: pd.Series) -> pd.Series:
    return pd.Series([_cell(value) for value in values], index=values.index, dtype=object)


def _cell(value: Any) -> Any:
    if isinstance(value, (list, tuple)):
        return json.dumps(list(value), default=int)
    return f"'{value}" if isinstance(value, str) and _NEEDS_GUARD.match(value) else value


def is_table(path: Path, table: str) -> bool:
    """Whether the file is such a table, also after a spreadsheet has saved it."""
    if not path.is_file():
        return False
    try:
        header = next(_texts(path), "").partition("\n")[0]
    except InputError as error:
        if isinstance(error.__cause__, PermissionError):  # it may hold verdicts all the same
            raise error.__cause__ from None
        return False
    return TABLES[table] <= set(re.findall(r"\w+", header))


def _texts(path: Path) -> Iterator[str]:
    """In blocks, from whichever encoding a spreadsheet chose."""
    return (text for text, _ in read_text(Source(path, path.stat().st_size), None, str))


def earlier_tables(model_in: object, **given: Earlier | None) -> dict[str, Any]:
    """`Result`'s earlier events, hotspots and changes. Those not given are a result's own."""
    stored = model_in if isinstance(model_in, (str, os.PathLike)) and is_result(model_in) else None
    sources = {table: stored if source is None else source for table, source in given.items()}
    return {f"earlier_{t}": _read_earlier(s, t) for t, s in sources.items() if s is not None}


def _read_earlier(source: Earlier, table: str) -> pd.DataFrame:
    if isinstance(source, pd.DataFrame):
        return source
    path = Path(source)
    if is_result(path):
        rows = pd.DataFrame(read_rows(path, table), dtype=object)
        return rows.drop(columns=["fid", "geom"], errors="ignore")
    if not is_table(path, table):
        raise InputError(
            f"{path} holds no earlier {table}. Choose a result, or the CSV file of {table} that "
            "the command wrote."
        )
    try:
        return _read_csv(path)
    except (ValueError, csv.Error) as error:
        raise InputError(
            f"The earlier {table} in {path} cannot be read: {error}. Mend that, or restore a copy."
        ) from error


def _read_csv(path: Path) -> pd.DataFrame:
    text = "".join(_texts(path))
    separator = max(",;\t", key=text.partition("\n")[0].count)
    table = pd.read_csv(
        io.StringIO(text), sep=separator, dtype=object, keep_default_na=False, index_col=False
    )
    names = [_text(name) for name in table.columns]
    rows = [[_value(*cell) for cell in zip(names, row)] for row in table.to_numpy() if any(row)]
    return pd.DataFrame(rows, columns=names, dtype=object)


def _text(cell: str) -> str:
    return cell[1:] if _GUARDED.match(cell) else cell


def _value(name: str, cell: Any) -> Any:
    if not isinstance(cell, str) or not cell:
        return None
    if _WHOLE_NUMBERS.fullmatch(name) or _NUMBERS.fullmatch(name):
        number = float(cell.replace(",", "."))
        return int(number) if _WHOLE_NUMBERS.fullmatch(name) else number
    if name == "region_ids":
        return json.loads(cell)
    if _DATED.fullmatch(name) and not re.match(r"\d{4}-\d\d-\d\d", cell):
        raise ValueError(f"its {name} '{cell}' is not written like 2014-12-31")
    return _text(cell)
