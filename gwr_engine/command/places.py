"""The files that a command reads and writes, and the check that it destroys none."""

from __future__ import annotations

import glob
from argparse import Namespace
from dataclasses import dataclass
from pathlib import Path

from ..errors import InputError
from ..storage.atomic import refuse_overwriting, same_file
from ..storage.model_file import refuse_result
from ..storage.table_files import JUDGED, TABLES, is_table

_OUTPUTS = ("model", *TABLES, "report", "output")
_INPUTS = ("model_in", "stations", "weather", "holidays", "calendar", *(f"{t}_in" for t in JUDGED))


def _flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"


@dataclass(frozen=True)
class Places:
    """`inputs` and `outputs` are by their argument's name."""

    trips: list[Path]
    inputs: dict[str, Path]
    outputs: dict[str, Path]

    @classmethod
    def of(cls, args: Namespace) -> Places:
        inputs, outputs = (
            {name: path for name in names if (path := getattr(args, name, None))}
            for names in (_INPUTS, _OUTPUTS)
        )
        for name, path in outputs.items():
            if path.is_dir():
                raise InputError(f"{_flag(name)} is the folder {path}. Give it a file's name.")
        if args.command in ("analyze", "update"):
            outputs.setdefault("days", args.model.with_suffix(".days.csv"))
        if args.command == "update":
            inputs.setdefault("model_in", args.model)
            if args.frozen:
                del outputs["model"]
        for table in JUDGED:  # verdicts that were written into the last run's table live on
            if table in outputs and is_table(outputs[table], table):
                inputs.setdefault(f"{table}_in", outputs[table])
        # Windows shells leave wildcards to the program.
        trips = [
            Path(path).absolute()
            for given in getattr(args, "files", ())
            for path in ([given] if Path(given).exists() else sorted(glob.glob(given)) or [given])
        ]
        return cls(trips, inputs, outputs)

    @property
    def not_trips(self) -> list[Path]:
        return [*self.inputs.values(), *self.outputs.values()]

    def refuse_overwriting(self) -> None:
        """Only an output's own earlier self may be written over, also in a folder of trips."""
        refuse_overwriting({_flag(name): path for name, path in self.outputs.items()}, {})
        for name, path in self.outputs.items():
            others = {_flag(n): p for n, p in self.inputs.items() if n != f"{name}_in"}
            refuse_overwriting({_flag(name): path}, others)
            refuse_result(path)
            if path.exists() and not _is_earlier(name, path) and self._has_trips_in(path):
                raise InputError(
                    f"{_flag(name)} would overwrite the trips in {path}. Give it another file."
                )

    def _has_trips_in(self, path: Path) -> bool:
        found = (file for given in self.trips for file in (given, *given.rglob("*")))
        return any(same_file(path, file) for file in found)


def _is_earlier(name: str, path: Path) -> bool:
    if name in TABLES:
        return is_table(path, name)
    with path.open("rb") as file:
        return (b"model.json" if name == "model" else b"<!DOCTYPE html>") in file.read(64)
