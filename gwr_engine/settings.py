"""What the user chooses, apart from what is learned. Imports nothing heavy."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

from .errors import InputError

WARM_UP_DAYS = 28
ANOMALY_SCORE = 4.5  # the score that flags a day at a sensitivity of 1


def _require(holds: bool, name: str, value: object, rule: str) -> None:
    if not holds:
        raise InputError(f"{name} is {value}, but it must be {rule}.")


@dataclass(frozen=True)
class NetworkSettings:
    """The constants of one Grow-When-Required network."""

    radius: float
    tau_best: float
    tau_neighbour: float
    neuron_death: bool
    firing_threshold: float = 0.1
    epsilon_best: float = 0.5
    epsilon_neighbour: float = 0.005
    kappa: float = 1.05
    max_age: int = 200

    def __post_init__(self) -> None:
        _require(0 <= self.radius < math.inf, "The radius", self.radius, "0 or more")
        for name in ("firing_threshold", "epsilon_best", "epsilon_neighbour"):
            value = getattr(self, name)
            _require(0 <= value <= 1, name, value, "between 0 and 1")
        _require(1 <= self.kappa < math.inf, "kappa", self.kappa, "1 or more")
        for name in ("tau_best", "tau_neighbour"):
            value = getattr(self, name)
            _require(0 <= value <= 1, name, value, "between 0 and 1")
        _require(self.max_age >= 1, "max_age", self.max_age, "1 or more")


REGION_NETWORK = NetworkSettings(1000.0, tau_best=0.0133, tau_neighbour=0.00133, neuron_death=False)
DAY_NETWORK = NetworkSettings(0.0, tau_best=0.3, tau_neighbour=0.1, neuron_death=True)


@dataclass(frozen=True)
class Settings:
    """Everything that shapes a result. A model file keeps it for later updates."""

    time_zone: str | None = None
    day_start: int = 0
    destinations: bool = False  # whether a layer's lines count at their ends
    region_size: float = REGION_NETWORK.radius  # 0 chooses it from the trips
    online: bool = False
    keep_strays: bool = False
    sample_cap: int = 2_000_000
    sensitivity: float = 1.0
    region_network: NetworkSettings = REGION_NETWORK
    day_network: NetworkSettings = DAY_NETWORK
    exact_regions: bool = False  # whether regions are learned strictly one trip at a time

    def __post_init__(self) -> None:
        _require(self.day_start in range(24), "DAY_START", self.day_start, "an hour from 0 to 23")
        _require(
            self.region_size == 0 or 1 <= self.region_size <= 1e6,
            "REGION_SIZE",
            self.region_size,
            "in metres, up to 1,000,000, or 0 to choose it from the trips",
        )
        _require(self.sample_cap >= 1000, "SAMPLE_CAP", self.sample_cap, "1,000 or more")
        _require(0 < self.sensitivity <= 100, "SENSITIVITY", self.sensitivity, "above 0, up to 100")
        object.__setattr__(self, "day_start", int(self.day_start))  # NumPy's may have 32 bits
        # The region size is that network's radius, under the name that users know.
        sized = replace(self.region_network, radius=float(self.region_size))
        object.__setattr__(self, "region_network", sized)

    @property
    def threshold(self) -> float:
        """The score from which a day is an anomaly."""
        return ANOMALY_SCORE / self.sensitivity
