"""Readers that go behind QGIS's back, many times faster than feature by feature.

Each raises `Declined`, at the start or midway, wherever QGIS could give anything else.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Callable

from qgis.core import QgsFeedback

from ...gwr_engine.progress import Progress
from ..job import Source
from .bulk_ogr import read_geopackage, read_shapefile
from .bulk_postgis import read_postgis
from .bulk_text import read_text
from .chunks import Chunk, Declined


def read_in_bulk(
    source: Source, indices: list[int], progress: Progress, feedback: QgsFeedback
) -> Iterator[Chunk]:
    access, fields = source.access, [source.fields[index] for index in indices]
    readers: dict[str, Callable[[], Iterator[Chunk]]] = {
        "GPKG": lambda: read_geopackage(source, fields),
        "ESRI Shapefile": lambda: read_shapefile(source, fields),
        "delimitedtext": lambda: read_text(source, fields, progress.pause),
        "postgres": lambda: read_postgis(source, fields, feedback),
    }
    read = readers.get(access.storage if access.provider == "ogr" else access.provider)
    stored = access.stored_fields.issuperset(field.name() for field in fields)
    if read is None or not (access.untouched and stored):
        raise Declined
    done = 0
    for chunk in read():
        done += len(chunk.first)
        yield chunk
        progress.report(source.fraction(done))
    # QGIS passes over rows that it finds faulty. A database's count may be an estimate.
    if done != source.count and access.provider != "postgres":
        raise Declined
