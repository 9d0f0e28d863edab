"""Positions and names for trips that refer to a list of stations or zones."""

from __future__ import annotations

import os
import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ..cells import as_text, or_none
from ..columns import names
from ..columns.ranking import Sample, best, share

UNKNOWN_STATION = "station not in STATIONS"
_NUMBER = re.compile(r"0*(\d+?)(?:[.,](\d*?)0*)?")
_GROUPED = re.compile(r"\d{1,3}(,\d{3})+")
_ID = r"[A-Za-z]{0,3}-?\d[\d.]*"
_ID_AND_NAME = (
    re.compile(rf"[#(\[]?(?P<id>{_ID})[)\]]?[\s.:_|-]+(?P<name>.*[^\W\d].*)"),
    re.compile(rf"(?P<name>.*[^\W\d].*?)[\s:_|-]+[#(\[]?(?P<id>{_ID})[)\]]?"),
)


def _exact(text: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


def _loose(text: str) -> str:
    """Without accents, punctuation, or the zeros that a spreadsheet drops from a number."""
    number = _NUMBER.fullmatch(text.strip('="'))  # a spreadsheet keeps zeros in ="007"
    return f"{number[1]}.{number[2] or ''}" if number else names.plain(text)


def _mark(cells: np.ndarray) -> str:
    """What an operator puts before every id or name, as in "CityBike_Elm Gate"."""
    mark = re.match(r"[^\W\d].*[_:]", os.path.commonprefix(cells.tolist()))
    return mark[0] if mark and len(cells) > 2 else ""


def _unmarked(cells: np.ndarray) -> np.ndarray:
    start = len(_mark(cells))
    return as_text([cell[start:] for cell in cells])


def _halves(cells: np.ndarray) -> list[tuple[str, str]] | None:
    """The id and the name in each cell, if most are written like "0069 Elm Gate"."""
    ways = [[pattern.fullmatch(cell[:200]) for cell in cells] for pattern in _ID_AND_NAME]
    matches = max(ways, key=lambda way: sum(map(bool, way)))
    if share([bool(match) for match in matches]) <= 0.7:
        return None
    return [(m["id"], m["name"]) if m else (cell, cell) for m, cell in zip(matches, cells)]


@dataclass(frozen=True, eq=False)
class Stations:
    """`columns` are those that tell stations apart. A station may lack a position, or a name."""

    columns: Mapping[str, np.ndarray]
    names: np.ndarray
    lon: np.ndarray
    lat: np.ndarray

    @classmethod
    def of(cls, table: Sample, lon: np.ndarray, lat: np.ndarray, key: str | None) -> Stations:
        wanted = table.find(key)
        # A station may have a row for each of its docks.
        least = 0.3 * (len(np.unique(lon[np.isfinite(lon)])) / max(len(lon), 1) or 1)
        telling = (c for c in table if c.distinct >= least and c.name not in names.CAPACITY)
        keys = [*dict.fromkeys([*telling, *filter(None, [wanted])])]
        named = best(
            {
                c: _name_worth(c.name) * c.distinct
                for c in keys
                if c.is_wording and c.name not in names.ID
            }
        )
        columns = {column.name: column.cells for column in keys}
        for column in keys:
            if _mark(column.cells):
                columns[f"{column.name} (bare)"] = _unmarked(column.cells)
        if len(keys) == 1 and (halves := _halves(keys[0].cells)):
            for part, cells in zip(("id", "name"), zip(*halves)):
                columns[f"{keys[0].name} ({part})"] = as_text(cells)
        titles = _unmarked(named.cells) if named else as_text([""] * len(lon))
        return cls(columns, titles, lon, lat)

    @classmethod
    def joined(cls, lists: Sequence[Stations]) -> Stations:
        """Columns of the same name, in whatever case, become one. The first list's rows win."""
        titles = {names.plain(name): name for one in lists[::-1] for name in one.columns}
        frames = [
            pd.DataFrame({titles[names.plain(n)]: cells for n, cells in one.columns.items()})
            .reindex(range(len(one.lon)))
            .astype(object)
            for one in lists
        ]
        table = pd.concat(frames, ignore_index=True)
        columns = {name: as_text(table[name]) for name in table}
        parts = [np.concatenate([getattr(s, p) for s in lists]) for p in ("names", "lon", "lat")]
        source = np.repeat(np.arange(len(lists)), [len(one.lon) for one in lists])
        keys = [cells for name, cells in columns.items() if name in names.ID or name in names.NAME]
        alike = [*(keys or columns.values()), np.isfinite(parts[1])]
        new = pd.Series(source).groupby(alike).transform("min").to_numpy() == source
        return cls({n: cells[new] for n, cells in columns.items()}, *(part[new] for part in parts))

    def to_json(self) -> dict[str, Any]:
        columns = {name: cells.tolist() for name, cells in self.columns.items()}
        places = [or_none(axis, self.placed) for axis in (self.lon, self.lat)]
        return {"columns": columns, "names": self.names.tolist(), "positions": places}

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> Stations:
        columns = {name: as_text(cells) for name, cells in stored["columns"].items()}
        return cls(columns, as_text(stored["names"]), *np.array(stored["positions"], dtype=float))

    @cached_property
    def placed(self) -> np.ndarray:
        return np.isfinite(self.lon) & np.isfinite(self.lat)

    @cached_property
    def _rows(self) -> dict[str, tuple[dict[str, int], dict[str, int]]]:
        """For each column, its cells' first rows by exact and by loose spelling."""
        order = np.argsort(~self.placed, kind="stable")[::-1].tolist()
        found = {}
        for name, cells in self.columns.items():
            exact = {key: row for row in order if (key := _exact(cells[row]))}
            loose: dict[str, int] = {}
            for key, row in exact.items():
                other = loose.setdefault(_loose(key), row)
                if other != row and not self.together(other, row):
                    loose[_loose(key)] = -1  # it could be either
            loose.pop("", None)
            found[name] = exact, loose
        return found

    def together(self, one: Any, other: Any) -> Any:
        apart = np.abs(self.lon[one] - self.lon[other]) + np.abs(self.lat[one] - self.lat[other])
        return (np.minimum(one, other) >= 0) & ~(apart > 0.002)

    def rows(self, values: Any, key: str) -> np.ndarray:
        """Each value's row, or -1."""
        exact, loose = self._rows[key]

        def find(text: str) -> int:
            text = _exact(text)
            row = exact.get(text, loose.get(_loose(text), -1))
            return find(text.replace(",", "")) if row < 0 and _GROUPED.fullmatch(text) else row

        codes, distinct = pd.factorize(values if hasattr(values, "dtype") else as_text(values))
        distinct = as_text(distinct)
        rows = np.array([*map(find, distinct), -1])
        if share(rows[:-1] >= 0) < 0.2 and (halves := _halves(distinct)):
            rows[:-1] = [max(map(find, both)) for both in halves]
        return rows[codes]

    def positions(self, rows: np.ndarray) -> np.ndarray:
        return np.array([np.append(axis, np.nan)[rows] for axis in (self.lon, self.lat)])

    def names_of(self, rows: np.ndarray) -> np.ndarray:
        return np.append(self.names, "")[rows]

    def keys_in(self, key: str) -> int:
        return len(self._rows[key][0])

    def repeated(self, key: str) -> list[str]:
        """The keys that are listed more than once, in different places."""
        lon, lat = self.positions(self.rows(self.columns[key], key))
        moved = (np.abs(lon - self.lon) > 1e-7) | (np.abs(lat - self.lat) > 1e-7)
        return sorted(set(self.columns[key][moved]))


def _name_worth(name: str) -> int:
    return (
        3 if name in names.NAME else 2 if name in names.STATION or name in names.DESCRIPTION else 1
    )
