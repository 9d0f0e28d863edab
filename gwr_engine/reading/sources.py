"""Finding the tables in a file or folder, and opening their bytes as lines of text."""

from __future__ import annotations

import codecs
import gzip
import io
import os
import re
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import IO, Any, Callable

from .. import limits
from ..errors import InputError

TEXT, WORKBOOK, PARQUET = (".csv", ".tsv", ".txt", ".tab"), (".xlsx", ".xlsm"), (".parquet", ".pq")
_BLOCK = 2_000_000  # characters
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NOT_UTF8 = re.compile("[\udc80-\udcff]+")


@dataclass(frozen=True)
class Source:
    """A file, or one member of a zip."""

    path: Path
    packed_size: int
    member: str | None = None

    @property
    def name(self) -> str:
        return self.path.name + (f"/{self.member}" if self.member else "")

    @property
    def suffix(self) -> str:
        return _suffix(self.member or self.path.name)

    @contextmanager
    def open(self) -> Iterator[tuple[IO[bytes], Callable[[], float]]]:
        """The unpacked bytes, and a function that tells the fraction read."""
        try:
            with ExitStack() as stack:
                raw = stack.enter_context(self.path.open("rb"))
                stream: Any = raw
                if self.member:
                    archive = stack.enter_context(zipfile.ZipFile(raw))
                    if archive.getinfo(self.member).flag_bits & 1:
                        raise InputError(f"{self.name} needs a password. Unpack it first.")
                    stream = stack.enter_context(archive.open(self.member))
                start = raw.tell()
                if stream.peek(2)[:2] == b"\x1f\x8b":
                    stream = stack.enter_context(gzip.GzipFile(fileobj=stream))
                yield stream, lambda: (raw.tell() - start) / max(self.packed_size, 1)
        except (OSError, EOFError, zlib.error, zipfile.BadZipFile, NotImplementedError) as error:
            raise _unreadable(self.name, error) from error


def find_sources(
    paths: Sequence[str | os.PathLike[str]], leave_out: Sequence[Path | None] = ()
) -> list[Source]:
    """`leave_out` are files that may lie in a folder of trips without being trips."""
    others = {path.resolve() for path in leave_out if path}
    sources: list[Source] = []
    for path in map(Path, paths):
        if not path.exists():
            raise InputError(f"{path} does not exist. Choose a file or a folder of trips.")
        files = [path]
        if path.is_dir():
            known = (*TEXT, *WORKBOOK, *PARQUET, ".zip")
            files = [
                f for f in sorted(path.rglob("*")) if _wanted(f.relative_to(path).parts, known)
            ]
        for file in files:
            if file.is_file() and file.resolve() not in others:
                sources += (
                    _members(file)
                    if _suffix(file.name) == ".zip"
                    else [Source(file, file.stat().st_size)]
                )
    if not sources:
        raise InputError(
            f"No CSV, TSV, xlsx or Parquet file was found in {', '.join(map(str, paths))}. "
            "Choose another file or folder."
        )
    return sources


def check_unpacked(name: str, unpacked: int, packed: float) -> None:
    swollen = unpacked > max(limits.PACKING_RATIO_FROM_BYTES, limits.MAX_PACKING_RATIO * packed)
    if swollen or unpacked > limits.MAX_UNPACKED_BYTES:
        raise InputError(
            f"{name} unpacks to {unpacked / 1e6:,.0f} MB or more. The limit is "
            f"{limits.MAX_UNPACKED_BYTES // 10**9} GB, and {limits.MAX_PACKING_RATIO} times the "
            "packed size. If it really holds trips, unpack it and split it."
        )


def read_lines(
    source: Source, encoding: str | None, warn: Callable[[str], object]
) -> Iterator[tuple[list[str], float]]:
    """Blocks of whole lines without their ends, each with the fraction of the file read."""
    with source.open() as (stream, fraction):
        head = stream.read(4096)
        stream.seek(0)
        codec = _codec(head, encoding, source.name)
        guessing = codec.startswith("utf-8") and not encoding
        text = io.TextIOWrapper(stream, codec, "surrogateescape" if guessing else "replace")
        rest, unpacked, warned = "", 0, False
        while block := text.read(_BLOCK):
            unpacked += len(block)
            check_unpacked(source.name, unpacked, fraction() * source.packed_size)
            if guessing and not block.isascii() and _NOT_UTF8.search(block):
                block = _NOT_UTF8.sub(_as_western, block)
                if not warned:
                    warned = True
                    warn(
                        f"{source.name} is not UTF-8 and is read as Windows-1252. If its names "
                        "look wrong, set ENCODING."
                    )
            *lines, rest = (rest + block.replace("\0", "")).split("\n")
            if max(len(rest), len(lines[0]) if lines else 0) > limits.MAX_LINE_CHARACTERS:
                raise InputError(
                    f"{source.name} has a line of more than {limits.MAX_LINE_CHARACTERS:,} "
                    "characters, which is the limit. Check that it is a table with a trip a line."
                )
            if lines:
                yield lines, fraction()
        if rest.strip("\x1a"):
            yield [rest], 1.0


def _as_western(match: re.Match[str]) -> str:
    return match.group().encode("utf-8", "surrogateescape").decode("cp1252", "replace")


def _codec(head: bytes, encoding: str | None, name: str) -> str:
    for mark, codec in _MARKS:
        if head.startswith(mark):
            return codec
    if encoding:
        try:
            b"a".decode(encoding, "replace")
        except LookupError as error:
            raise InputError(f"ENCODING '{encoding}' is unknown. Write it like cp1250.") from error
        return {"utf-16": "utf-16-le", "utf-32": "utf-32-le"}.get(
            codecs.lookup(encoding).name, encoding
        )
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > 0.3 * len(head) and min(even, odd) < 0.05 * len(head):
        return "utf-16-le" if odd > even else "utf-16-be"
    if even + odd > 0.01 * len(head):
        raise InputError(
            f"{name} is not a text table. Use CSV, TSV, xlsx or Parquet; a layer that QGIS can "
            "open needs no import."
        )
    return "utf-8"


def _suffix(name: str) -> str:
    lowered = name.lower()
    return PurePosixPath(lowered.removesuffix(".gz")).suffix or (".csv" * lowered.endswith(".gz"))


def _wanted(parts: Sequence[str], suffixes: Sequence[str]) -> bool:
    hidden = any(part.startswith((".", "~$", "__MACOSX")) for part in parts)
    return not hidden and _suffix(parts[-1]) in suffixes


def _members(path: Path) -> list[Source]:
    try:
        with zipfile.ZipFile(path) as archive:
            members = sorted(archive.infolist(), key=lambda member: member.filename)
    except (OSError, zipfile.BadZipFile) as error:
        raise _unreadable(path.name, error) from error
    check_unpacked(path.name, sum(member.file_size for member in members), path.stat().st_size)
    members = [member for member in members if not member.is_dir()]
    if any(_wanted(member.filename.split("/"), [".zip"]) for member in members):
        raise InputError(f"{path.name} holds further zip files. Unpack it and choose the folder.")
    known = (*TEXT, *WORKBOOK, *PARQUET)
    return [
        Source(path, m.compress_size, m.filename)
        for m in members
        if _wanted(m.filename.split("/"), known)
    ]


def _unreadable(name: str, error: Exception) -> InputError:
    return InputError(
        f"{name} cannot be read: {error}. It may be cut off or damaged; get a fresh copy."
    )
