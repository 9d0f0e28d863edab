"""Which rows of a second copy are more than the model has."""

from __future__ import annotations

from itertools import combinations
from math import comb, prod

import numpy as np

from ..dates import HOUR
from ..trips.batches import Trips, sum_by_key
from ..trips.ledger import CHECKSUM, Ledger

_MOST_CHOICES = 20_000


def look_up(keys: np.ndarray, known: np.ndarray, values: np.ndarray) -> np.ndarray:
    """Each key's value, or 0. `known` is sorted."""
    if not len(known):
        return np.zeros(len(keys), values.dtype)
    index = np.minimum(np.searchsorted(known, keys), len(known) - 1)
    return values[index] * (known[index] == keys)


def beyond(keys: np.ndarray, weights: np.ndarray, had: np.ndarray) -> np.ndarray:
    """What is left of each row's weight, once earlier rows have used up what its key `had`."""
    order = np.argsort(keys, kind="stable")
    keys, weights = keys[order], weights[order].astype(np.int64)
    running = np.cumsum(weights)
    running -= (running - weights)[np.searchsorted(keys, keys)]
    left = np.empty_like(weights)
    left[order] = np.clip(running - had[order], 0, weights)
    return left


def surplus(trips: Trips, cells: np.ndarray, had: np.ndarray, ledger: Ledger) -> np.ndarray:
    """Each row's trips beyond what its cell, an hour in a region, `had`.

    The number in each cell is certain. Which rows they are matters only to names, ends and mean
    positions: the latest, unless the hour's checksum singles out others.
    """
    order = np.lexsort((trips["instant"], cells))
    trips, cells = trips.take(order), cells[order]
    weights, prints = trips["weight"], trips.fingerprints()
    left = beyond(cells, weights, had[order])
    row_hours = trips["local"] // HOUR
    hours, seen = sum_by_key(row_hours, prints * (weights - left).astype(np.uint64))
    wrong_by = seen - look_up(hours, ledger.hours, ledger.digests[:, CHECKSUM])
    edges = np.append(np.searchsorted(row_hours, hours), len(trips))
    for index in np.flatnonzero(wrong_by).tolist():
        rows = slice(edges[index], edges[index + 1])
        if left[rows].any() and (weights[rows] == 1).all():
            left[rows] = _single_out(cells[rows], prints[rows], left[rows], int(wrong_by[index]))
    unsorted = np.empty_like(left)
    unsorted[order] = left
    return unsorted


def _single_out(
    cells: np.ndarray, prints: np.ndarray, left: np.ndarray, wrong_by: int
) -> np.ndarray:
    """As many rows of each cell as `left` has, such that the checksum comes out right."""
    groups = [np.flatnonzero(cells == cell) for cell in np.unique(cells[left > 0])]
    sizes = [int(left[rows].sum()) for rows in groups]
    if prod(comb(len(rows), size) for rows, size in zip(groups, sizes)) > _MOST_CHOICES:
        return left
    choices = [np.array(list(combinations(rows, size))) for rows, size in zip(groups, sizes)]
    sums = np.zeros(1, np.uint64)
    for choice in choices:
        sums = np.add.outer(sums, prints[choice].sum(axis=1)).ravel()
    found = np.flatnonzero(sums == np.uint64((int(prints[left > 0].sum()) + wrong_by) % 2**64))
    if not len(found):
        return left
    chosen, rest = np.zeros_like(left), int(found[0])
    for choice in choices[::-1]:
        rest, index = divmod(rest, len(choice))
        chosen[choice[index]] = 1
    return chosen
