"""What a result file holds beside its layers: the model and some notes. See docs/results.md."""

from __future__ import annotations

import json
import os
import sqlite3
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from ..errors import ModelFileError
from ..geometry import wkb
from .geopackage import columns_of, connected, has_table, insertion, sql

MODEL_TABLE, NOTES_TABLE = "patterns_of_life_model", "patterns_of_life_notes"
_PART_BYTES = 2**24  # SQLite takes no value of more than a gigabyte
_ENVELOPE_BYTES = (0, 32, 48, 48, 64)  # before a geometry's WKB, by the flags in its header
_GEOMETRY_COLUMN = (
    "SELECT column_name, organization, organization_coordsys_id, definition FROM "
    "gpkg_geometry_columns JOIN gpkg_spatial_ref_sys USING (srs_id) WHERE lower(table_name) = ?"
)


def is_result(path: str | os.PathLike[str]) -> bool:
    try:
        with connected(Path(path)) as database:
            return has_table(database, NOTES_TABLE)
    except (sqlite3.Error, ValueError):
        return False


def model_bytes(path: str | os.PathLike[str]) -> bytes | None:
    """The model file within a result. None if it has none."""
    parts = sorted(read_rows(path, MODEL_TABLE), key=lambda row: row["part"])
    return b"".join(row["data"] for row in parts) or None


def write_model(path: Path, model: bytes) -> None:
    with connected(path) as database:
        database.execute("BEGIN")
        database.execute(sql("CREATE TABLE {} (part INTEGER PRIMARY KEY, data BLOB)", MODEL_TABLE))
        for part, start in enumerate(range(0, len(model), _PART_BYTES)):
            row = part, model[start : start + _PART_BYTES]
            database.execute(insertion(MODEL_TABLE, ["part", "data"]), row)
        database.execute("COMMIT")


def read_notes(path: str | os.PathLike[str]) -> dict[str, Any]:
    """Empty for a file that is no result."""
    rows = read_rows(path, NOTES_TABLE) if is_result(path) else []
    try:
        return {row["key"]: json.loads(row["value"]) for row in rows}
    except (LookupError, TypeError, ValueError) as error:
        raise _damaged(path, error) from error


def write_notes(path: str | os.PathLike[str], notes: Mapping[str, Any]) -> None:
    """Set these notes, which may be anything that JSON holds. The others stay."""
    rows = [(key, json.dumps(value)) for key, value in notes.items()]
    create = "CREATE TABLE IF NOT EXISTS {} (key TEXT PRIMARY KEY, value TEXT)"
    try:
        with connected(Path(path)) as database:
            database.execute("BEGIN IMMEDIATE")
            database.execute(sql(create, NOTES_TABLE))
            database.executemany(sql("REPLACE INTO {} VALUES (?, ?)", NOTES_TABLE), rows)
            database.execute("COMMIT")
    except sqlite3.Error as error:
        raise ModelFileError(
            f"{path} could not be written: {error}. Check the free space, and close it elsewhere."
        ) from error


def read_rows(path: str | os.PathLike[str], table: str) -> list[dict[str, Any]]:
    """As SQLite has them: dates are text. Empty if there is no such table."""
    with reading(path) as database:
        if not (names := columns_of(database, table)):
            return []
        return [dict(zip(names, row)) for row in database.execute(sql("SELECT * FROM {}", table))]


def read_geometries(path: str | os.PathLike[str], table: str) -> tuple[str, list[list[wkb.Part]]]:
    """The table's CRS, and the parts of each of `read_rows`. An empty or curved one has none."""
    with reading(path) as database:
        found = database.execute(_GEOMETRY_COLUMN, [table]).fetchone()
    if found is None:
        return "", []
    column, organization, code, definition = found
    crs = f"EPSG:{code}" if organization.upper() == "EPSG" else definition
    return crs, [_parts(row[column]) for row in read_rows(path, table)]


def _parts(blob: bytes | None) -> list[wkb.Part]:
    with suppress(ValueError, IndexError):
        if blob and not blob[3] & 0x10:  # the flag of an empty geometry
            return wkb.parts_of(blob[8 + _ENVELOPE_BYTES[blob[3] >> 1 & 7] :])
    return []


@contextmanager
def reading(path: str | os.PathLike[str]) -> Iterator[sqlite3.Connection]:
    try:
        with connected(Path(path)) as database:
            yield database
    except sqlite3.OperationalError as error:
        raise ModelFileError(
            f"{path} cannot be read: {error}. Check the path, and close it in other programs."
        ) from error
    except sqlite3.Error as error:
        raise _damaged(path, error) from error


def _damaged(path: str | os.PathLike[str], error: Exception) -> ModelFileError:
    return ModelFileError(f"{path} is cut off or damaged ({error}). Restore a copy.")
