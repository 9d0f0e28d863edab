"""Positions and names for trips that refer to a list of stations or zones."""

from __future__ import annotations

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
from ..columns.ranking import ENDS, Column, Sample, Side, Warn, best, share

UNKNOWN_STATION = "station not in STATIONS"
_NUMBER = re.compile(r"0*(\d+?)(?:[.,](\d*?)0*)?")
_ID = r"[A-Za-z]{0,3}-?\d[\d.]*"
_ID_AND_NAME = (
    re.compile(rf"[#(\[]?(?P<id>{_ID})[)\]]?[\s.:_|-]+(?P<name>.*[^\W\d].*)"),
    re.compile(rf"(?P<name>.*[^\W\d].*?)[\s:_|-]+[#(\[]?(?P<id>{_ID})[)\]]?"),
)


def _exact(text: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", text).casefold().split())


def _loose(text: str) -> str:
    """Without accents, punctuation, or the zeros that a spreadsheet drops from a number."""
    number = _NUMBER.fullmatch(text)
    return f"{number[1]}.{number[2] or ''}" if number else names.plain(text)


def _halves(cells: np.ndarray) -> list[tuple[str, str]] | None:
    """The id and the name in each cell, if most are written like "0069 Elm Gate"."""
    ways = [[pattern.fullmatch(cell[:200]) for cell in cells] for pattern in _ID_AND_NAME]
    matches = max(ways, key=lambda way: sum(map(bool, way)))
    if share([bool(match) for match in matches]) <= 0.7:
        return None
    return [(m["id"], m["name"]) if m else (cell, cell) for m, cell in zip(matches, cells)]


@dataclass(frozen=True)
class Join:
    column: str  # of the trips
    key: str  # of the stations

    def __str__(self) -> str:
        return f"'{self.column}', joined to '{self.key}'"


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
                if is_wording(c) and c.name not in names.ID
            }
        )
        columns = {column.name: column.cells for column in keys}
        if len(keys) == 1 and (halves := _halves(keys[0].cells)):
            for part, cells in zip(("id", "name"), zip(*halves)):
                columns[f"{keys[0].name} ({part})"] = as_text(cells)
        return cls(columns, named.cells if named else as_text([""] * len(lon)), lon, lat)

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
                if other != row and not self._together(other, row):
                    loose[_loose(key)] = -1  # it could be either
            loose.pop("", None)
            found[name] = exact, loose
        return found

    def _together(self, one: Any, other: Any) -> Any:
        apart = np.abs(self.lon[one] - self.lon[other]) + np.abs(self.lat[one] - self.lat[other])
        return (np.minimum(one, other) >= 0) & ~(apart > 0.002)

    def rows(self, values: Any, key: str) -> np.ndarray:
        """Each value's row, or -1."""
        exact, loose = self._rows[key]

        def find(text: str) -> int:
            text = _exact(text)
            return exact.get(text, loose.get(_loose(text), -1))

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

    def choose_join(
        self, sample: Sample, side: Side, column: Column | None, key: str | None, warn: Warn
    ) -> Join | None:
        """The trips' column and the stations' column that match best."""
        wanted = Sample(dict.fromkeys(self.columns, ())).named(key, "STATION_KEY")
        scores, rows = {}, {}
        for candidate in [column] if column else sample:
            worth = 1 if column else _station_worth(candidate, side)
            for name in ([wanted.name] if wanted else self.columns) if worth else ():
                join = Join(candidate.name, name)
                rows[join] = self.rows(candidate.cells, name)
                matched = share(rows[join][candidate.cells != ""] >= 0)
                # Numbers also match a list's other numbers, such as its districts.
                is_key = name in names.ID or name in names.NAME or name in names.STATION
                fit = len(self._rows[name][0]) / len(self.lon)
                scores[join] = worth * matched * (1 if is_key else 0.7) * fit**0.5
                scores[join] *= 1.15 if name in names.ID else 1  # stations get renamed
                if matched < 0.1 and not column and candidate.name not in names.STATION:
                    scores[join] = 0

        def agree(one: Join, other: Join) -> bool:
            both = (rows[one] >= 0) & (rows[other] >= 0)
            return share(~self._together(rows[one][both], rows[other][both])) < 0.1

        if side is ENDS:
            return best(scores, "end station", "END_FIELD", warn, agree)
        return best(scores, "start station", "STATION_FIELD and STATION_KEY", warn, agree)

    def repeated(self, key: str) -> list[str]:
        """The keys that are listed more than once, in different places."""
        lon, lat = self.positions(self.rows(self.columns[key], key))
        moved = (np.abs(lon - self.lon) > 1e-7) | (np.abs(lat - self.lat) > 1e-7)
        return sorted(set(self.columns[key][moved]))


def _name_worth(name: str) -> int:
    return (
        3 if name in names.NAME else 2 if name in names.STATION or name in names.DESCRIPTION else 1
    )


def _station_worth(column: Column, side: Side) -> float:
    name = column.name
    # "Station" says more than "stand" or "stop", which may be parts of one.
    said = names.STATION.find(name)
    worth = column.worth(side) * (1 if said is None else 1.25 if said[0] else 1.5)
    if not column.numeric:
        return worth
    # Durations and bike numbers match station ids by chance, so numbers need a name.
    hinted = name in names.STATION or (names.side(name) and name not in names.TIME)
    coordinate = any(name in words for words in (names.LONGITUDE, names.LATITUDE))
    return 0 if coordinate or not hinted else worth * (0.4 if name in names.NOT_A_STATION else 1)


def is_wording(column: Column) -> bool:
    """Whether its cells are words that a person would read, and not numbers, times or codes."""
    cells = column.filled[:: len(column.filled) // 40 + 1]

    def is_words(cell: str) -> bool:
        letters, digits = sum(map(str.isalpha, cell)), sum(map(str.isdigit, cell))
        return letters > digits and len(cell) < 200 and not cell.startswith(("[", "{", "http"))

    needed = 0.3 if column.name in names.NAME else 0.6
    return share([is_words(cell) for cell in cells]) > needed and column.notation is None
