"""Trips in batches, and the account of every row that is left out."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable
from concurrent.futures import Future
from dataclasses import dataclass, field, replace
from typing import Any, Callable, TypeVar

import numpy as np
import pandas as pd

from ..aside import at_once
from ..dates import DAY, HOUR, SECOND
from ..progress import SILENT, Progress

T = TypeVar("T")
BATCH_ROWS = 65_536
NO_TIME = np.iinfo(np.int64).min
# The columns that only some of a run's batches may have, and what stands for them in the others.
_OPTIONAL = {"place": "", "end_lon": np.nan, "end_lat": np.nan, "end_local": NO_TIME}


@dataclass(frozen=True)
class Trips:
    """Equally long columns. Steps return a new batch, so a lost one can be computed again.

    Readers give `lon`, `lat` and `weight`. Settling the times adds `local`, the wall clock, and
    `instant`, which orders the trips (UTC where it is known). Later steps add `x` and `y` in
    metres, `isolated`, and `region`. A batch may also have its station's name as `place`, and
    `end_lon`, `end_lat` and `end_local`, which become `end_region` and `end_hours`.
    """

    columns: dict[str, np.ndarray]
    skipped: Counter[str] = field(default_factory=Counter)
    # Filled only where the batch has a `line` column, as (reason, lines).
    skipped_lines: tuple[tuple[str, np.ndarray], ...] = ()
    source: str = ""
    serial: tuple[int, ...] = ()  # the batch's place in the input
    clues: Any = None  # what the time column gave away, until its times are settled

    def __len__(self) -> int:
        return len(next(iter(self.columns.values())))

    def __getitem__(self, name: str) -> np.ndarray:
        return self.columns[name]

    def having(self, **columns: np.ndarray) -> Trips:
        return replace(self, columns={**self.columns, **columns})

    def lacking(self, *names: str) -> Trips:
        return replace(self, columns={k: v for k, v in self.columns.items() if k not in names})

    def only(self, *names: str) -> Trips:
        return replace(self, columns={k: v for k, v in self.columns.items() if k in names})

    def take(self, rows: np.ndarray) -> Trips:
        return replace(self, columns={name: values[rows] for name, values in self.columns.items()})

    def skip(self, rows: np.ndarray, reason: str) -> Trips:
        """Leave out the rows that are True, and count them."""
        if not rows.any():
            return self
        lines = ((reason, self["line"][rows]),) if "line" in self.columns else ()
        return replace(
            self.take(~rows),
            skipped=self.skipped + Counter({reason: int(rows.sum())}),
            skipped_lines=self.skipped_lines + lines,
        )

    def days(self, day_start: int) -> np.ndarray:
        return (self["local"] - day_start * HOUR) // DAY

    def points(self) -> np.ndarray:
        return np.column_stack([self["x"], self["y"]])

    def squares(self, side: float) -> np.ndarray:
        """Each trip's square of that side in metres: the column, and the row in the low 32 bits."""
        column, row = (np.floor(self[axis] / side).astype(np.int64) for axis in ("x", "y"))
        return (column << 32) + row + 2**31

    def fingerprints(self) -> np.ndarray:
        """A hash of each trip's second and place, the same in any file format or machine."""
        parts = (self["local"] // SECOND, np.rint(self["lon"] * 1e7), np.rint(self["lat"] * 1e7))
        return mix(part.astype(np.int64) for part in parts)


def mix(columns: Iterable[np.ndarray]) -> np.ndarray:
    """Hash 64-bit columns row by row, with SplitMix64's finaliser. Model files depend on it."""
    state = np.zeros(1, dtype=np.uint64)
    for column in columns:
        state = state + column.view(np.uint64) + np.uint64(0x9E3779B97F4A7C15)
        state = (state ^ (state >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
        state = (state ^ (state >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
        state ^= state >> np.uint64(31)
    return state


def concatenate(batches: list[Trips]) -> Trips:
    names = dict.fromkeys(name for batch in batches for name in batch.columns)
    columns = {name: np.concatenate([_column(b, name) for b in batches]) for name in names}
    return Trips(columns, sum((b.skipped for b in batches), Counter()))


def _column(trips: Trips, name: str) -> np.ndarray:
    if name in trips.columns:
        return trips[name]
    # A column that only the reader knew of is of no use once the batches are joined.
    return np.full(len(trips), _OPTIONAL.get(name, 0), dtype=object if name == "place" else None)


def no_integers() -> np.ndarray:
    return np.empty(0, dtype=np.int64)


def sum_by_key(keys: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Sorted distinct keys, and the exact sum of each one's values."""
    ranks, distinct = pd.factorize(keys, sort=True)
    # NumPy sorts numbers of 16 bits by counting, several times as fast as longer ones.
    return _sum_in_order(keys, values, ranks.astype(np.min_scalar_type(len(distinct))))


def merge_sums(parts: Iterable[tuple[np.ndarray, np.ndarray]]) -> tuple[np.ndarray, np.ndarray]:
    keys, values = map(np.concatenate, zip(*parts))
    return _sum_in_order(keys, values, keys)


def _sum_in_order(
    keys: np.ndarray, values: np.ndarray, ranks: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    if not len(keys):
        return keys, values
    order = np.argsort(ranks, kind="stable")  # which merges sorted runs fast
    keys, values = keys.take(order), values.take(order, axis=0)
    del order
    starts = np.flatnonzero(np.concatenate([[True], keys[1:] != keys[:-1]]))
    return keys[starts], np.add.reduceat(values, starts, axis=0)


def ranked(reasons: Counter[str]) -> dict[str, int]:
    """The reasons that have a count, the commonest first."""
    return dict(sorted((+reasons).items(), key=lambda item: (-item[1], item[0])))


def spell_reasons(reasons: dict[str, int]) -> str:
    return "; ".join(f"{count:,} {reason}" for reason, count in reasons.items())


@dataclass(frozen=True)
class RowAccount:
    """Every input row is either used or skipped for a reason."""

    used: int
    skipped: dict[str, int]

    @property
    def skipped_total(self) -> int:
        return sum(self.skipped.values())

    def reasons(self) -> str:
        return spell_reasons(self.skipped)

    def log(self, progress: Progress) -> None:
        progress.info(f"Rows used: {self.used:,}. Rows skipped: {self.skipped_total:,}.")
        for reason, count in self.skipped.items():
            progress.info(f"Skipped, {reason}: {count:,}")


class Batches:
    """Batches in this process's memory. `cluster.ClusterBatches` keeps them on workers."""

    def __init__(self, batches: Iterable[Trips]) -> None:
        self._batches = list(batches)

    @staticmethod
    def empty() -> Batches:
        """No trips, as a reader gives them once their times are settled."""
        types = {"lon": float, "lat": float, "weight": np.int32, "at_zero": bool}
        columns = {name: np.empty(0, kind) for name, kind in types.items()}
        return Batches([Trips(columns).having(local=no_integers(), instant=no_integers())])

    def collect(self, summarise: Callable[[Trips], T], progress: Progress = SILENT) -> list[T]:
        """One summary for each batch, in input order."""
        return [summarise(batch) for batch in progress.steps(self._batches)]

    def apply(self, step: Callable[[Trips], Trips], progress: Progress = SILENT) -> None:
        """Replace each batch in turn, so that two copies of the trips never exist."""
        for index in progress.steps(range(len(self._batches))):
            self._batches[index] = step(self._batches[index])

    def aside(self, work: Callable[[Progress], T], progress: Progress) -> Future[T]:
        """An `Aside` that works wherever the batches are."""
        return at_once(work, progress)

    def account(self) -> RowAccount:
        parts = self.collect(_account)
        skipped: Counter[str] = sum((skipped for _, skipped in parts), Counter())
        return RowAccount(sum(used for used, _ in parts), ranked(skipped))


def _account(trips: Trips) -> tuple[int, Counter[str]]:
    return len(trips), trips.skipped
