"""A plain prospective space-time permutation scan (Kulldorff and others, 2005), as a rival.

It sees the same counts, pairs of regions and earlier days as ours. A region's expected trips in an
hour are the city's, times the region's share of that hour of the day over the last four weeks.
"""

from __future__ import annotations

import numpy as np
from scipy.special import xlogy

from gwr_engine import Result
from gwr_engine.settings import WARM_UP_DAYS

_LENGTHS = (1, 2, 3, 5, 8)
_REPLICATES = 19  # a window that beats them all has a p of 0.05

Cluster = tuple[int, int, set[int]]  # hours from the first day's start, and regions


def clusters(result: Result) -> list[Cluster]:
    model, random = result.model, np.random.default_rng(0)
    width, days = len(model.region_ids), model.counts.day_count
    zones = np.vstack([np.repeat(np.arange(width), 2).reshape(-1, 2), model.borders])
    counts = np.stack([model.counts.on_day(day, width) for day in range(days)])
    found, threshold = [], np.inf
    for day in range(WARM_UP_DAYS, days):
        period = counts[day - WARM_UP_DAYS + 1 : day + 1].sum(axis=0) + 1e-9
        shares, city = period / period.sum(axis=0), counts[day].sum(axis=0).astype(int)
        expected = shares * city
        if (day - WARM_UP_DAYS) % 7 == 0 and city.any():
            chance = (
                np.column_stack([random.multinomial(n, p) for n, p in zip(city, shares.T)])
                for _ in range(_REPLICATES)
            )
            threshold = max(_ratios(drawn, expected, zones).max() for drawn in chance)
        ratios, taken = _ratios(counts[day], expected, zones), set[int]()
        likely = np.argwhere(ratios > threshold)
        for length, zone, end in likely[np.argsort(-ratios[tuple(likely.T)])].tolist():
            regions = set(zones[zone].tolist())
            if taken.isdisjoint(regions):  # secondary clusters may not overlap stronger ones
                taken |= regions
                start = max(end + 1 - _LENGTHS[length], 0)
                found.append((24 * day + start, 24 * day + end + 1, regions))
    return found


def _ratios(observed: np.ndarray, expected: np.ndarray, zones: np.ndarray) -> np.ndarray:
    """Poisson log likelihood ratios of surges, by length, zone and last hour."""
    a, b = zones.T
    sums = np.stack([observed, expected])
    running = np.cumsum(sums[:, a] + sums[:, b] * (a != b)[:, None], axis=2)
    running = np.pad(running, ((0, 0), (0, 0), (max(_LENGTHS), 0)))
    ratios = np.zeros((len(_LENGTHS), len(zones), 24))
    for index, length in enumerate(_LENGTHS):
        seen, mean = running[:, :, -24:] - running[:, :, -24 - length : -length]
        high = (seen > mean) & (seen >= 2)
        seen, mean = seen[high], np.maximum(mean[high], 1e-9)
        ratios[index][high] = xlogy(seen, seen / mean) - seen + mean
    return ratios
