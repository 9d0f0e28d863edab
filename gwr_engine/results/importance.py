"""The order of events in the dock, the report, the log and the command. Needs no library."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any


def importance(event: Mapping[str, Any]) -> tuple[float, float]:
    """The largest comes first. Any field may be None or absent.

    Novelty leads, so that a hotspot's routine buries no first time. A score alone is as high for
    five riders at an empty station as for a crowd, so the trips weigh too.
    """
    excess = event.get("excess")
    if excess is None:  # an older result
        excess = (event.get("observed") or 0) - (event.get("expected") or 0)
    return event.get("novelty") or 1, (event.get("score") or 0) * math.sqrt(abs(excess))
