"""Finding all the earlier events, hotspots and changes that a run must not lose."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingFeatureSourceDefinition,
)

from ...qgis_support.analyst_work import SCHEMAS, Work
from ...qgis_support.result_file import is_result, tables_in, uri_of
from ...qgis_support.schema import Schema
from ..writing.destinations import Place

if TYPE_CHECKING:
    from ..job import Job


def read_given(
    algorithm: QgsProcessingAlgorithm, parameters: dict[str, Any], context: QgsProcessingContext
) -> dict[str, Work]:
    """In the layers' own thread. No selection or filter counts: it would lose verdicts."""
    found = {}
    for name in SCHEMAS:
        key, value = f"{name}_IN", parameters.get(f"{name}_IN")
        if value is None or algorithm.parameterDefinition(key) is None:
            continue
        if isinstance(value, QgsProcessingFeatureSourceDefinition):
            value = value.source.valueAsString(context.expressionContext())[0]
        layer = algorithm.parameterAsVectorLayer({key: value}, key, context)
        if layer is not None and (work := Work.of(name, layer)):
            found[name] = work
    return found


def check_given(job: Job) -> None:
    for name, kind in SCHEMAS.items():
        source = job.optional_source(f"{name}_IN") if job.declares(f"{name}_IN") else None
        if source is not None:
            place = Place.of_layer(source.access)
            if place.table or place.path is None or not is_result(place.path):
                source.require(kind)


def with_own_columns(job: Job, kind: Schema, model_in: Path | None) -> Work | None:
    """An earlier result's days or regions, if the analyst has added columns to them."""
    for path in filter(None, (model_in, job.outputs.result_path)):
        if set(tables_in(path).get(kind.table, ())) - {"fid", "geom", *kind.types}:
            return Work.at(kind.name, uri_of(path, kind.table))
    return None


def gather(job: Job, name: str, model_in: Path | None) -> list[Work]:
    """What was given comes first, and then what the run would overwrite."""
    table, outputs = name.lower(), job.outputs
    works = [job.given_work[name]] if name in job.given_work else []
    beside = None
    if not works and job.declares("EVENTS_IN") and (events := job.optional_source("EVENTS_IN")):
        beside = Place.of_layer(events.access).path
    files = [path for path in (beside, model_in) if path and table in tables_in(path)]
    works += filter(None, (Work.at(name, uri_of(path, table)) for path in files))

    overwritten = [outputs.places[name]] if outputs.wanted(name) else []
    result = outputs.result_path
    if result is not None and table in tables_in(result):
        overwritten.append(Place(result, table))
    for place in overwritten:
        if place.path is not None and place.table.lower() in tables_in(place.path):
            outputs.transaction.guard(place.path, [place.table])
        is_read = any(place.overlaps(Place(path, table)) for path in files)
        if not is_read and (place.path.exists() if place.path else place.table):
            work = Work.at(name, place.source, place.provider)
            if work is not None and not work.is_untouched:
                works.append(work)
    return works
