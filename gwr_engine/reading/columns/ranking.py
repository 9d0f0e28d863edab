"""The one way of choosing a column: its name and its values give it a score, and the best wins."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from difflib import SequenceMatcher
from functools import cached_property
from typing import Any, Callable, TypeVar

import numpy as np

from ...errors import InputError
from ..cells import as_text
from ..positions.notations import Notation, as_coordinates, notation_of
from . import names

T = TypeVar("T")
Warn = Callable[[str], object]
Side = Mapping[Any, float]  # what a name's side is worth

STARTS: Side = {names.START: 3, None: 1, names.PERHAPS_END: 0.5, names.END: 0}
ENDS: Side = {names.END: 3, names.PERHAPS_END: 1, None: 0, names.START: 0}
UNSIDED: Side = {**dict.fromkeys(STARTS, 0), None: 1}
EITHER: Side = dict.fromkeys(STARTS, 1)
_CLOSE = 0.75  # of the best score


@dataclass(frozen=True, eq=False)
class Column:
    """A column's name, and some of its cells as text."""

    name: str
    cells: np.ndarray

    def __str__(self) -> str:
        return f"'{self.name}'"

    def worth(self, side: Side) -> float:
        """Its name's worth to that end of a trip; less if it is mostly empty."""
        return side[names.side(self.name)] * max(share(self.cells != ""), 0.1)

    @cached_property
    def filled(self) -> np.ndarray:
        return self.cells[self.cells != ""]

    @cached_property
    def numeric(self) -> bool:
        cells = as_text([cell[:50] for cell in self.few(40)])
        return share(np.isfinite(as_coordinates(cells))) > 0.5

    @cached_property
    def distinct(self) -> float:
        return len(set(self.filled)) / max(len(self.cells), 1)

    @cached_property
    def notation(self) -> Notation | None:
        return notation_of(self.filled)

    @cached_property
    def is_wording(self) -> bool:
        """Whether its cells are words that a person would read, and not numbers, times or codes."""
        needed = 0.3 if self.name in names.NAME else 0.6
        return share([*map(_is_words, self.few(40))]) > needed and self.notation is None

    def few(self, count: int) -> np.ndarray:
        """An even sample of its filled cells."""
        return self.filled[:: len(self.filled) // count + 1]


class Sample:
    """A table's columns, in order."""

    def __init__(self, columns: Mapping[str, Any]) -> None:
        self.cells = {name: as_text(cells) for name, cells in columns.items()}
        self._columns = {name: Column(name, cells) for name, cells in self.cells.items()}

    def __iter__(self) -> Iterator[Column]:
        return iter(self._columns.values())

    def __getitem__(self, name: str) -> Column:
        return self._columns[name]

    def __str__(self) -> str:
        return ", ".join(self._columns)[:400]

    def without(self, *unwanted: str | None) -> Sample:
        return Sample({name: cells for name, cells in self.cells.items() if name not in unwanted})

    def find(self, wanted: str | None) -> Column | None:
        """The column that the user means. Commas part the names it has in different files."""
        by_plain_name = {names.plain(name): c for name, c in reversed(self._columns.items())}
        for option in (wanted, *wanted.split(",")) if wanted else ():
            found = self._columns.get(option.strip()) or by_plain_name.get(names.plain(option))
            if found:
                return found
        return None

    def named(self, wanted: str | None, parameter: str) -> Column | None:
        found = self.find(wanted)
        if wanted and found is None:
            raise InputError(
                f"There is no column '{wanted}' for {parameter}. Choose one of: {self}."
            )
        return found


def best(
    scores: Mapping[T, float],
    role: str = "",
    parameter: str = "",
    warn: Warn = str,
    agree: Callable[[T, T], bool] = lambda *_: False,
) -> T | None:
    """The first of the highest above 0. A close rival is warned of, unless the two `agree`."""
    ranked = sorted((c for c in scores if scores[c] > 0), key=lambda choice: -scores[choice])
    if not ranked:
        return None
    winner = ranked[0]
    close = [c for c in ranked[1:4] if scores[c] > _CLOSE * scores[winner] and not agree(winner, c)]
    if rivals := " or ".join(map(str, close)):
        warn(
            f"{winner} is taken as the {role}, but it could also be {rivals}. Set {parameter} to "
            "choose."
        )
    return winner


def likeness(one: str, other: str) -> float:
    """Of two names, from 0 to 1."""
    return SequenceMatcher(None, one, other).ratio()


def _is_words(cell: str) -> bool:
    letters, digits = sum(map(str.isalpha, cell)), sum(map(str.isdigit, cell))
    return letters > digits and len(cell) < 200 and not re.search(r"^[\[{]|^http|\d:\d\d", cell)


def share(flags: Any) -> float:
    return float(np.mean(flags)) if len(flags) else 0.0
