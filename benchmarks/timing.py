"""Timing that several benchmarks share."""

from __future__ import annotations

import time
from typing import Callable


def seconds(action: Callable[[], object]) -> float:
    start = time.perf_counter()
    action()
    return time.perf_counter() - start


def best_of(rounds: int, *actions: Callable[[], object]) -> list[float]:
    """The actions take turns, so that a slow spell of the machine hits them alike."""
    times = [[seconds(action) for action in actions] for _ in range(rounds)]
    return [min(column) for column in zip(*times)]
