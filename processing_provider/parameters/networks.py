"""The Grow-When-Required constants as parameters."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from qgis.core import (
    QgsProcessingParameterBoolean,
)

from ...gwr_engine.settings import (
    DAY_NETWORK,
    REGION_NETWORK,
    NetworkSettings,
)
from ...qgis_support.compat import tr
from ..base import Algorithm
from ..job import Job
from .builders import number


def _constants() -> dict[str, tuple[str, str, Any, Any]]:
    return {
        "radius": (
            tr("growth distance"),
            tr("A neuron may grow where an input is farther than this from all."),
            0.0,
            None,
        ),
        "firing_threshold": (
            tr("firing threshold"),
            tr("A neuron must be more habituated than this before one grows beside it."),
            0.0,
            1,
        ),
        "epsilon_best": (
            tr("learning rate of the best neuron"),
            tr("How far the best neuron moves to an input."),
            0.0,
            1,
        ),
        "epsilon_neighbour": (
            tr("learning rate of neighbours"),
            tr("How far its neighbours move."),
            0.0,
            1,
        ),
        "tau_best": (
            tr("habituation rate of the best neuron"),
            tr("How fast a neuron settles when it wins."),
            0.0,
            1,
        ),
        "tau_neighbour": (
            tr("habituation rate of neighbours"),
            tr("How fast a neuron settles when a neighbour wins."),
            0.0,
            1,
        ),
        "kappa": (
            tr("habituation constant"),
            tr("Habituation falls from 1 towards 1 - 1 / kappa."),
            1.0,
            None,
        ),
        "max_age": (
            tr("oldest synapse"),
            tr("A synapse is removed when it has gone unused for more wins than this."),
            1,
            None,
        ),
    }


def add_network(algorithm: Algorithm, prefix: str) -> None:
    """The Grow-When-Required constants of the REGION or the PATTERN network."""
    defaults, owner = (
        (REGION_NETWORK, tr("Regions")) if prefix == "REGION" else (DAY_NETWORK, tr("Day patterns"))
    )
    for name, (label, explanation, low, high) in _constants().items():
        if (prefix, name) != ("REGION", "radius"):  # that is REGION_SIZE
            parameter = number(
                f"{prefix}_{name.upper()}", f"{owner}: {label}", getattr(defaults, name), low, high
            )
            algorithm.add(parameter, explanation, advanced=True)
    algorithm.add(
        QgsProcessingParameterBoolean(
            f"{prefix}_NEURON_DEATH", f"{owner}: {tr('neuron death')}", defaults.neuron_death
        ),
        tr("Remove a neuron that has lost its last synapse."),
        advanced=True,
    )


def read_network(job: Job, prefix: str, defaults: NetworkSettings) -> NetworkSettings:
    readers = {
        **dict.fromkeys(_constants(), job.number),
        "max_age": job.whole,
        "neuron_death": job.flag,
    }
    names = {key: f"{prefix}_{key.upper()}" for key in readers}
    values: dict[str, Any] = {
        key: readers[key](name) for key, name in names.items() if job.declares(name)
    }
    return replace(defaults, **values)
