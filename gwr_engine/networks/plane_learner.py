"""The network's tuned path for points in a plane. It gives the same bits as `Network`.

Four things make it quick, none of them an approximation:

- Each neuron stays in a box round an anchor, and lists the neurons that can be near it. A search
  starts at the last winner in the input's grid cell and stops where the triangle inequality
  rules out the rest of that list.
- A synapse's age is the number of its ends' wins since it was refreshed, so nothing is counted
  up. A neuron looks for old synapses only when one could be due.
- Habituation reaches a value that no update changes, and is then no longer updated.
- The loop works on Python floats, which cost far less than NumPy calls on a handful of numbers.
"""

from __future__ import annotations

from math import inf, sqrt
from operator import itemgetter
from typing import Any

import numpy as np

from ..progress import SILENT, Progress
from .network import Network

_BLOCK = 4096
_BOUND = itemgetter(0)
_LISTED, _CROWDED = 12, 18
# Half the side of a neuron's box, in radii: the least, and more for each unit of habituation.
_BOX, _YOUNG_BOX = 0.1, 0.6
_CALM = 2  # a neuron whose anchor moves within this many wins would not use its list
_CELL = 0.4  # side of a grid cell, in radii
_GRID = 512  # cells a side. It wraps round, since a wrong guess only costs time


class _Neuron:
    __slots__ = (
        "anchor_x", "anchor_y", "due", "east", "entries", "eta", "habituating", "id",
        "links", "moved", "nearby", "north", "south", "west", "wins", "x", "y",
    )  # fmt: skip

    def __init__(self, neuron_id: int, x: float, y: float, eta: float = 1.0, wins: int = 0) -> None:
        self.id, self.x, self.y, self.eta, self.wins = neuron_id, x, y, eta, wins
        self.anchor_x = self.anchor_y = self.west = self.east = self.south = self.north = 0.0
        self.habituating = True  # until no update changes `eta`
        self.moved = 0  # the win at which its anchor last moved
        self.due = 0  # the win at which to look for old synapses
        self.links: dict[_Neuron, int] = {}  # both ends' wins when this end last refreshed it
        self.nearby: list[list[Any]] = []  # [least distance from the anchor, neuron], sorted
        self.entries: dict[_Neuron, list[Any]] = {}  # the same lists, to change them in place


# Ends every list of nearby neurons: a search that gets this far has ruled nothing out.
_UNLISTED = _Neuron(-1, inf, inf)
_NO_GUESS = _Neuron(-1, inf, inf)


class PlaneLearner:
    """Takes over a network's learning. `finish` writes the state back into it."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self._settings = network.settings
        self._neurons: list[_Neuron] = []
        self._guesses = [_NO_GUESS] * _GRID**2
        self._anchors_x, self._anchors_y = np.empty(0), np.empty(0)
        self._slacks = np.empty(0)  # how far each neuron can be from its anchor
        self._horizons = np.empty(0)  # each anchor lists every neuron that can be nearer than this

    def __len__(self) -> int:
        return len(self._neurons) or len(self._network)

    def learn(
        self, points: np.ndarray, progress: Progress = SILENT, stands_for: np.ndarray | None = None
    ) -> np.ndarray:
        """Returns each point's best neuron."""
        network = self._network
        if self._settings.neuron_death or self._settings.radius == 0:
            return network.partial_fit(points, progress, stands_for)
        seeds = min(max(2 - len(network), 0), len(points))
        winners = np.empty(len(points), dtype=np.int64)
        winners[:seeds] = network.partial_fit(points[:seeds])
        if not self._neurons and len(network) >= 2:
            self._take_over()
        stands_for = np.ones(len(points)) if stands_for is None else stands_for
        for start in progress.steps(range(seeds, len(points), _BLOCK)):
            block = slice(start, start + _BLOCK)
            winners[block] = self._learn_block(points[block], stands_for[block])
        return winners

    def positions(self) -> np.ndarray:
        """The neurons as they stand, NaN for a dead one."""
        if self._neurons:
            return np.array([(n.x, n.y) for n in self._neurons])
        positions = self._network.weights.reshape(len(self), 2).copy()
        positions[self._network.dead] = np.nan
        return positions

    def linked_pairs(self) -> np.ndarray:
        """The synapses as they stand, as sorted rows of (lower id, higher id)."""
        if not self._neurons:
            return self._network.synapses()[:, :2]
        pairs = [(a.id, b.id) for a in self._neurons for b in a.links if a.id < b.id]
        return np.array(sorted(pairs), dtype=np.int64).reshape(-1, 2)

    def finish(self) -> Network:
        network, neurons = self._network, self._neurons
        if neurons:
            network.weights = self.positions()
            network.habituation = np.array([n.eta for n in neurons])
            network.wins = np.array([n.wins for n in neurons], dtype=np.int64)
            network.ages = [{b.id: _age(a, b) for b in a.links} for a in neurons]
        return network

    def _take_over(self) -> None:
        network = self._network
        state = zip(network.weights.tolist(), network.habituation.tolist(), network.wins.tolist())
        neurons = [_Neuron(i, x, y, eta, wins) for i, ((x, y), eta, wins) in enumerate(state)]
        self._neurons = neurons
        self._anchors_x, self._anchors_y, self._slacks = np.zeros((3, len(neurons)))
        self._horizons = np.full(len(neurons), -inf)
        for neuron in neurons:
            self._centre_box(neuron)
        for a, b, age in network.synapses().tolist():
            _link(neurons[a], neurons[b], age)

    def _learn_block(self, points: np.ndarray, stands_for: np.ndarray) -> list[int]:
        # One long loop on purpose: a call for each step would double its cost.
        settings, guesses = self._settings, self._guesses
        radius, threshold = settings.radius, settings.firing_threshold
        surely_inside = 0.99 * radius * radius
        tau_b, tau_n = settings.tau_best, settings.tau_neighbour
        decay_b, decay_n = tau_b * settings.kappa, tau_n * settings.kappa
        epsilons = np.outer([settings.epsilon_best, settings.epsilon_neighbour], stands_for)
        grid = np.floor(points / (_CELL * radius)).astype(np.int64) % _GRID
        cells = grid[:, 0] * _GRID + grid[:, 1]
        winners: list[int] = []

        inputs = zip(*points.T.tolist(), cells.tolist(), *np.minimum(epsilons, 1.0).tolist())
        for x, y, cell, epsilon_b, epsilon_n in inputs:
            best = guesses[cell]
            while True:
                second = guess = best
                dx = x - guess.anchor_x
                dy = y - guess.anchor_y
                offset = sqrt(dx * dx + dy * dy)
                dx = x - guess.x
                dy = y - guess.y
                nearest = dx * dx + dy * dy
                runner_up = limit = inf
                for bound, other in guess.nearby:
                    if bound > limit:
                        break
                    dx = x - other.x
                    dy = y - other.y
                    squared = dx * dx + dy * dy
                    if squared <= runner_up:
                        if squared < nearest or (squared == nearest and other.id < best.id):
                            second, runner_up = best, nearest
                            best, nearest = other, squared
                        elif squared < runner_up or other.id < second.id:
                            second, runner_up = other, squared
                        limit = sqrt(runner_up) + offset
                else:
                    if best is not guess:  # its list may reach further this way
                        continue
                    best, second, nearest = self._search_all(x, y)
                break
            guesses[cell] = best

            winners.append(best.id)
            best.wins = wins = best.wins + 1
            links = best.links
            if second in links:
                links[second] = wins + second.wins
            else:
                _link(best, second, 1)

            eta = best.eta
            if nearest > surely_inside and sqrt(nearest) > radius and eta < threshold:
                self._grow(best, second, x, y)
            else:
                if best.habituating:
                    best.eta = eta = eta + (decay_b * (1.0 - eta) - tau_b)
                    if not wins & 255:
                        self._note_habituation(best)
                rate = epsilon_b * eta
                best.x = new_x = best.x + rate * (x - best.x)
                best.y = new_y = best.y + rate * (y - best.y)
                if (
                    new_x < best.west
                    or new_x > best.east
                    or new_y < best.south
                    or new_y > best.north
                ):
                    self._move_anchor(best)
                for n in links:
                    eta = n.eta
                    if n.habituating:
                        n.eta = eta = eta + (decay_n * (1.0 - eta) - tau_n)
                    rate = epsilon_n * eta
                    n.x = new_x = n.x + rate * (x - n.x)
                    n.y = new_y = n.y + rate * (y - n.y)
                    if new_x < n.west or new_x > n.east or new_y < n.south or new_y > n.north:
                        self._move_anchor(n)
            if wins >= best.due:
                self._drop_old_synapses(best)
        return winners

    def _note_habituation(self, neuron: _Neuron) -> None:
        settings, eta = self._settings, neuron.eta
        taus = settings.tau_best, settings.tau_neighbour
        if all(eta + (tau * settings.kappa * (1.0 - eta) - tau) == eta for tau in taus):
            neuron.habituating = False
        if self._slacks[neuron.id] > 2 * self._box(neuron):
            self._move_anchor(neuron)

    def _search_all(self, x: float, y: float) -> tuple[_Neuron, _Neuron, float]:
        distances = self._distances(x, y)
        most = distances + self._slacks
        most[most.argmin()] = inf
        distances -= self._slacks
        ranked = []
        for index in (distances <= most[most.argmin()]).nonzero()[0].tolist():
            dx, dy = x - self._neurons[index].x, y - self._neurons[index].y
            ranked.append((dx * dx + dy * dy, index))
        ranked.sort()
        best = self._neurons[ranked[0][1]]
        if not best.nearby and best.wins >= best.moved + _CALM:
            self._list_nearby(best)
        return best, self._neurons[ranked[1][1]], ranked[0][0]

    def _grow(self, best: _Neuron, second: _Neuron, x: float, y: float) -> None:
        born = _Neuron(len(self._neurons), (x + best.x) / 2, (y + best.y) / 2)
        self._neurons.append(born)
        self._anchors_x = np.append(self._anchors_x, 0)
        self._anchors_y = np.append(self._anchors_y, 0)
        self._slacks = np.append(self._slacks, 0)
        self._horizons = np.append(self._horizons, -inf)
        self._move_anchor(born)
        _link(born, best, 2)  # made with age 1, and aged in the same step
        _link(born, second, 1)
        del best.links[second], second.links[best]

    def _drop_old_synapses(self, neuron: _Neuron) -> None:
        """Also shares each synapse's remaining life between its ends, so neither looks too late."""
        allowance = max_age = self._settings.max_age
        for other in list(neuron.links):
            life = max_age - _age(neuron, other)
            if life < 0:
                del neuron.links[other], other.links[neuron]
            else:
                allowance = min(allowance, life // 2)
                other.due = min(other.due, other.wins + life - life // 2 + 1)
        neuron.due = neuron.wins + allowance + 1

    def _box(self, neuron: _Neuron) -> float:
        """A young neuron takes long steps, and a new anchor costs as much as many searches."""
        return self._settings.radius * (_BOX + _YOUNG_BOX * min(abs(neuron.eta), 1.0))

    def _centre_box(self, neuron: _Neuron) -> float:
        x, y, box = neuron.x, neuron.y, self._box(neuron)
        neuron.anchor_x, neuron.anchor_y = x, y
        neuron.west, neuron.east, neuron.south, neuron.north = x - box, x + box, y - box, y + box
        self._anchors_x[neuron.id], self._anchors_y[neuron.id] = x, y
        self._slacks[neuron.id] = slack = 1.42 * box  # a shade over the half diagonal, for rounding
        return slack

    def _move_anchor(self, neuron: _Neuron) -> None:
        slack = self._centre_box(neuron)
        if neuron.wins > neuron.moved + _CALM:
            bounds = self._list_nearby(neuron) - slack
        else:
            bounds = self._distances(neuron.x, neuron.y) - slack
            self._unlist(neuron)
        neuron.moved = neuron.wins
        watchers = (bounds < self._horizons).nonzero()[0]
        for index, bound in zip(watchers.tolist(), bounds[watchers].tolist()):
            watcher = self._neurons[index]
            if neuron in watcher.entries:
                watcher.entries[neuron][0] = bound
            elif len(watcher.entries) < _CROWDED:
                watcher.entries[neuron] = entry = [bound, neuron]
                watcher.nearby.insert(0, entry)
            else:  # cheaper to list afresh, with a nearer horizon, when it next wins
                self._unlist(watcher)
            watcher.nearby.sort(key=_BOUND)

    def _unlist(self, neuron: _Neuron) -> None:
        neuron.nearby, neuron.entries, self._horizons[neuron.id] = [], {}, -inf

    def _list_nearby(self, neuron: _Neuron) -> np.ndarray:
        distances = self._distances(neuron.anchor_x, neuron.anchor_y)
        distances[neuron.id] = inf
        bounds, neurons = distances - self._slacks, self._neurons
        count = min(_LISTED, len(distances) - 1)
        close = bounds.argpartition(count)[: count + 1]
        close = close[bounds[close].argsort()]
        *listed, horizon = bounds[close].tolist()
        neuron.nearby = [[bound, neurons[i]] for bound, i in zip(listed, close.tolist())]
        neuron.entries = {entry[1]: entry for entry in neuron.nearby}
        neuron.nearby.append([horizon, _UNLISTED])
        self._horizons[neuron.id] = horizon
        return distances

    def _distances(self, x: float, y: float) -> np.ndarray:
        """To every anchor. Several times as fast as `np.hypot`, which guards against overflow."""
        dx, dy = self._anchors_x - x, self._anchors_y - y
        dx *= dx
        dy *= dy
        dx += dy
        return np.sqrt(dx, dx)


def _link(a: _Neuron, b: _Neuron, age: int) -> None:
    a.links[b] = b.links[a] = a.wins + b.wins - age + 1
    a.due = b.due = 0


def _age(a: _Neuron, b: _Neuron) -> int:
    return 1 + a.wins + b.wins - max(a.links[b], b.links[a])
