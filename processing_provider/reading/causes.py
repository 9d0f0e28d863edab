"""Weather and holidays from an algorithm's parameters."""

from __future__ import annotations

import re
from itertools import chain
from pathlib import Path

import pandas as pd

from ...gwr_engine.expectation.causes import Causes
from ...gwr_engine.reading.causes import make_causes
from ...gwr_engine.reading.formats import DELIMITED
from ...gwr_engine.reading.weather_units import SYSTEMS
from ...qgis_support.compat import to_python
from ...qgis_support.schema import without_geometry
from ..job import Job, Source

_GARBLED = re.compile("[\0\N{REPLACEMENT CHARACTER}]")


def read_causes(job: Job) -> Causes:
    if not job.declares("WEATHER"):
        return Causes()
    choice = job.algorithm.parameterAsEnum(job.parameters, "WEATHER_UNITS", job.context)
    return make_causes(
        _table(job, "WEATHER"),
        _table(job, "HOLIDAYS"),
        job.text("COUNTRY"),
        job.progress.pause,
        SYSTEMS[choice - 1] if choice > 0 else None,
    )


def _table(job: Job, name: str) -> Path | pd.DataFrame | None:
    source = job.optional_source(name)
    if source is None:
        return None
    # QGIS takes a title for the header and loses cells to it, so a plain text file is read anew.
    if (path := _text_file(source)) and (source.access.provider == "ogr" or garbled_file(source)):
        return path
    rows = [
        [to_python(value) for value in feature.attributes()]
        for feature in source.getFeatures(without_geometry())
    ]
    return pd.DataFrame(rows, columns=source.fields.names(), dtype=object)


def garbled_file(source: Source) -> Path | None:
    """The text file behind a layer that QGIS has read in the wrong encoding."""
    if (path := _text_file(source)) is None:
        return None
    rows = (feature.attributes() for feature in source.getFeatures(without_geometry()))
    cells = chain(source.fields.names(), chain.from_iterable(rows))
    return path if any(isinstance(c, str) and _GARBLED.search(c) for c in cells) else None


def _text_file(source: Source) -> Path | None:
    """None if the layer is more or less than its file."""
    access = source.access
    path = Path(access.parts.get("path") or "")
    unchanged = access.whole and access.stored_fields == frozenset(source.fields.names())
    is_text = path.suffix.lower() in DELIMITED.suffixes.split() and path.is_file()
    return path if unchanged and is_text else None
