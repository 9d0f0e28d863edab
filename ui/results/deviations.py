"""DEVIATIONS as arrays of days by regions, read as they are asked for."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import repeat
from typing import Any, Callable, NamedTuple

import numpy as np

from ...gwr_engine.errors import PatternsOfLifeError
from ...gwr_engine.results.hours import read_hours
from .deviation_rows import LayerRows, Rows, no_rows

_KEPT = 64  # small answers, so that going back and forth reads nothing twice
_BLOCK = 100_000  # rows that are read at once


class RegionHistory(NamedTuple):
    """Some regions' trips together, by day."""

    observed: np.ndarray
    expected: np.ndarray  # NaN on days that have no forecast
    hourly: np.ndarray  # days by hours


class Deviations:
    def __init__(
        self, rows: LayerRows, first_day: int, has_forecast: np.ndarray, region_ids: Sequence[Any]
    ) -> None:
        self._rows, self._first_day, self._has_forecast = rows, first_day, has_forecast
        self._ids = region_ids
        # A format may keep an id as a number or as text.
        self._columns = {key: at for at, i in enumerate(region_ids) for key in (i, str(i))}
        self._whole: dict[str, np.ndarray] = {}
        self._recent: dict[Any, Any] = {}
        self.on_failure: Callable[[str], object] | None = None  # in place of raising

    def of_day(self, day: int, *names: str) -> dict[str, np.ndarray]:
        """Each name's values by region."""
        tables = self._kept((day, names), lambda: self.of_days(day, day, *names))
        return {name: table[0] for name, table in tables.items()}

    def of_days(self, first: int, last: int, *names: str) -> dict[str, np.ndarray]:
        """A region with no row has 0, on days that have the value at all. Otherwise it is NaN."""
        rows, day, column = self._read(first, last, names)
        tables = {}
        for name, values in rows.values.items():
            table = tables[name] = np.full((last - first + 1, len(self._ids) + 1), np.nan)
            table[slice(None) if name == "observed" else day[~np.isnan(values)]] = 0
            table[day, column] = values
        return {name: table[:, :-1] for name, table in tables.items()}

    def whole(self, name: str) -> np.ndarray:
        if name not in self._whole:
            count, step = len(self._has_forecast), max(_BLOCK // len(self._ids), 1)
            blocks = ((first, min(first + step, count) - 1) for first in range(0, count, step))
            self._whole[name] = np.vstack([self.of_days(*days, name)[name] for days in blocks])
        return self._whole[name]

    def hourly(self, day: int) -> np.ndarray:
        """Regions by hours."""

        def read() -> np.ndarray:
            rows, _, column = self._read(day, day, ["hourly"])
            table = np.zeros((len(self._ids) + 1, 24))
            table[column] = read_hours(rows.values["hourly"])
            return table[:-1]

        return self._kept(day, read)

    def of_regions(self, columns: tuple[int, ...]) -> RegionHistory:
        def read() -> RegionHistory:
            ids, count = [self._ids[column] for column in columns], len(self._has_forecast)
            rows = self._guarded(self._rows.of_regions, ids, names=RegionHistory._fields)
            day = self._index(rows, 0, count - 1)
            observed, expected = (
                np.bincount(day, np.nan_to_num(rows.values[name]), count + 1)[:-1]
                for name in ("observed", "expected")
            )
            hourly = np.zeros((count + 1, 24))
            np.add.at(hourly, day, read_hours(rows.values["hourly"]))
            expected = np.where(self._has_forecast, expected, np.nan)
            return RegionHistory(observed, expected, hourly[:-1])

        return self._kept(("regions", columns), read)

    def _read(
        self, first: int, last: int, names: Sequence[str]
    ) -> tuple[Rows, np.ndarray, np.ndarray]:
        """Rows of other days and of regions that are not drawn go to a spare last column."""
        days = self._first_day + first, self._first_day + last
        rows = self._guarded(self._rows.of_days, *days, names=names)
        day, spare = self._index(rows, first, last), len(self._ids)
        column = np.fromiter(map(self._columns.get, rows.region, repeat(spare)), np.int64)
        column[day > last - first] = spare
        return rows, np.minimum(day, last - first), column

    def _guarded(self, read: Callable[..., Rows], *which: Any, names: Sequence[str]) -> Rows:
        try:
            return read(*which, names)
        except (PatternsOfLifeError, ValueError) as error:
            if self.on_failure is None:
                raise
            self.on_failure(str(error))
            return no_rows(names)

    def _index(self, rows: Rows, first: int, last: int) -> np.ndarray:
        """Counted from `first`; one past the end for a row outside."""
        day = rows.day - self._first_day - first
        return np.where((day < 0) | (day > last - first), last - first + 1, day)

    def _kept(self, key: Any, read: Callable[[], Any]) -> Any:
        self._recent[key] = self._recent.pop(key) if key in self._recent else read()
        if len(self._recent) > _KEPT:
            del self._recent[next(iter(self._recent))]
        return self._recent[key]
