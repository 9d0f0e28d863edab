"""The `hourly` field of DEVIATIONS: 24 counts, by the clock from 00:00, with spaces between."""

from __future__ import annotations

from collections.abc import Iterable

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


def read_hours(texts: Iterable[str | None]) -> np.ndarray:
    """Rows by hours. A text that is not 24 counts has no trips."""
    whole = [text if text and text.count(" ") == 23 else _NONE for text in texts]
    return np.array(" ".join(whole).split(), dtype=float).reshape(-1, 24)


def usual_hours(earlier: np.ndarray, expected: np.ndarray) -> np.ndarray:
    """Regions by hours: each region's expected trips, spread as its `earlier` trips were.

    The city's hours count as one more trip, for a region that had none.
    """
    shape = earlier + earlier.sum(axis=0) / max(earlier.sum(), 1)
    return shape * (np.nan_to_num(expected) / np.maximum(shape.sum(axis=1), 1))[:, None]
