"""What was learned about the days, as named arrays.

It only saves time. Where it is absent, or has other fields than these, the history starts empty
and is worked out again from the counts.
"""

from __future__ import annotations

import numpy as np

from ..detection.history import DAY_RECORD, REGION_RECORD, SPOT_RECORD, History
from ..expectation.baseline import Baseline
from ..settings import NetworkSettings
from .network_fields import Arrays, network_arrays, read_network

_BASELINE = ("trips", "recent", "spread", "was_strange", "streak", "held", "held_city")
_RECORDS = {"days": DAY_RECORD, "regions": REGION_RECORD, "spots": SPOT_RECORD}


def history_arrays(history: History) -> Arrays:
    return {
        "digest": np.frombuffer(history.digest, np.uint8),
        **{name: getattr(history, name) for name in _RECORDS},
        **{f"baseline/{name}": getattr(history.baseline, name) for name in _BASELINE},
        **{f"patterns/{name}": values for name, values in network_arrays(history.patterns).items()},
    }


def read_history(arrays: Arrays, settings: NetworkSettings) -> History:
    empty = History.empty(settings)
    if _layout(arrays) != _layout(history_arrays(empty)):
        return empty
    return History(
        patterns=read_network(_group(arrays, "patterns/"), settings),
        baseline=Baseline(**_group(arrays, "baseline/")),
        digest=arrays["digest"].tobytes(),
        **{name: arrays[name] for name in _RECORDS},
    )


def _layout(arrays: Arrays) -> dict[str, tuple[np.dtype, int]]:
    return {name: (values.dtype, values.ndim) for name, values in arrays.items()}


def _group(arrays: Arrays, prefix: str) -> Arrays:
    return {k.removeprefix(prefix): v for k, v in arrays.items() if k.startswith(prefix)}
