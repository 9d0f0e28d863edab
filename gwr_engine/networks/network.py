"""The Grow-When-Required network, one input at a time. Every faster path must agree with it."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ..progress import SILENT, Progress
from ..settings import NetworkSettings


class Match(NamedTuple):
    """How an input met the network before any learning. The two seeds have no distance (NaN)."""

    best: int
    distance: float
    weight: np.ndarray
    grew: bool

    @property
    def activity(self) -> float:
        return math.exp(-self.distance)


class Network:
    """A neuron's id is its row. A dead neuron keeps its row, so ids are never reused."""

    def __init__(self, settings: NetworkSettings) -> None:
        self.settings = settings
        self.reset()

    def reset(self) -> None:
        self.weights = np.empty((0, 0))
        self.habituation = np.empty(0)
        self.wins = np.empty(0, dtype=np.int64)
        self.dead: list[int] = []
        self.ages: list[dict[int, int]] = []  # ages[a][b] and ages[b][a] are one synapse

    def __len__(self) -> int:
        return len(self.ages)

    @property
    def living(self) -> np.ndarray:
        return np.setdiff1d(np.arange(len(self)), self.dead).astype(np.int64)

    def synapses(self) -> np.ndarray:
        """Rows of (lower id, higher id, age), sorted."""
        rows = [(a, b, age) for a, ages in enumerate(self.ages) for b, age in ages.items() if a < b]
        return np.array(sorted(rows), dtype=np.int64).reshape(-1, 3)

    def fit(self, inputs: np.ndarray, progress: Progress = SILENT) -> np.ndarray:
        """Learn afresh. Returns each input's best neuron."""
        self.reset()
        return self.partial_fit(inputs, progress)

    def partial_fit(
        self, inputs: np.ndarray, progress: Progress = SILENT, stands_for: np.ndarray | None = None
    ) -> np.ndarray:
        """Go on learning. Returns each input's best neuron."""
        winners = np.empty(len(inputs), dtype=np.int64)
        for index, x in enumerate(np.asarray(inputs, dtype=float)):
            if index % 1024 == 0:
                progress.report(index / len(inputs))
            winners[index] = self.present(x, 1.0 if stands_for is None else stands_for[index]).best
        return winners

    def widen(self, dimensions: int) -> None:
        """Give every neuron a 0 in each new dimension."""
        missing = dimensions - self.weights.shape[1]
        if missing > 0:
            self.weights = np.pad(self.weights, ((0, 0), (0, missing)))

    def match(self, x: np.ndarray) -> Match:
        """Meet an input without learning from it."""
        best, _, distance = self._nearest_two(x)
        return Match(best, distance, self.weights[best].copy(), False)

    def present(self, x: np.ndarray, stands_for: float = 1.0) -> Match:
        """An input that stands for several pulls as many times as hard, but never past itself."""
        if len(self) < 2:
            self.widen(len(x))
            seed = self._add(x)
            self.wins[seed] = 1
            return Match(seed, math.nan, x.copy(), True)

        settings = self.settings
        best, second, distance = self._nearest_two(x)
        weight = self.weights[best].copy()
        self.wins[best] += 1
        self.connect(best, second)

        grows = distance > settings.radius and self.habituation[best] < settings.firing_threshold
        if grows:
            born = self._add((x + weight) / 2)
            self.connect(born, best)
            self.connect(born, second)
            self._disconnect(best, second)
        else:
            self._adapt(best, x, settings.tau_best, min(settings.epsilon_best * stands_for, 1.0))
            neighbours = np.fromiter(self.ages[best], dtype=np.intp)
            epsilon = min(settings.epsilon_neighbour * stands_for, 1.0)
            self._adapt(neighbours, x, settings.tau_neighbour, epsilon)

        self._age(best, but=second)
        return Match(best, distance, weight, bool(grows))

    def connect(self, a: int, b: int, age: int = 1) -> None:
        self.ages[a][b] = self.ages[b][a] = age

    def _nearest_two(self, x: np.ndarray) -> tuple[int, int, float]:
        offsets = self.weights - x
        offsets *= offsets
        # NumPy sums short rows slowly, and the plane is the common case.
        squared = offsets[:, 0] + offsets[:, 1] if len(x) == 2 else offsets.sum(axis=1)
        if self.dead:
            squared[self.dead] = np.inf
        best = int(squared.argmin())  # argmin gives a tie to the lower id
        distance = math.sqrt(squared[best])
        squared[best] = np.inf
        return best, int(squared.argmin()), distance

    def _adapt(self, neurons: int | np.ndarray, x: np.ndarray, tau: float, epsilon: float) -> None:
        eta = self.habituation[neurons]
        eta += tau * self.settings.kappa * (1 - eta) - tau
        self.habituation[neurons] = eta
        self.weights[neurons] += (epsilon * eta)[..., None] * (x - self.weights[neurons])

    def _age(self, best: int, but: int) -> None:
        for other, age in list(self.ages[best].items()):
            if other == but:
                continue
            self.connect(best, other, age + 1)
            if age + 1 > self.settings.max_age:
                self._disconnect(best, other)
                if self.settings.neuron_death:
                    self.dead += [end for end in (best, other) if not self.ages[end]]

    def _add(self, weight: np.ndarray) -> int:
        self.weights = np.vstack([self.weights, weight])
        self.habituation = np.append(self.habituation, 1.0)
        self.wins = np.append(self.wins, 0)
        self.ages.append({})
        return len(self) - 1

    def _disconnect(self, a: int, b: int) -> None:
        del self.ages[a][b], self.ages[b][a]
