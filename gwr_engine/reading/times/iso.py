"""Times as ISO 8601 text, the one form that every file format keeps unchanged."""

from __future__ import annotations

import numpy as np

from ...dates import SECOND, spell_offset
from .layouts import NO_OFFSET, NO_TIME


def spell_times(local: np.ndarray, offset: np.ndarray | None = None) -> list[str]:
    """A missing time is empty."""
    times, known = local.view("datetime64[us]"), local != NO_TIME
    text = np.datetime_as_string(times, "us" if (local[known] % SECOND).any() else "s")
    text = np.where(known, text, "").tolist()
    if offset is None:
        return text
    suffixes = {
        minutes: "" if minutes == NO_OFFSET else spell_offset(minutes)
        for minutes in np.unique(offset).tolist()
    }
    return [time and time + suffixes[minutes] for time, minutes in zip(text, offset.tolist())]
