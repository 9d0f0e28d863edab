"""What was learned about the days, as named arrays.

It only saves time. Where it is absent, or has other fields than these, the history starts empty
and is worked out again from the counts.
"""

from __future__ import annotations

import numpy as np

from ..detection.history import History
from ..detection.place_record import PlaceRecord
from ..detection.scan import Scanner
from ..expectation.baseline import Baseline
from ..expectation.hours import HourBaseline
from ..settings import NetworkSettings
from .fields import Fields
from .network_fields import Arrays, network_arrays, read_network

_RECORDS = ("days", "regions", "signals", "spots")
_BASELINE = ("trips", "recent", "spread", "was_strange", "streak", "held", "held_city", "holidays")
_HOURS = ("trips", "recent", "clumping", "spread", "streak", "held", "days", "level")
_PLACES = ("states", "sizes", "restlessness")


def history_arrays(history: History) -> Arrays:
    scanner = history.scanner
    return {
        "digest": np.frombuffer(history.digest, np.uint8),
        "latest_day": scanner.latest,
        **{name: getattr(history, name) for name in _RECORDS},
        **{f"baseline/{name}": getattr(history.baseline, name) for name in _BASELINE},
        **{f"hours/{name}": getattr(scanner.baseline, name) for name in _HOURS},
        **{f"places/{name}": getattr(scanner.record, name) for name in _PLACES},
        **{f"patterns/{name}": values for name, values in network_arrays(history.patterns).items()},
    }


def read_history(arrays: Arrays, settings: NetworkSettings) -> History:
    empty = History.empty(settings)
    if _layout(arrays) != _layout(history_arrays(empty)):
        return empty
    group = Fields({}, arrays).group
    hours, places = group("hours"), group("places")
    return History(
        patterns=read_network(group("patterns"), settings),
        baseline=Baseline(**group("baseline")),
        scanner=Scanner(HourBaseline(**hours), PlaceRecord(**places), arrays["latest_day"]),
        digest=arrays["digest"].tobytes(),
        **{name: arrays[name] for name in _RECORDS},
    )


def _layout(arrays: Arrays) -> dict[str, tuple[np.dtype, int]]:
    return {name: (values.dtype, values.ndim) for name, values in arrays.items()}
