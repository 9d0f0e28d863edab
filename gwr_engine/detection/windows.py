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
    reach = int(_LENGTHS.max())
    hours = np.concatenate([yesterday[:, :, -reach:], today], axis=2).transpose(1, 0, 2)
    # A window starts after one column of these, and ends with another. The last row is no region.
    trips, means, usuals = np.cumsum(np.pad(hours, ((0, 0), (0, 1), (0, 0))), axis=2)
    excess = trips - means
    region, partner, start, end, chance = _candidates(trips, means, borders, reach)
    other = np.where(region == partner, len(today), partner)

    def total(running: np.ndarray, regions: np.ndarray, last: np.ndarray) -> np.ndarray:
        rows = regions * running.shape[1]
        return running.take(rows + last) - running.take(rows + start)

    own, middle = total(excess, region, end), (start + end) // 2
    whole = own + total(excess, other, end)
    early = total(excess, region, middle) + total(excess, other, middle)
    # Or every long window round a short surge, and every neighbour of it, would be a surge too.
    is_even = np.abs(np.stack([early, own]) / whole - 0.5) <= 0.5 - _LEAST_PART
    tight = np.flatnonzero((is_even[0] | (end - start == 1)) & (is_even[1] | (region == partner)))
    region, partner, other, start, end, chance = (
        column[tight] for column in (region, partner, other, start, end, chance)
    )
    observed, expected, usual = (
        total(running, region, end) + total(running, other, end)
        for running in (trips, means, usuals)
    )

    is_pair = region != partner
    clumping = (noise.clumping[region] + noise.clumping[partner]) / 2
    dispersion = (noise.dispersion[region] + noise.dispersion[partner]) / np.where(is_pair, 2.5, 2)
    both = np.maximum([expected, usual], _LEAST_EXPECTED)
    side = np.sign(observed - expected)
    given, absolute = side * deviance_z(observed, both, dispersion + (clumping - 1) / both)
    # A place that keeps its trips on a quiet day gains share, but has no surge.
    size = np.minimum(given, absolute + _SLACK * np.clip(absolute, 0, 1))
    kept = size > 1
    columns = region, partner, start - reach + 1, end - reach + 1, observed, expected
    return Windows(*(column[kept] for column in (*columns, side * size, chance)))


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
    observed: np.ndarray, expected: np.ndarray, borders: np.ndarray, reach: int
) -> tuple[np.ndarray, ...]:
    """A quick first look, on running sums, which spares nearly all the logarithms."""
    has_trips = observed[:, -1] > 0
    alone = np.flatnonzero((observed[:, -1] >= 2) | (expected[:, -1] >= 4))
    a, b = borders[has_trips[borders].all(axis=1)].T
    regions, partners = np.concatenate([alone, a]), np.concatenate([alone, b])
    excess, expected = (  # by hours first, so that each length is a difference of whole rows
        np.hstack([sums[:, alone], sums[:, a] + sums[:, b]])
        for sums in np.stack([observed - expected, expected]).astype(np.float32).swapaxes(1, 2)
    )
    excess, expected = np.ascontiguousarray(excess), np.ascontiguousarray(expected)
    ends_high = excess[reach:] > excess[reach - 2 : -2]  # or the record would blame later hours
    found = []
    for index, length in enumerate(_LENGTHS.tolist()):
        starts = slice(reach - length, -length)
        off, mean = (sums[reach:] - sums[starts] for sums in (excess, expected))
        squared = off * off
        is_odd = (off < -1) & (squared > _WORTH_A_LOOK[-1] ** 2 * mean)
        if length <= _LONGEST_SURGE:
            is_odd |= (off > 1.001) & (squared > _WORTH_A_LOOK[1] ** 2 * mean) & ends_high
        hour, unit = np.divmod(np.flatnonzero(is_odd), max(len(regions), 1))
        found.append(np.stack([unit, hour + reach, np.full(len(unit), index)]))
    unit, end, index = np.hstack(found)
    return regions[unit], partners[unit], end - _LENGTHS[index], end, _LENGTH_CHANCES[index]
