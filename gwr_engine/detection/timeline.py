"""All that the days are judged from."""

from __future__ import annotations

import hashlib
from dataclasses import dataclass, field
from typing import Callable

import numpy as np

from ..counting.counts import Counts
from ..expectation.causes import Causes

# For a day's index: how many regions existed by its end, and the pairs of them that adjoined.
Layout = Callable[[int], tuple[int, np.ndarray]]

# Raise this with any change to what `History` holds or how it learns.
_METHOD = 1


@dataclass(frozen=True)
class Timeline:
    counts: Counts
    width: int  # the number of regions
    layout: Layout
    frozen_from: int | None = None  # the first day that is judged but not learned
    causes: Causes = field(default_factory=Causes)

    def digest(self, days: int) -> bytes:
        """Differs whenever the first `days` days would be judged differently."""
        counts = self.counts
        end = np.searchsorted(counts.hours, 24 * (counts.first_day + days))
        learned = days if self.frozen_from is None else min(days, self.frozen_from)
        digest = hashlib.sha256(repr((_METHOD, days, learned)).encode())
        for values in (counts.keys[:end], counts.values[:end]):
            digest.update(np.ascontiguousarray(values, dtype="<i8").data)
        return digest.digest()
