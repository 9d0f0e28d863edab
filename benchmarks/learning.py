"""The tuned region learner against the plain per-trip NumPy loop, with MiniSom beside them."""

from __future__ import annotations

import numpy as np
from minisom import MiniSom

from cities import PORTO, UBER_NYC, City
from gwr_engine.geometry import proj
from gwr_engine.geometry.projection import WGS84, project_points, utm_epsg
from gwr_engine.networks.network import Network
from gwr_engine.networks.plane_learner import PlaneLearner
from gwr_engine.settings import REGION_NETWORK
from timing import seconds


def measure(city: City) -> None:
    degrees = city.trips()[["lon", "lat"]].to_numpy()
    points = project_points(
        degrees, proj.project, WGS84, f"EPSG:{utm_epsg(*np.median(degrees, axis=0))}"
    )
    plain, learner = Network(REGION_NETWORK), PlaneLearner(Network(REGION_NETWORK))
    plain_time, fast_time = (
        seconds(lambda: plain.fit(points)),
        seconds(lambda: learner.learn(points)),
    )
    fast = learner.finish()
    same = np.array_equal(plain.weights, fast.weights) and plain.ages == fast.ages
    side = round(len(plain) ** 0.5)
    som_time = seconds(lambda: MiniSom(side, side, 2, random_seed=0).train(points, len(points)))
    each = 1e6 / len(points)
    print(
        f"{city.name}: plain {plain_time * each:.1f}, tuned {fast_time * each:.1f}, MiniSom "
        f"({side} x {side}) {som_time * each:.1f} microseconds a trip; tuned is "
        f"{plain_time / fast_time:.1f} times as fast as plain; same neurons and synapses: {same}"
    )


if __name__ == "__main__":
    measure(PORTO)
    measure(UBER_NYC)
