"""Every stretch of hours, in every region and adjoining pair, set against its expectation."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..expectation.hours import HourExpectation
from ..expectation.statistics import deviance_z

# Hours, and how likely a happening is to last about that long.
_LENGTHS = np.array([1, 2, 3, 5, 8, 12, 24])
_LENGTH_CHANCES = np.array([0.25, 0.3, 0.25, 0.1, 0.06, 0.04, 0.2])
_LONGEST_SURGE = 12  # a longer window would join one night's match to the next day's
_LEAST_PART = 0.1  # of the excess, in each half of the hours and in each region of a pair
_LEAST_EXPECTED = 0.05
_SLACK = 2.0  # how much less strange a window may be at the city's usual volume
_DRIFT_SLACK = 1.3  # times as strange as its neighbourhood, at most
_WORTH_A_LOOK = {1: 1.5, -1: 3.0}  # in standard deviations of counting noise alone


@dataclass(frozen=True)
class Windows:
    """Equally long arrays. Hours count from today's start, so a window may begin below 0."""

    region: np.ndarray
    partner: np.ndarray  # the same as `region` where it is alone
    start: np.ndarray
    end: np.ndarray  # exclusive
    observed: np.ndarray
    expected: np.ndarray
    z: np.ndarray  # signed
    chance: np.ndarray  # of its length


def odd_windows(
    yesterday: np.ndarray, today: np.ndarray, noise: HourExpectation, borders: np.ndarray
) -> Windows:
    """The windows that end today and are worth a look.

    Both days are [region, observed or expected or usual, hour].
    """
    # [observed or expected or usual, hour, region]. A window starts after one row of these running
    # sums, and ends with another. The last column is no region.
    width = len(today) + 1
    running = np.zeros((3, 48, width))
    running[:, :24, :-1], running[:, 24:, :-1] = (d.transpose(1, 2, 0) for d in (yesterday, today))
    for hour in range(1, 48):  # several times as fast as `cumsum`
        running[:, hour] += running[:, hour - 1]
    trips, means = running[:2]
    excess = trips - means
    region, partner, start, end, chance = _candidates(trips[-1], excess, means, borders)
    other = np.where(region == partner, len(today), partner)

    def total(sums: np.ndarray, regions: np.ndarray, last: np.ndarray) -> np.ndarray:
        return sums.take(last * width + regions) - sums.take(start * width + regions)

    own, middle = total(excess, region, end), (start + end) >> 1
    whole = own + total(excess, other, end)
    early = total(excess, region, middle) + total(excess, other, middle)
    # Or every long window round a short surge, and every neighbour of it, would be a surge too.
    is_even = np.abs(np.stack([early, own]) / whole - 0.5) <= 0.5 - _LEAST_PART
    tight = np.flatnonzero((is_even[0] | (end - start == 1)) & (is_even[1] | (region == partner)))
    region, partner, other, start, end, chance = (
        column.take(tight) for column in (region, partner, other, start, end, chance)
    )
    cells = [hour * width + regions for regions in (region, other) for hour in (end, start)]
    observed, expected, usual = (
        (a - b) + (c - d) for a, b, c, d in (map(sums.take, cells) for sums in running)
    )

    is_pair = region != partner
    clumping = (noise.clumping[region] + noise.clumping[partner]) / 2
    dispersion = (noise.dispersion[region] + noise.dispersion[partner]) / np.where(is_pair, 2.5, 2)
    both = np.maximum([expected, usual], _LEAST_EXPECTED)
    side = np.sign(observed - expected)
    given, absolute = side * deviance_z(observed, both, dispersion + (clumping - 1) / both)
    # A place that keeps its trips on a quiet day gains share, but has no surge.
    size = np.minimum(given, absolute + _SLACK * np.clip(absolute, 0, 1))
    kept = np.flatnonzero(size > 1)
    columns = region, partner, start - 23, end - 23, observed, expected
    return Windows(*(column.take(kept) for column in (*columns, side * size, chance)))


def beyond_drift(
    windows: Windows,
    yesterday: np.ndarray,
    today: np.ndarray,
    noise: HourExpectation,
    borders: np.ndarray,
) -> Windows:
    """A region that moves takes its neighbours' trips, so they must all be off together too."""
    own = np.cumsum(np.concatenate([yesterday[:, :2], today[:, :2]], axis=2), axis=2)
    own = np.pad(own, ((0, 0), (0, 0), (1, 0)))
    around = own.copy()
    for one, other in (borders.T, borders.T[::-1]):
        np.add.at(around, one, own[other])
    region, side = windows.region, np.sign(windows.z)
    observed, expected = (
        around[region, :, windows.end + 24] - around[region, :, windows.start + 24]
    ).T
    expected = np.maximum(expected, _LEAST_EXPECTED)
    dispersion = noise.dispersion.min() + (noise.clumping[region] - 1) / expected
    together = np.maximum(side * deviance_z(observed, expected, dispersion), 0)
    return replace(windows, z=side * np.minimum(np.abs(windows.z), _DRIFT_SLACK * together))


def _candidates(
    trips: np.ndarray, excess: np.ndarray, expected: np.ndarray, borders: np.ndarray
) -> tuple[np.ndarray, ...]:
    """A quick first look, on running sums, which spares nearly all the logarithms."""
    alone = np.flatnonzero((trips >= 2) | (expected[-1] >= 4))
    a, b = borders.T
    a, b = borders[(trips.take(a) > 0) & (trips.take(b) > 0)].T
    regions, partners = np.concatenate([alone, a]), np.concatenate([alone, b])
    excess, expected = (
        np.hstack([sums.take(alone, 1), sums.take(a, 1) + sums.take(b, 1)])
        for sums in (excess.astype(np.float32), expected.astype(np.float32))
    )
    ends_high = excess[24:] > excess[22:-2]  # or the record would blame later hours
    is_odd = np.empty((len(_LENGTHS), *ends_high.shape), bool)
    for odd, length in zip(is_odd, _LENGTHS.tolist()):
        off, mean = (sums[24:] - sums[24 - length : -length] for sums in (excess, expected))
        squared = off * off
        odd[:] = (off < -1) & (squared > _WORTH_A_LOOK[-1] ** 2 * mean)
        if length <= _LONGEST_SURGE:
            odd |= (off > 1.001) & (squared > _WORTH_A_LOOK[1] ** 2 * mean) & ends_high
    found = np.flatnonzero(is_odd)
    row = found // max(len(regions), 1)  # far quicker than `divmod`
    unit, index = found - row * len(regions), row // 24
    end = row - 24 * index + 24
    start = end - _LENGTHS.take(index)
    return regions.take(unit), partners.take(unit), start, end, _LENGTH_CHANCES.take(index)
