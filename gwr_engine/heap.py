"""Dask tells glibc to hand each freed array back to the system, which must then clear new pages
for the next one. That makes two workers slower than no cluster."""

from __future__ import annotations

import ctypes
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD = -1, -3
_FIRST_MMAP, _LARGEST_MMAP = 128 * 2**10, 32 * 2**20  # glibc's own bounds, in bytes


@contextmanager
def freed_memory_kept() -> Iterator[None]:
    """Reuse memory as glibc would by itself. Afterwards the worker has its own setting again."""
    trim, mmap = (os.environ.get(f"MALLOC_{name}_THRESHOLD_", "") for name in ("TRIM", "MMAP"))
    mallopt = getattr(ctypes.CDLL(None), "mallopt", None) if sys.platform == "linux" else None
    if mallopt is None or not trim.isdecimal() or mmap:
        yield
        return
    mallopt(_M_MMAP_THRESHOLD, _LARGEST_MMAP)
    mallopt(_M_TRIM_THRESHOLD, 2 * _LARGEST_MMAP)
    try:
        yield
    finally:
        mallopt(_M_MMAP_THRESHOLD, _FIRST_MMAP)
        mallopt(_M_TRIM_THRESHOLD, int(trim))
