"""How much evidence a place needs, from its own record.

Each hour of each region is in a hidden state: calm, or having surges now and then, or often. Every
day's evidence updates the chance of each. A faint surge is believed where, at that hour, they have
kept coming; anywhere else it has to stand out from all the city's regions and hours.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..expectation.statistics import mixed_hours, widened

_RATES = np.array([[0.05], [0.25]])  # the shares of days with a surge, in the states but calm
# A day, in the whole city: events at calm places, and places that stop being calm at some hour.
_FIRST_EVENTS, _NEW_VENUES = 0.005, 0.009
_CALMS_DOWN = 0.003  # a day
_SURGE_Z, _SURGE_Z_VARIANCE = 3.0, 2.44
_MOST_EVIDENCE = 200  # from one day, since one surge is not yet a habit
_NOTHING_SEEN = 0.42  # the evidence of an hour with no odd window
_GREATEST_Z = 12.0
_BUSY, _RESTLESS_CAP = 10, 20  # trips a day; the most evidence that one hour adds
_FADE = 0.5 ** (1 / 45)
_LIKE_EARLIER, _ALWAYS_ENOUGH = 0.5, 5.0  # of the mean z of a place's surges; a z
_MEAN_OF_THREE = np.mean([np.roll(np.eye(24), shift, 0) for shift in (-1, 0, 1)], axis=0)


def bayes_factor(z: np.ndarray) -> np.ndarray:
    """How much likelier a window's `z` is with a happening than without."""
    z = np.minimum(np.abs(z), _GREATEST_Z)
    return np.exp((z**2 - (z - _SURGE_Z) ** 2 / _SURGE_Z_VARIANCE) / 2) / _SURGE_Z_VARIANCE**0.5


def calm_chance(trips_a_day: np.ndarray) -> float:
    """Of an event in one hour of one calm region."""
    return _FIRST_EVENTS / 24 / _places(trips_a_day)


def pooled(evidence: np.ndarray) -> np.ndarray:
    """By region and hour, with the hours beside it: a match does not always end on time."""
    return mixed_hours(evidence, _MEAN_OF_THREE) + _NOTHING_SEEN


@dataclass
class PlaceRecord:
    states: np.ndarray  # [region, state, hour]: the chance of each that is not calm
    sizes: np.ndarray  # [region, sum of z or days]: its surges so far
    restlessness: np.ndarray  # [sum of evidence or hours]: in the city's busy regions

    @classmethod
    def empty(cls) -> PlaceRecord:
        return cls(np.zeros((0, len(_RATES), 24)), np.zeros((0, 2)), np.zeros(2))

    def widen(self, regions: int) -> None:
        self.states, self.sizes = widened(self.states, regions), widened(self.sizes, regions)

    def surge_chance(self, trips_a_day: np.ndarray) -> np.ndarray:
        """By region and hour, before the day is seen."""
        return calm_chance(trips_a_day) + np.einsum("rsh->rh", self.states * _RATES)

    def forget(self, hours: np.ndarray) -> None:
        """`hours` are marked by region."""
        self.states.swapaxes(1, 2)[hours] = self.sizes[hours.any(axis=1)] = 0

    def least_z(self) -> np.ndarray:
        """A record of large surges is no reason to believe in a small one."""
        return np.minimum(
            _LIKE_EARLIER * self.sizes[:, 0] / (self.sizes[:, 1] + 0.3), _ALWAYS_ENOUGH
        )

    def learn(self, evidence: np.ndarray, surge_z: np.ndarray, trips_a_day: np.ndarray) -> None:
        """`evidence` is pooled. `surge_z` is by region, and 0 where there was none."""
        busy = np.minimum(evidence[trips_a_day >= _BUSY], _RESTLESS_CAP)
        self.restlessness = self.restlessness * _FADE + [busy.sum(), busy.size]
        # Where ordinary hours average more than a fair game's 1, every place would soon be a venue.
        fair = min((self.restlessness[1] + 24) / (self.restlessness[0] + 1), 1)
        gain = np.minimum(evidence * fair, _MOST_EVIDENCE) - 1
        calm = np.maximum(1 - np.einsum("rsh->rh", self.states), 0)
        calm *= 1 + calm_chance(trips_a_day) * gain
        others = self.states * (1 + _RATES * gain[:, None])
        whole = calm + np.einsum("rsh->rh", others)
        entering = calm * (_NEW_VENUES / _places(trips_a_day))
        self.states = (others * (1 - _CALMS_DOWN) + entering[:, None]) / whole[:, None]
        self.sizes = self.sizes * _FADE + np.column_stack([np.minimum(surge_z, 10), surge_z > 0])


def _places(trips_a_day: np.ndarray) -> float:
    """The regions with enough trips to have a fluke."""
    return float((trips_a_day / (trips_a_day + 3)).sum() + 2)
