"""Work that a cluster can do while its client goes on with something else."""

from __future__ import annotations

from concurrent.futures import Future
from typing import Any, Callable

from .progress import Progress

# Starts the work, whose side effects may be lost, and gives its future.
Aside = Callable[[Callable[[Progress], Any], Progress], "Future[Any]"]


def at_once(work: Callable[[Progress], Any], progress: Progress) -> Future[Any]:
    future: Future[Any] = Future()
    future.set_result(work(progress))
    return future
