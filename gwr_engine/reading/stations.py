"""Positions for trips that only name a station or a zone."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ..errors import InputError
from . import names
from .cells import as_text
from .columns import Sample, named

UNKNOWN_STATION = "station not in STATIONS"
_WHOLE_NUMBER = re.compile(r"0*(\d+?)(?:[.,]0+)?")


def station_key(text: str) -> str:
    """Spaces, letter case and the spelling of a whole number do not matter."""
    key = " ".join(unicodedata.normalize("NFKC", text).casefold().split())
    number = _WHOLE_NUMBER.fullmatch(key)
    return number.group(1) if number else key


@dataclass(frozen=True)
class Stations:
    columns: Mapping[str, np.ndarray]  # text
    lon: np.ndarray
    lat: np.ndarray

    @cached_property
    def _rows(self) -> dict[str, dict[str, int]]:
        """For each column, each key's first row that has a position."""
        placed = np.flatnonzero(np.isfinite(self.lon) & np.isfinite(self.lat))[::-1].tolist()
        return {
            name: {key: row for row in placed if (key := station_key(values[row]))}
            for name, values in self.columns.items()
        }

    def choose_join(
        self, sample: Sample, column: str | None, key: str | None
    ) -> tuple[str, str] | None:
        """The trips' column and the stations' column that match best."""
        key = named(self.columns, key, "STATION_KEY")
        keys = (
            [key]
            if key
            else [k for k, rows in self._rows.items() if len(rows) >= 0.5 * len(self.lon)]
        )
        joins = []
        for name in [column] if column else [n for n in sample if not names.is_end(n)]:
            values = [station_key(value) for value in sample[name] if value]
            # Durations and bike numbers match station ids by chance, so numbers need a name.
            hinted = name in names.STATION or (name in names.START and name not in names.TIME)
            if not values or not (column or hinted or not any(map(str.isdigit, values))):
                continue
            for candidate in keys:
                matched = sum(value in self._rows[candidate] for value in values)
                if matched:
                    rank = name in names.START, matched, candidate in names.ID
                    joins.append((rank, name, candidate))
        return max(joins, key=lambda join: join[0])[1:] if joins else None

    def locate(self, values: Any, key: str) -> tuple[np.ndarray, np.ndarray]:
        codes, distinct = pd.factorize(as_text(values))
        rows = np.array([self._rows[key].get(station_key(v), -1) for v in distinct], dtype=int)[
            codes
        ]
        return np.append(self.lon, np.nan)[rows], np.append(self.lat, np.nan)[rows]

    def repeated(self, key: str) -> list[str]:
        """The keys that are listed more than once, in different places."""
        lon, lat = self.locate(self.columns[key], key)
        moved = (np.abs(lon - self.lon) > 1e-7) | (np.abs(lat - self.lat) > 1e-7)
        return sorted(set(self.columns[key][moved]))


def no_join(sample: Sample, stations: Stations) -> InputError:
    return InputError(
        f"No column of the trips ({', '.join(sample)}) matches a column of STATIONS "
        f"({', '.join(stations.columns)}). Check the file, or set STATION_FIELD and STATION_KEY."
    )
