"""The trips that settled regions are learned from: all where they are sparse, fewer where dense.

A kept trip pulls the neurons as hard as the trips that it stands for, so busy places still draw in
their many small regions. The choice goes by sums and hashes, so it is the same however the input
is split into files, batches or workers.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from ..dates import HOUR
from ..progress import Progress
from ..settings import Settings
from ..trips.batches import Batches, Trips, concatenate, merge_sums, mix

EXACT_TRIPS = 500_000  # up to this many are never thinned
# A neuron needs some 200 wins before it may grow another, so this leaves time for several.
_TRIPS_IN_A_SQUARE = 2000


@dataclass(frozen=True)
class _Rates:
    """The share of trips to keep."""

    even: float = 1.0
    side: float = 0.0  # of the squares, in metres; 0 if none is thinned
    squares: np.ndarray | None = None
    dense: np.ndarray | None = None  # by square
    first_rows: dict[tuple[int, ...], int] | None = None  # by batch, where rows are drawn by number


def learning_sample(batches: Batches, total: int, settings: Settings, progress: Progress) -> Trips:
    """Trips with `instant`, `x`, `y`, `weight` and `stands_for`, out of about `total`."""
    rates = _choose_rates(batches, total, settings, progress.part(0, 0.5))
    sample = concatenate(batches.collect(partial(_sample, rates=rates), progress.part(0.5, 1)))
    if rates.even < 1 or rates.side:
        ways = {"an even sample": rates.even < 1, "thinned where they are dense": rates.side}
        how = ", ".join(way for way, taken in ways.items() if taken)
        kept = sample["weight"].sum(dtype=np.int64)
        progress.info(
            f"Regions are learned from {kept:,} of {total:,} trips, {how}. "
            "Every trip is counted. Set EXACT_REGIONS to learn from all."
        )
    return sample


def _choose_rates(batches: Batches, total: int, settings: Settings, progress: Progress) -> _Rates:
    if settings.exact_regions or total <= min(EXACT_TRIPS, settings.sample_cap):
        return _Rates()
    # The cap comes first: the outskirts' regions multiply with their trips, and all that follows
    # takes time and memory for each region.
    even, first_rows = min(settings.sample_cap / total, 1.0), _first_rows_if_alike(batches)
    if total <= EXACT_TRIPS:
        return _Rates(even, first_rows=first_rows)
    side = settings.region_size
    squares, trips = merge_sums(batches.collect(partial(_by_square, side=side), progress))
    dense = np.minimum(_TRIPS_IN_A_SQUARE / (even * trips), 1.0)
    return _Rates(even, side, squares, dense, first_rows)


def _first_rows_if_alike(batches: Batches) -> dict[tuple[int, ...], int] | None:
    """With dates or hours alone, a station's trips share few hashes, and all might be left out."""
    serials, sizes, on_the_hour = zip(*batches.collect(_shape))
    if 2 * sum(on_the_hour) <= sum(sizes):
        return None
    return dict(zip(serials, np.cumsum([0, *sizes], dtype=np.int64).tolist()))


def _shape(trips: Trips) -> tuple[tuple[int, ...], int, int]:
    return trips.serial, len(trips), int(np.count_nonzero(trips["local"] % HOUR == 0))


def _by_square(trips: Trips, side: float) -> tuple[np.ndarray, np.ndarray]:
    codes, squares = pd.factorize(trips.squares(side))  # by hashing, quicker than a sort
    return squares, np.bincount(codes, trips["weight"], len(squares))


def _sample(trips: Trips, rates: _Rates) -> Trips:
    weights, dense = trips["weight"], np.ones(len(trips))
    if rates.squares is not None and rates.dense is not None:
        codes, squares = pd.factorize(trips.squares(rates.side))
        dense = rates.dense[np.searchsorted(rates.squares, squares)][codes]
    if rates.even < 1 or rates.side:
        if rates.first_rows is None:
            hashes = trips.fingerprints()
        else:
            hashes = mix([np.arange(len(trips), dtype=np.int64) + rates.first_rows[trips.serial]])
        weights = np.floor(weights * dense * rates.even + hashes / 2.0**64).astype(np.int32)
    columns = {name: trips[name] for name in ("instant", "x", "y")}
    sample = Trips({"weight": weights, "stands_for": 1 / dense, **columns})
    return sample.take(np.flatnonzero((weights > 0) & ~trips["isolated"]))
