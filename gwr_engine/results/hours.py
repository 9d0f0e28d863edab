"""The `hourly` field of DEVIATIONS: 24 counts, by the clock from 00:00, with spaces between."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

USUAL_WEEKS = 8
_NONE = " ".join("0" * 24)


def spell_hours(hours: np.ndarray) -> list[str]:
    text = [_NONE] * len(hours)
    rows = np.flatnonzero(hours.any(axis=1))
    pattern = " ".join(["%d"] * 24)
    for row, counts in zip(rows.tolist(), hours[rows].astype(np.int64).tolist()):
        text[row] = pattern % tuple(counts)
    return text


def read_hours(text: str | None) -> np.ndarray:
    counts = (text or "").split()
    return np.array(counts, dtype=float) if len(counts) == 24 else np.zeros(24)


def usual_hours(same_weekdays: Sequence[np.ndarray], expected: float) -> np.ndarray:
    """The expected trips, spread over the hours as on earlier ordinary days."""
    total = np.sum([np.zeros(24), *same_weekdays], axis=0)
    return total * (expected / total.sum()) if total.any() else total
