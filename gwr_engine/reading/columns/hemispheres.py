"""Columns that hold a position's hemispheres, as S and W do in 33.9,S,70.6,W."""

from __future__ import annotations

from dataclasses import replace

from . import names
from .ranking import Column, Sample, Warn, best, share
from .where import Position, in_degrees, pairing


def with_hemispheres(position: Position, sample: Sample, warn: Warn) -> Position:
    """A heading or a customer's type may be S too, so such a column needs a telling name, or
    else each coordinate must be followed by one."""
    axes = [
        [column for column in sample if _holds(column, *halves)]
        for halves in ((names.EAST, names.WEST), (names.NORTH, names.SOUTH))
    ]
    if not any(axes) or not in_degrees(*position.read(sample.cells)[:2]):
        return position  # beside metres, a hemisphere is that of their UTM zone
    order = list(sample.cells)
    after = {name for before, name in zip(order, order[1:]) if before in (position.x, position.y)}
    both_follow = all(after & {column.name for column in axis} for axis in axes)

    def choose(columns: list[Column], words: names.Vocabulary, own: str | None) -> str | None:
        return best(
            {
                name: (name in after) + pairing(name, str(own or position.geometry))
                for name in (column.name for column in columns)
                if name in words or name in names.HEMISPHERE or (both_follow and name in after)
            }
        )

    east_west = choose(axes[0], names.LONGITUDE, position.x)
    if east_west and "o" in map(names.plain, sample[east_west].filled):
        warn(
            f"O in '{east_west}' is taken as west, as in Oeste and Ouest. If it means east, write "
            "E in its place."
        )
    return replace(position, hemispheres=(east_west, choose(axes[1], names.LATITUDE, position.y)))


def _holds(column: Column, one: names.Vocabulary, other: names.Vocabulary) -> bool:
    return share([one.has_word(cell) or other.has_word(cell) for cell in column.few(20)]) > 0.5
