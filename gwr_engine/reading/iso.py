"""Start times as ISO 8601 text, the one form that every file format keeps unchanged."""

from __future__ import annotations

import numpy as np

from ..dates import SECOND, spell_offset
from .time_layouts import NO_OFFSET


def spell_times(local: np.ndarray, offset: np.ndarray | None = None) -> list[str]:
    times = local.view("datetime64[us]")
    text = np.datetime_as_string(times, "us" if (local % SECOND).any() else "s").tolist()
    if offset is None:
        return text
    suffixes = {
        minutes: "" if minutes == NO_OFFSET else spell_offset(minutes)
        for minutes in np.unique(offset).tolist()
    }
    return [time + suffixes[minutes] for time, minutes in zip(text, offset.tolist())]
