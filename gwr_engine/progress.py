"""Progress, cancelling and log lines, without knowing who listens."""

from __future__ import annotations

import logging
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Callable, TypeVar

from .errors import Cancelled

T = TypeVar("T")
LOG = logging.getLogger("gwr_engine")


@dataclass(frozen=True)
class Progress:
    """A stretch of a job. `callback` gets the whole job's fraction; returning False cancels."""

    callback: Callable[[float], object] | None = None
    info: Callable[[str], object] = LOG.info
    warn: Callable[[str], object] = LOG.warning
    start: float = 0.0
    end: float = 1.0

    def report(self, fraction: float) -> None:
        if self.callback is not None and self.callback(self._overall(fraction)) is False:
            raise Cancelled

    def part(self, start: float, end: float) -> Progress:
        return replace(self, start=self._overall(start), end=self._overall(end))

    @property
    def pause(self) -> Progress:
        """For work at this stretch's start that can be cancelled but is too short to show."""
        return self.part(0, 0)

    def steps(self, items: Sequence[T]) -> Iterator[T]:
        for index, item in enumerate(items):
            self.report(index / len(items))
            yield item
        self.report(1.0)

    def _overall(self, fraction: float) -> float:
        return self.start + (self.end - self.start) * min(max(fraction, 0.0), 1.0)


SILENT = Progress()
