"""The timing and the options that several benchmarks share."""

from __future__ import annotations

import argparse
import shutil
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Callable


def seconds(action: Callable[[], object]) -> float:
    start = time.perf_counter()
    action()
    return time.perf_counter() - start


def best_of(rounds: int, *actions: Callable[[], object]) -> list[float]:
    """The actions take turns, so that a slow spell of the machine hits them alike."""
    times = [[seconds(action) for action in actions] for _ in range(rounds)]
    return [min(column) for column in zip(*times)]


@contextmanager
def command_line(
    description: str | None, parts: tuple[str, ...], rounds: int
) -> Iterator[tuple[list[str], Path, int]]:
    """The parts to run, the folder for their files, and the number of rounds."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(parts)}; by default all")
    parser.add_argument("--keep", type=Path, help="a folder that keeps the inputs for another run")
    parser.add_argument("--rounds", type=int, default=rounds, help="take the best of this many")
    given = parser.parse_args()
    if unknown := set(given.parts) - set(parts):
        parser.error(f"there is no part called {unknown.pop()}")
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(given.keep or scratch).resolve()
        folder.mkdir(parents=True, exist_ok=True)
        yield given.parts or list(parts), folder, given.rounds


def made_once(path: Path, make: Callable[[Path], object]) -> Path:
    """Made apart and then moved, so that a stopped run leaves no half of it."""
    if not path.exists():
        with tempfile.TemporaryDirectory(dir=path.parent) as scratch:
            make(Path(scratch, path.name))
            shutil.move(Path(scratch, path.name), path)
    return path
