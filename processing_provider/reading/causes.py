"""Weather and holidays from an algorithm's parameters."""

from __future__ import annotations

from pathlib import Path

import pandas as pd

from ...gwr_engine.expectation.causes import Causes
from ...gwr_engine.reading.causes import make_causes
from ...gwr_engine.reading.formats import DELIMITED
from ...gwr_engine.reading.weather_units import SYSTEMS
from ...qgis_support.compat import to_python
from ...qgis_support.schema import without_geometry
from ..job import Job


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
    access, fields = source.access, source.fields.names()
    path = Path(access.parts.get("path") or "")
    # QGIS takes a title for the header and loses cells to it, so a plain text file is read anew.
    unchanged = access.whole and access.stored_fields == frozenset(fields)
    is_text = path.suffix.lower() in DELIMITED.suffixes.split() and path.is_file()
    if unchanged and access.provider == "ogr" and is_text:
        return path
    rows = [
        [to_python(value) for value in feature.attributes()]
        for feature in source.getFeatures(without_geometry())
    ]
    return pd.DataFrame(rows, columns=fields, dtype=object)
