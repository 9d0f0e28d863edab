"""Moving tables between GeoPackages inside one SQLite transaction.

GDAL cannot do that, and it is the only way to change a file that others hold open: on Windows it
cannot be replaced, and elsewhere they would go on reading the old one.
"""

from __future__ import annotations

import hashlib
import sqlite3
import struct
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

STYLES, STYLE_NAME = "layer_styles", "Patterns of Life"
WAIT_SECONDS = 20.0  # for another reader or writer to finish
# Those with rows about each table, parents first.
_REGISTERS = (
    "gpkg_contents", "gpkg_geometry_columns", "gpkg_extensions", "gpkg_ogr_contents",
    "gpkg_data_columns",
)  # fmt: skip
_SYSTEM = ("gpkg_", "rtree_", "sqlite_")


@contextmanager
def connected(path: Path) -> Iterator[sqlite3.Connection]:
    """Never makes a file. Opening for writing lets SQLite undo what a killed run began."""
    # SQLite takes no host in a URI, so a share's name goes into the path.
    address = path.absolute().as_uri().removeprefix("file://")
    uri = f"file://{'' if address.startswith('/') else '//'}{address}?mode=rw"
    with closing(
        sqlite3.connect(uri, timeout=WAIT_SECONDS, isolation_level=None, uri=True)
    ) as database:
        yield database


def quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def sql(template: str, *names: str) -> str:
    """A statement with the names of tables or columns in it, which cannot be parameters."""
    return template.format(*map(quoted, names))


def insertion(table: str, columns: list[str], rows: int = 1) -> str:
    row = f"({', '.join('?' * len(columns))})"
    values = f"({', '.join(map(quoted, columns))}) VALUES {', '.join([row] * rows)}"
    return sql("INSERT INTO main.{} ", table) + values


def is_geopackage(path: Path) -> bool:
    """A file that is only locked counts as one, so that it is never taken for junk."""
    if not path.is_file():
        return False
    try:
        with connected(path) as database:
            return has_table(database, "gpkg_contents")
    except sqlite3.OperationalError:
        return True
    except sqlite3.DatabaseError:
        return False


def has_table(database: sqlite3.Connection, table: str, schema: str = "main") -> bool:
    return bool(columns_of(database, table, schema))


def columns_of(database: sqlite3.Connection, table: str, schema: str = "main") -> list[str]:
    return [row[1] for row in database.execute(sql("PRAGMA {}.table_info({})", schema, table))]


def tables_of(database: sqlite3.Connection, schema: str = "main") -> list[str]:
    """Those with data, as opposed to the format's own and the styles."""
    rows = database.execute(sql("SELECT name FROM {}.sqlite_master WHERE type = 'table'", schema))
    return [name for (name,) in rows if not name.startswith(_SYSTEM) and name != STYLES]


def fingerprint(database: sqlite3.Connection, tables: Iterable[str]) -> str:
    digest = hashlib.sha256()
    for table in (table for table in tables if has_table(database, table)):
        for row in database.execute(sql("SELECT * FROM main.{}", table)):
            for value in row:
                digest.update(value if isinstance(value, bytes) else repr(value).encode())
    return digest.hexdigest()


@contextmanager
def changing(path: Path, source: Path) -> Iterator[sqlite3.Connection]:
    """A transaction on `path`, with the tables of `source` at hand for `take_tables`."""
    with connected(path) as database:
        # The file itself is touched as late and as briefly as can be.
        database.execute("PRAGMA cache_spill = 50000")
        database.execute("PRAGMA secure_delete = OFF")
        database.create_function("with_srs", 2, _with_srs)
        database.execute("ATTACH ? AS source", (str(source),))
        database.execute("BEGIN IMMEDIATE")
        yield database  # closing without the next line rolls back
        database.execute("COMMIT")


def take_tables(database: sqlite3.Connection, tables: Iterable[str]) -> None:
    """Make each table as it is in the source. One that the source lacks is dropped."""
    for table in tables:
        _drop(database, table)
        found = "SELECT name FROM source.sqlite_master WHERE type = 'table' AND name = ?"
        for (name,) in database.execute(f"{found} COLLATE NOCASE", (table,)).fetchall():
            _copy(database, name)


def _drop(database: sqlite3.Connection, table: str) -> None:
    for index in _spatial_indices(database, table, "main"):
        database.execute(sql("DROP TABLE main.{}", index))
    database.execute(sql("DROP TABLE IF EXISTS main.{}", table))
    if has_table(database, "gpkg_metadata_reference"):
        database.execute(
            "DELETE FROM main.gpkg_metadata WHERE id IN (SELECT md_file_id FROM "
            "main.gpkg_metadata_reference GROUP BY 1 HAVING min(table_name IS ? COLLATE NOCASE))",
            (table,),
        )
    for register in ("gpkg_metadata_reference", *reversed(_REGISTERS)):
        if has_table(database, register):
            delete = sql("DELETE FROM main.{} WHERE table_name = ? COLLATE NOCASE", register)
            database.execute(delete, (table,))


def _copy(database: sqlite3.Connection, table: str) -> None:
    for name in (table, *_spatial_indices(database, table, "source")):
        _create(database, name, "table")
        database.execute(sql("INSERT INTO main.{0} SELECT * FROM source.{0}", name))
    for register in _REGISTERS:
        for row in _rows(database, register, "table_name", table):
            if row.get("srs_id") is not None:
                old, row["srs_id"] = row["srs_id"], _take_srs(database, row["srs_id"])
                if "column_name" in row and old != row["srs_id"]:
                    update = sql(
                        "UPDATE main.{0} SET {1} = with_srs({1}, ?)", table, row["column_name"]
                    )
                    database.execute(update, (row["srs_id"],))
            _insert(database, register, row)
    for reference in _rows(database, "gpkg_metadata_reference", "table_name", table):
        for row in _rows(database, "gpkg_metadata", "id", reference["md_file_id"]):
            number = _insert(database, "gpkg_metadata", {**row, "id": None})
            _insert(database, "gpkg_metadata_reference", {**reference, "md_file_id": number})
    _take_style(database, table)
    # Last, since the triggers call functions that only GDAL has.
    _create(database, table, "index")
    _create(database, table, "trigger")


def _take_style(database: sqlite3.Connection, table: str) -> None:
    """Ours replaces ours. A default that the analyst saved stays the default."""
    for style in _rows(database, STYLES, "f_table_name", table):
        if style["styleName"] != STYLE_NAME:
            continue
        if not has_table(database, STYLES):
            _create(database, STYLES, "table")
            for row in _rows(database, "gpkg_contents", "table_name", STYLES):
                _insert(database, "gpkg_contents", row)
        ours = "DELETE FROM main.layer_styles WHERE f_table_name = ? AND styleName = ?"
        database.execute(ours, (table, STYLE_NAME))
        theirs = "SELECT 1 FROM main.layer_styles WHERE f_table_name = ? AND useAsDefault"
        is_default = not database.execute(theirs, (table,)).fetchall()
        _insert(database, STYLES, {**style, "id": None, "useAsDefault": is_default})


def _take_srs(database: sqlite3.Connection, number: int) -> int:
    """The number of the source's CRS in this file, where the same number may be another's."""
    register = "gpkg_spatial_ref_sys"
    for row in _rows(database, register, "srs_id", number):
        known = _rows(database, register, None, None, "main")
        names = ("organization", "organization_coordsys_id")
        keys = ("definition",) if row["organization"].upper() == "NONE" and number > 0 else names
        if same := [srs for srs in known if all(srs[key] == row[key] for key in keys)]:
            return int(same[0]["srs_id"])
        if number in (numbers := [srs["srs_id"] for srs in known]):
            number = max(*numbers, 100_000) + 1
        _insert(database, register, {"definition_12_063": "undefined", **row, "srs_id": number})
    return number


def _with_srs(geometry: bytes | None, number: int) -> bytes | None:
    if not geometry:
        return geometry
    return geometry[:4] + struct.pack("<i" if geometry[3] & 1 else ">i", number) + geometry[8:]


def _spatial_indices(database: sqlite3.Connection, table: str, schema: str) -> list[str]:
    rows = _rows(database, "gpkg_geometry_columns", "table_name", table, schema)
    names = [f"rtree_{row['table_name']}_{row['column_name']}" for row in rows]
    return [name for name in names if has_table(database, name, schema)]


def _create(database: sqlite3.Connection, table: str, kind: str) -> None:
    query = "SELECT sql FROM source.sqlite_master WHERE tbl_name = ? AND type = ? AND sql NOT NULL"
    for (statement,) in database.execute(query, (table, kind)).fetchall():
        database.execute(statement)


def _rows(
    database: sqlite3.Connection, table: str, key: str | None, value: Any, schema: str = "source"
) -> list[dict[str, Any]]:
    if not (names := columns_of(database, table, schema)):
        return []
    query = sql("SELECT * FROM {}.{}", schema, table)
    if key is None:
        return [dict(zip(names, row)) for row in database.execute(query)]
    query += sql(" WHERE {} = ? COLLATE NOCASE", key)
    return [dict(zip(names, row)) for row in database.execute(query, (value,))]


def _insert(database: sqlite3.Connection, table: str, row: dict[str, Any]) -> int | None:
    if not has_table(database, table):
        _create(database, table, "table")
        if table.startswith("gpkg_metadata"):  # an extension, which must be declared
            for extension in _rows(database, "gpkg_extensions", "table_name", table):
                _insert(database, "gpkg_extensions", extension)
    names = [name for name in columns_of(database, table) if name in row]
    return database.execute(insertion(table, names), [row[name] for name in names]).lastrowid
