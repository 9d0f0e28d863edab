"""A Grow-When-Required network as named arrays."""

from __future__ import annotations

import numpy as np

from ..networks.network import Network
from ..settings import NetworkSettings

Arrays = dict[str, np.ndarray]


def network_arrays(network: Network) -> Arrays:
    return {
        "weights": network.weights,
        "habituation": network.habituation,
        "wins": network.wins,
        "dead": np.array(network.dead, dtype=np.int64),
        "synapses": network.synapses(),
    }


def read_network(arrays: Arrays, settings: NetworkSettings) -> Network:
    network = Network(settings)
    network.weights, network.habituation = arrays["weights"], arrays["habituation"]
    network.wins, network.dead = arrays["wins"], arrays["dead"].tolist()
    network.ages = [{} for _ in network.weights]
    for a, b, age in arrays["synapses"].tolist():
        network.connect(a, b, age)
    return network
