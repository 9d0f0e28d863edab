"""A file's bytes, wherever it lies and however it is packed."""

from __future__ import annotations

import bz2
import gzip
import lzma
import tempfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import IO, Any, Callable

from ... import limits
from ...errors import InputError, PatternsOfLifeError

Warn = Callable[[str], object]
_PACKERS: dict[str, tuple[bytes, Any]] = {
    ".gz": (b"\x1f\x8b", gzip.open),
    ".bz2": (b"BZh", bz2.open),
    ".xz": (b"\xfd7zXZ", lzma.open),
}
_DAMAGE = (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, NotImplementedError)


@dataclass(frozen=True)
class Source:
    """A file, or a member of a zip, which may itself be a member of one."""

    path: Path
    packed_size: int  # its share of the file on disk
    members: tuple[str, ...] = ()
    folder: Path | None = None  # the chosen folder that it was found in

    @property
    def name(self) -> str:
        file = self.path.relative_to(self.folder or self.path.parent).as_posix()
        return "/".join([file, *self.members])

    @property
    def suffix(self) -> str:
        return suffix_of(self.name)

    @contextmanager
    def open(self) -> Iterator[tuple[IO[bytes], Callable[[], float]]]:
        """The unpacked bytes, and a function that tells the fraction read."""
        try:
            with ExitStack() as stack:
                stored, size = self._stored(stack)
                start = stored.read(6)
                stored.seek(0)
                stream = stored
                for mark, unpack in _PACKERS.values():
                    if start.startswith(mark):
                        stream = stack.enter_context(unpack(stored))
                yield stream, lambda: stored.tell() / max(size, 1)
        except _DAMAGE as error:
            raise InputError(
                f"{self.name} cannot be read: {error}. It may be cut off or damaged; get a fresh "
                "copy."
            ) from error

    @contextmanager
    def open_whole(self) -> Iterator[IO[bytes]]:
        """For formats that jump about in their file, which is slow in a packed stream."""
        with self.open() as (stream, fraction):
            if not self.members and hasattr(stream, "raw"):
                yield stream
                return
            with tempfile.TemporaryFile() as copy:
                while block := stream.read(4_000_000):
                    copy.write(block)
                    check_unpacked(self.name, copy.tell(), fraction() * self.packed_size)
                copy.seek(0)
                yield copy

    def _stored(self, stack: ExitStack) -> tuple[IO[bytes], int]:
        if not self.members:
            return stack.enter_context(self.path.open("rb")), self.packed_size
        # The whole file's size, since the zip's own share was checked when it was listed.
        outer = Source(self.path, self.path.stat().st_size, self.members[:-1], self.folder)
        archive = stack.enter_context(zipfile.ZipFile(stack.enter_context(outer.open_whole())))
        member = archive.getinfo(self.members[-1])
        if member.flag_bits & 1:
            raise InputError(f"{self.name} needs a password. Unpack it first.")
        return stack.enter_context(archive.open(member)), member.file_size


def suffix_of(name: str) -> str:
    path = PurePosixPath(name.lower())
    return (PurePosixPath(path.stem).suffix or ".csv") if path.suffix in _PACKERS else path.suffix


def check_unpacked(name: str, unpacked: int, packed: float) -> None:
    swollen = unpacked > max(limits.PACKING_RATIO_FROM_BYTES, limits.MAX_PACKING_RATIO * packed)
    if swollen or unpacked > limits.MAX_UNPACKED_BYTES:
        raise InputError(
            f"{name} unpacks to {unpacked / 1e6:,.0f} MB or more. The limit is "
            f"{limits.MAX_UNPACKED_BYTES // 10**9} GB, and {limits.MAX_PACKING_RATIO} times the "
            "packed size. If it really holds trips, unpack it and split it."
        )


@contextmanager
def damage_reported(source: Source) -> Iterator[None]:
    try:
        yield
    except (PatternsOfLifeError, MemoryError):
        raise
    except Exception as error:  # the parsers raise a dozen unrelated types on a damaged file
        raise InputError(
            f"{source.name} cannot be read: {error}. Save it again, or as CSV."
        ) from error
