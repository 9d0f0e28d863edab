"""A region size that suits the trips: choosing one, and advising on one that was given."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import numpy as np

from ..counting.counts import Counts
from ..errors import InputError
from ..progress import Progress
from ..settings import REGION_NETWORK, Settings
from ..trips.batches import Batches, Trips, merge_sums, sum_by_key
from .regions import OUTSIDE_REGIONS, Regions

# Regions finer than a short walk would part one crowd among its stations.
_SIZES = (400, 500, 700, 1000, 1500, 2000, 3000, 5000, 10_000, 20_000, 50_000)  # metres
_GRAIN = 100  # metres; divides every size
_LEAST_SIZE = 10  # metres
_MOST_OF_THE_TRIPS = 0.95
_TRIPS_A_DAY, _SQUARES = 6, (50, 500)  # what a square should have, and how many there should be
_AS_GOOD = 0.9  # of a finer size's squares
_FEW_REGIONS = 30
_WORTH_RELEARNING, _LEAST_FAR = 0.01, 10  # a share of the new trips, and a number


def refuse_tiny(settings: Settings) -> None:
    if 0 < settings.region_size < _LEAST_SIZE:
        raise InputError(
            f"REGION_SIZE is {settings.region_size:g}, but it is in metres, and regions below "
            f"{_LEAST_SIZE} m are finer than a GPS fix. Try 500, or 0 to choose it from the trips."
        )


def with_size(batches: Batches, settings: Settings, days: int, progress: Progress) -> Settings:
    """The settings, with a size that is chosen from the trips in place of 0.

    That is the finest size whose squares get enough trips a day, or a larger one that parts the
    trips about as well, as it does where stations are far apart.
    """
    if settings.region_size:
        return settings
    keys, trips = merge_sums(batches.collect(_sum_in_squares, progress.pause))
    wanted = np.clip(trips.sum() / days / _TRIPS_A_DAY, *_SQUARES)
    busy = {size: _busy_squares(keys, trips, size) for size in _SIZES}
    finest = next((size for size in _SIZES if busy[size] <= wanted), _SIZES[-1])
    alike = [size for size in _SIZES if finest <= size <= REGION_NETWORK.radius]
    size = max((size for size in alike if busy[size] >= _AS_GOOD * busy[finest]), default=finest)
    progress.info(f"A REGION_SIZE of {size:,} m suits these trips.")
    return replace(settings, region_size=float(size))


def _sum_in_squares(trips: Trips) -> tuple[np.ndarray, np.ndarray]:
    trips = trips.only("x", "y", "weight").take(~trips["isolated"])
    return sum_by_key(trips.squares(_GRAIN), trips["weight"].astype(np.int64))


def _busy_squares(keys: np.ndarray, trips: np.ndarray, size: int) -> int:
    """How many squares of this size hold most of the trips."""
    step = size // _GRAIN
    _, totals = sum_by_key(((keys >> 32) // step << 32) + (keys & (2**32 - 1)) // step, trips)
    running = np.cumsum(np.sort(totals)[::-1])
    return int(np.searchsorted(running, _MOST_OF_THE_TRIPS * trips.sum())) + 1


def suggest_size(counts: Counts, regions: Regions, settings: Settings, progress: Progress) -> None:
    used = np.count_nonzero(counts.by_region(len(regions.network)))
    progress.info(f"{len(regions.cells.owners):,} regions have grown.")
    if used < _FEW_REGIONS:
        # The number of regions goes roughly with the inverse square of their size.
        size = settings.region_size * np.sqrt(used / (3 * _FEW_REGIONS))
        size = float(f"{max(size, settings.region_size / 4):.1g}")
        progress.warn(
            f"A REGION_SIZE of {settings.region_size:g} m gives few regions with trips ({used}), "
            f"which is coarse for telling where something happened. Try {size:g} m, or 0 to "
            "choose it from the trips."
        )


def suggest_relearning(
    batches: Batches, regions: Regions, settings: Settings, progress: Progress
) -> None:
    account = batches.account()
    outside = account.skipped.get(OUTSIDE_REGIONS, 0)
    count_far = partial(_count_far, centres=regions.network.weights, far=2 * settings.region_size)
    far = outside + sum(batches.collect(count_far))
    if far >= max(_WORTH_RELEARNING * (account.used + outside), _LEAST_FAR):
        progress.warn(
            f"{far:,} new trips fall far from every region, and {outside:,} of them outside all "
            "outlines. It is worth learning the regions again, by analysing all trips afresh."
        )


def _count_far(trips: Trips, centres: np.ndarray, far: float) -> int:
    return int((np.hypot(*(trips.points() - centres[trips["region"]]).T) > far).sum())
