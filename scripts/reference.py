"""Writes docs/algorithms.md from the algorithms' own help. A test holds the two equal."""

from __future__ import annotations

from typing import Any

from headless import ROOT, leave, start_qgis

PAGE = ROOT / "docs" / "algorithms.md"
_HEAD = """# Algorithms

Each id takes the prefix `patternsoflife:`. [Outputs](outputs.md) lists the layers' fields.
In scripts and `qgis_process`, an optional output is made only if it is given a destination.
A run that names no destination at all gets a temporary [result](results.md), and its usual layers.

```sh
qgis_process run patternsoflife:analyze -- INPUT=trips.gpkg TIME_FIELD=start_time RESULT=city.gpkg
```

This page is written by `scripts/python scripts/reference.py`.
"""


def _row(parameter: Any) -> str:
    default, meaning = parameter.defaultValue(), parameter.help()
    if parameter.type() == "enum":
        meaning += " " + "; ".join(f"{n} is {o}" for n, o in enumerate(parameter.options())) + "."
    if not isinstance(default, (bool, int, float, str)):
        optional = parameter.flags() & type(parameter).Flag.FlagOptional
        default = "" if optional else "required"
    shown = f"{default:g}" if isinstance(default, float) else default
    return f"| `{parameter.name()}` | {shown} | {parameter.description()}. {meaning} |"


def page(algorithms: list[Any]) -> str:
    """A parameter is explained where it first occurs, and only named after that."""
    lines, explained = [_HEAD], set[str]()
    for algorithm in algorithms:
        rows = {p.name(): _row(p) for p in algorithm.parameterDefinitions()}
        lines += [f"## `{algorithm.name()}`: {algorithm.displayName()}\n"]
        lines += [" ".join(algorithm.shortHelpString().split()) + "\n"]
        if new := [row for row in rows.values() if row not in explained]:
            lines += ["| parameter | default | meaning |", "| --- | --- | --- |", *new, ""]
        if known := [f"`{name}`" for name, row in rows.items() if row in explained]:
            lines += [f"As above: {', '.join(known)}.\n"]
        if numbers := [
            f"`{o.name()}`" for o in algorithm.outputDefinitions() if o.name() not in rows
        ]:
            lines += [f"Numbers returned: {', '.join(numbers)}.\n"]
        explained.update(rows.values())
    return "\n".join(lines)


def current_page() -> str:
    from patterns_of_life.processing_provider.provider import algorithm_classes

    # The main algorithm comes first, so that the shared parameters are explained there.
    algorithms = [kind().create() for kind in algorithm_classes()]
    return page(sorted(algorithms, key=lambda a: (a.name() != "analyze", a.groupId() != "start")))


if __name__ == "__main__":
    start_qgis()
    PAGE.write_text(current_page(), encoding="utf-8")
    leave()
