"""Changing several files and tables all at once, or not at all."""

from __future__ import annotations

import glob
import os
import shutil
import sqlite3
import time
import uuid
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Callable, Protocol

from ..errors import InputError
from . import geopackage
from .atomic import same_file

_ABANDONED_SECONDS = 24 * 3600
_JOURNALS = ("-wal", "-shm", "-journal")


class Step(Protocol):
    """One change. If `apply` raises, nothing of it remains."""

    def apply(self, is_last: bool) -> None: ...

    def undo(self) -> None: ...


class Transaction:
    """Hands out drafts to write. `commit` puts them all in place, or none.

    Use it in a `with` block, at whose end the drafts are removed.
    """

    def __init__(self) -> None:
        self._steps: list[Step] = []
        self._drafts: dict[Path, _Files | _Tables] = {}
        self._must_keep_backups = False

    def __enter__(self) -> Transaction:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        if not self._must_keep_backups:
            for step in self._drafts.values():
                shutil.rmtree(step.draft.parent.parent, ignore_errors=True)

    def file(self, path: Path, sidecars: Sequence[str] = ()) -> Path:
        """The draft of a file. `sidecars` are the suffixes of those that go with the old one."""
        path = path.resolve()
        if path not in self._drafts:
            self._drafts[path] = _Files(path, _draft_for(path), sidecars)
        return self._drafts[path].draft

    def tables(self, path: Path, drop: Sequence[str] = ()) -> Path:
        """The draft of a GeoPackage, whose tables replace those of their names. Others stay."""
        return self._tables(path, drop).draft

    def guard(self, path: Path, tables: Sequence[str]) -> None:
        """Refuse to commit if these tables are no longer as they are now."""
        with geopackage.connected(path) as database:
            self._tables(path).guards[tuple(tables)] = geopackage.fingerprint(database, tables)

    def add(self, step: Step) -> None:
        self._steps.append(step)

    def in_real_names(self, message: str) -> str:
        for path, step in self._drafts.items():
            message = message.replace(str(step.draft), str(path))
        return message

    def commit(self) -> None:
        # The last step needs no way back, so that goes to a GeoPackage, whose way back is dear.
        drafts = sorted(self._drafts.values(), key=lambda step: isinstance(step, _Tables))
        for draft in drafts:
            with explained(draft.path):
                _settle(draft.draft.parent)
        steps, done = [*self._steps, *drafts], list[Step]()
        try:
            for step in steps:
                step.apply(step is steps[-1])
                done.append(step)
        except BaseException:
            self._undo(done)
            raise

    def _undo(self, done: list[Step]) -> None:
        problems = []
        for step in self._drafts.values():  # makes room
            shutil.rmtree(step.draft.parent, ignore_errors=True)
        for undone in reversed(done):
            try:
                undone.undo()
            except (OSError, sqlite3.Error) as error:
                problems.append(error)
        if problems:
            self._must_keep_backups = True
            folders = ", ".join(str(_backups(step.draft)) for step in self._drafts.values())
            raise HalfDone(
                f"The run failed, and not all could be put back ({problems[0]}). What was there "
                f"before is in {folders}. Copy it out today."
            )

    def _tables(self, path: Path, drop: Sequence[str] = ()) -> _Tables:
        path = next((known for known in self._drafts if same_file(known, path)), path.resolve())
        step = self._drafts.get(path)
        if not isinstance(step, _Tables):
            step = self._drafts[path] = _Tables(path, _draft_for(path))
        step.names += drop
        return step


class HalfDone(InputError):
    """The one failure after which things are not as they were."""


@contextmanager
def explained(path: Path | str) -> Iterator[None]:
    """A failure to write, as an error that names the file and the cure."""
    try:
        yield
    except (OSError, sqlite3.Error) as error:
        cause = getattr(error, "strerror", None) or error
        is_held = isinstance(error, PermissionError) or "locked" in str(cause)
        cure = (
            "Close it wherever it is open, and check that you may change it."
            if is_held
            else "Check the free space, or choose another place."
        )
        raise InputError(
            f"{path} could not be written: {str(cause).rstrip('. ')}. {cure}"
        ) from error


@dataclass
class _Files:
    path: Path
    draft: Path
    sidecars: Sequence[str] = ()
    _undoing: list[Callable[[], object]] = field(default_factory=list)

    def apply(self, is_last: bool) -> None:
        new = sorted(file.name for file in self.draft.parent.iterdir())
        stale = {self.path.stem + suffix for suffix in self.sidecars} - set(new)
        with explained(self.path):
            try:
                for name in (*new, *sorted(stale)) if new else ():
                    self._swap(self.path.with_name(name), self.draft.with_name(name))
            except BaseException:
                self.undo()
                raise

    def undo(self) -> None:
        while self._undoing:
            self._undoing.pop()()

    def _swap(self, target: Path, new: Path) -> None:
        backup = _backups(self.draft) / target.name
        if not target.exists():
            if new.exists():
                os.replace(new, target)
                self._undoing.append(target.unlink)
            return
        if new.exists():
            try:  # not a move, or a kill just now would leave nothing under its name
                os.link(target, backup)
            except OSError:
                shutil.copy2(target, backup)
            with suppress(OSError):  # some file systems have no modes
                shutil.copymode(target, new)
            os.replace(new, target)
        else:
            os.replace(target, backup)
        self._undoing.append(lambda: os.replace(backup, target))


@dataclass
class _Tables:
    path: Path
    draft: Path
    names: list[str] = field(default_factory=list)
    guards: dict[tuple[str, ...], str] = field(default_factory=dict)
    _whole: _Files | None = None

    def apply(self, is_last: bool) -> None:
        with explained(self.path):
            if geopackage.is_geopackage(self.path):
                self._merge(is_last)
                return
            for suffix in _JOURNALS:  # SQLite would play a deleted file's into the new one
                self.path.with_name(self.path.name + suffix).unlink(missing_ok=True)
        self._whole = _Files(self.path, self.draft)
        self._whole.apply(is_last)

    def undo(self) -> None:
        if self._whole is not None:
            self._whole.undo()
            return
        with geopackage.changing(self.path, _backups(self.draft) / self.path.name) as database:
            geopackage.take_tables(database, self.names)

    def _merge(self, is_last: bool) -> None:
        with geopackage.connected(self.draft) as database:
            self.names = list(dict.fromkeys(self.names + geopackage.tables_of(database)))
        if not is_last:
            backup = _backups(self.draft) / self.path.name
            backup.touch()
            with geopackage.changing(backup, self.path) as database:
                geopackage.take_tables(database, self.names)
        with geopackage.changing(self.path, self.draft) as database:
            if any(geopackage.fingerprint(database, t) != was for t, was in self.guards.items()):
                raise InputError(
                    f"{self.path} was changed while this run was at work, by a verdict or by "
                    "another run. Run it again."
                )
            geopackage.take_tables(database, self.names)


def _draft_for(path: Path) -> Path:
    """Under its own name in a hidden folder beside it, so that a rename puts it in place."""
    with explained(path):
        for old in path.parent.glob(f".{glob.escape(path.name)}.????????.part"):
            with suppress(OSError):  # left by a run that was killed
                if time.time() - old.stat().st_mtime > _ABANDONED_SECONDS:
                    shutil.rmtree(old)
        draft = path.with_name(f".{path.name}.{uuid.uuid4().hex[:8]}.part") / "new" / path.name
        try:
            draft.parent.mkdir(parents=True)
            _backups(draft).mkdir()
        except OSError:
            shutil.rmtree(draft.parent.parent, ignore_errors=True)
            raise
    return draft


def _backups(draft: Path) -> Path:
    return draft.parent.with_name("old")


def _settle(folder: Path) -> None:
    """Get the drafts onto the disk.

    GDAL keeps quiet about a write that fails as it closes a file. One that was cut off for want
    of room cannot grow either, which is how it is found.
    """
    for path in (path for path in folder.rglob("*") if path.is_file()):
        size = path.stat().st_size
        with path.open("ab") as file:
            file.write(bytes(8192))
            file.flush()
            file.truncate(size)
            os.fsync(file.fileno())
