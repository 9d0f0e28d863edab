"""The regions of the ends in the online mode, where neurons move with every trip.

An end goes to the neuron that was nearest when its trip's day began. That moment is the same
however the stream is split, and no trip has to be kept for it.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from ..geometry.shapes import OUTSIDE, Shape, locate
from ..networks.network import Network
from .batches import Trips
from .strays import ISOLATION


@dataclass(frozen=True)
class Morning:
    """Where the neurons stood before a day's first trip."""

    day: int
    centres: np.ndarray  # neurons by x and y; NaN for the dead


class Mornings:
    """Notes each day's `Morning` while a network learns."""

    def __init__(self, last: Morning | None, keep_all: bool) -> None:
        self._last, self._keep_all = last, keep_all
        self._centres = {} if last is None else {last.day: last.centres}

    def note(self, day: int, centres: np.ndarray) -> None:
        if len(centres) and day not in self._centres:
            self._last = Morning(day, centres)
            if self._keep_all:
                self._centres[day] = centres

    def finish(self, network: Network) -> Morning | None:
        """The last morning, which that day's further trips will need."""
        if not self._centres:  # all trips fall on one day
            self._centres[0] = network.weights
        return self._last

    def locate(
        self, ends: Trips, day_start: int, size: float, boundary: Shape | None
    ) -> np.ndarray:
        """The very first day has no neurons in its morning, and takes those of the next."""
        points, days = ends.points(), ends.days(day_start)
        known = np.array(sorted(self._centres))
        mornings = np.maximum(np.searchsorted(known, days, "right") - 1, 0)
        order = np.argsort(mornings, kind="stable")
        present, starts = np.unique(mornings[order], return_index=True)
        reach = max(ISOLATION, 2 * size)
        regions = np.full(len(points), OUTSIDE)
        for day, rows in zip(known[present].tolist(), np.split(order, starts[1:])):
            regions[rows] = _nearest(points[rows], self._centres[day], reach)
        if boundary is not None:
            regions[locate(points, [boundary]) == OUTSIDE] = OUTSIDE
        return regions


def _nearest(points: np.ndarray, centres: np.ndarray, reach: float) -> np.ndarray:
    living = np.flatnonzero(~np.isnan(centres[:, 0]))
    distance, index = cKDTree(centres[living]).query(points)
    return np.where(distance <= reach, living[index], OUTSIDE)
