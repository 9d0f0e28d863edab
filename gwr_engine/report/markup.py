"""Small pieces of HTML. Text from the tables is escaped here, or where it is put in."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from html import escape
from typing import Any

from ..results.scales import Scale, spell_number


def text(value: Any, longest: int | None = None) -> str:
    words = "" if value is None else str(value)
    if longest and len(words) > longest:
        clauses = words[:longest].rpartition("; ")[0]
        words = clauses if 2 * len(clauses) > longest else words[: longest - 1].rstrip() + "…"
    return escape(words)


def counted(number: float, noun: str) -> str:
    return f"{number:,.0f} {noun}{'' if round(number) == 1 else 's'}"


def aside(words: str) -> str:
    return f'<p class="aside">{words}</p>'


def swatches(label: str, colours: Iterable[tuple[str, str]]) -> str:
    """A key, from pairs of a colour and what it means."""
    spans = (f'<span><i style="background:{c}"></i>{text(name)}</span>' for c, name in colours)
    return f'<p class="aside key">{label} {" ".join(spans)}</p>'


def key(label: str, scale: Scale) -> str:
    ends = [spell_number(value) for value in scale.breaks]
    between = (f"{a} to {b}" for a, b in zip(ends, ends[1:]))
    return swatches(label, zip(scale.colours, [f"below {ends[0]}", *between, f"above {ends[-1]}"]))


def table(headings: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    def line(tag: str, cells: Sequence[Any]) -> str:
        return f"<tr>{''.join(f'<{tag}>{text(cell)}</{tag}>' for cell in cells)}</tr>"

    head = f"<thead>{line('th', headings)}</thead>" if headings else ""
    return f"<table>{head}{''.join(line('td', row) for row in rows)}</table>"
