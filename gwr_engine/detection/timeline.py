"""All that the days are judged from."""

from __future__ import annotations

import hashlib
from dataclasses import dataclass, field
from functools import cached_property
from typing import Callable

import numpy as np

from ..counting.counts import Counts
from ..expectation.causes import Causes

# For a day's index: how many regions existed by its end, and the pairs of them that adjoined.
Layout = Callable[[int], tuple[int, np.ndarray]]

# Raise this with any change to what `History` holds or how it learns.
_METHOD = 9


@dataclass(frozen=True)
class Timeline:
    counts: Counts
    width: int  # the number of regions
    layout: Layout
    frozen_from: int | None = None  # the first day that is judged but not learned
    causes: Causes = field(default_factory=Causes)
    drifts: bool = False  # whether the regions moved while they were counted

    @cached_property
    def holidays(self) -> dict[int, str]:
        """By the day's index."""
        return self.causes.holiday_names(self.counts.first_day, self.counts.day_count)

    def digest(self, days: int) -> bytes:
        """Differs whenever the first `days` days would be judged differently."""
        counts = self.counts.between(0, 24 * (self.counts.first_day + days))
        holidays = [(index, name) for index, name in self.holidays.items() if index < days]
        learned = days if self.frozen_from is None else min(days, self.frozen_from)
        digest = hashlib.sha256(repr((_METHOD, days, learned, holidays, self.drifts)).encode())
        for values in (counts.keys, counts.values):
            digest.update(np.ascontiguousarray(values, dtype="<i8").data)
        return digest.digest()
