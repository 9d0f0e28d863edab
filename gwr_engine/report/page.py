"""The report's file: a first page for a manager, and then the details."""

from __future__ import annotations

import datetime as dt
from pathlib import Path

from ..errors import InputError
from ..storage.atomic import replacing
from .contents import Contents
from .details import details
from .maps import Maps
from .markup import text
from .overview import overview
from .view import View


def title_for(name: str) -> str:
    """A report's title, from the name of its result or its trips."""
    return f"Unusual days and events: {name.replace('_', ' ')}"


def save_report(
    path: Path,
    title: str,
    contents: Contents,
    first: dt.date | None = None,
    last: dt.date | None = None,
) -> None:
    """`first` and `last` limit it to a period, and are included."""
    view = View(contents, first, last)
    maps = Maps(view)
    style = Path(__file__).with_name("style.css").read_text(encoding="utf-8")
    page = f"""<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>{text(title)}</title><style>{style}</style></head><body>
{maps.definitions()}
{overview(view, maps, title)}
{details(view, maps)}
<p class="aside">Made with Patterns of Life.</p>
</body></html>
"""
    try:
        with replacing(path) as file:
            file.write(page.encode("utf-8", "replace"))
    except OSError as error:
        raise InputError(
            f"The report could not be written to {path}: {error.strerror}. Choose another folder."
        ) from error
