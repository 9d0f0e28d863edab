"""Finding the files in folders and zips."""

from __future__ import annotations

import os
import zipfile
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice
from pathlib import Path

from ... import limits
from ...errors import InputError
from . import SUFFIXES, UNSUPPORTED
from .source import Source, check_unpacked, suffix_of


def find_sources(
    paths: Sequence[str | os.PathLike[str]], leave_out: Sequence[Path | None] = ()
) -> list[Source]:
    """`leave_out` are files that may lie in a folder of trips without being trips."""
    others = {path.resolve() for path in leave_out if path}
    found = (source for path in paths for source in _sources(Path(path), others))
    sources = list(islice(found, limits.MAX_FILES + 1))
    listed = ", ".join(map(str, paths))
    if len(sources) > limits.MAX_FILES:
        raise _too_many(listed)
    if not sources:
        raise InputError(
            f"No CSV, xlsx, JSON, Parquet or spatial file was found in {listed}. Choose another "
            "file or folder."
        )
    return sources


def _sources(path: Path, others: set[Path]) -> Iterator[Source]:
    if not path.exists():
        raise InputError(f"{path} does not exist. Choose a file or a folder of trips.")
    if path.suffix.lower() == ".gdb":  # one data set, though it is a folder
        yield Source(path, 0)
        return
    folder = path if path.is_dir() else None
    files = [path]
    if folder:
        files = [f for f in sorted(path.rglob("*")) if _wanted(f.relative_to(path).parts)]
    for file in files:
        if file.is_file() and file.resolve() not in others:
            others.add(file.resolve())  # it may be chosen both by itself and with its folder
            source = Source(file, file.stat().st_size, (), folder)
            yield from _members(source) if source.suffix == ".zip" else [source]


def _wanted(parts: Sequence[str]) -> bool:
    hidden = any(part.startswith((".", "~$", "__MACOSX")) and part != "." for part in parts)
    suffix = suffix_of(parts[-1])
    return not hidden and (suffix in SUFFIXES or suffix in UNSUPPORTED or suffix == ".zip")


def _members(top: Source) -> Iterator[Source]:
    """The limits hold for a zip together with all the zips within it."""
    unpacked = count = 0

    def walk(source: Source) -> Iterator[Source]:
        nonlocal unpacked, count
        if len(source.members) >= limits.MAX_ZIP_DEPTH:
            raise InputError(
                f"{top.name} holds zips more than {limits.MAX_ZIP_DEPTH} deep, which is the limit. "
                "Unpack it and choose the folder."
            )
        with source.open_whole() as file, zipfile.ZipFile(file) as archive:
            members = sorted(archive.infolist(), key=lambda member: member.filename)
            share = source.packed_size / max(file.seek(0, os.SEEK_END), 1)
        unpacked += sum(member.file_size for member in members)
        count += len(members)
        check_unpacked(top.name, unpacked, top.packed_size)
        if count > limits.MAX_FILES:
            raise _too_many(top.name)
        for member in members:
            if not member.is_dir() and _wanted(member.filename.split("/")):
                inner = replace(
                    source,
                    packed_size=round(member.compress_size * share),
                    members=(*source.members, member.filename),
                )
                yield from walk(inner) if inner.suffix == ".zip" else [inner]

    return walk(top)


def _too_many(name: str) -> InputError:
    return InputError(
        f"{name} holds more than {limits.MAX_FILES:,} files, which is the limit. Choose fewer, or "
        "join them."
    )
