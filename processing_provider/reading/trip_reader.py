"""Trips from a layer: in bulk where that gives the same, and else feature by feature."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from qgis.core import QgsWkbTypes

from ...gwr_engine.errors import InputError
from ...gwr_engine.geometry.projection import Projector
from ...gwr_engine.progress import Progress
from ...gwr_engine.reading.cells import as_numbers
from ...gwr_engine.reading.rows import SourceCrs, make_trips
from ...gwr_engine.reading.times.clocks import settle_times
from ...gwr_engine.reading.times.values import read_times
from ...gwr_engine.settings import Settings
from ...gwr_engine.trips.batches import Batches, Trips
from ...qgis_support.compat import tr
from ...qgis_support.projection import definition_of
from ..job import Job, Source
from .bulk_reader import read_in_bulk
from .chunks import Chunk, Declined
from .feature_reader import read_features

_ENDS = ("END_X_FIELD", "END_Y_FIELD")
_FIELDS = (
    "TIME_FIELD",
    "TIME_OF_DAY_FIELD",
    "WEIGHT_FIELD",
    "NAME_FIELD",
    *_ENDS,
    "END_TIME_FIELD",
)


def read_trips(job: Job, settings: Settings, progress: Progress) -> tuple[Batches, Source]:
    source = job.source("INPUT")
    shapes, shape = QgsWkbTypes.GeometryType, QgsWkbTypes.geometryType(source.wkb_type)
    if shape in (shapes.PolygonGeometry, shapes.NullGeometry):
        raise InputError(
            tr(
                "The layer '{}' has no points or lines. For a plain table, run Import trips first."
            ).format(source.name)
        )
    lines = shape == shapes.LineGeometry
    fields = _choose_fields(job, source, lines, settings.destinations, progress)
    indices = list(dict.fromkeys(fields.values()))
    maker = _Maker(
        {parameter: indices.index(index) for parameter, index in fields.items()},
        SourceCrs(definition_of(source.crs), source.crs.isGeographic()),
        job.project,
        job.text("TIME_FORMAT"),
        lines,
        settings.destinations,
    )
    reading = progress.part(0, 0.95)
    try:
        trips = maker.batches(read_in_bulk(source, indices, reading, job.feedback))
    except Declined:
        trips = None
    if trips is None:  # out here, where no traceback holds the first attempt's trips
        trips = maker.batches(read_features(source, indices, reading))
    settle_times(trips, maker.time_format, settings.time_zone, progress.part(0.95, 1))
    return trips, source


def _choose_fields(
    job: Job, source: Source, lines: bool, destinations: bool, progress: Progress
) -> dict[str, int]:
    """Each parameter's field index. Those left empty fall to the fields that an import makes."""
    names = {parameter: name for parameter in _FIELDS if (name := job.text(parameter))}
    if "TIME_FIELD" not in names:
        raise InputError(tr("TIME_FIELD is not set. Choose the field with the start time."))
    if sum(end in names for end in _ENDS) == 1:
        raise InputError(
            tr("Only one of END_X_FIELD and END_Y_FIELD is set. Set both, or neither.")
        )
    present = set(source.fields.names())
    usual = {"NAME_FIELD": "end_place" if destinations else "place"}
    if not lines and {"end_x", "end_y"} <= present:
        usual |= {"END_X_FIELD": "end_x", "END_Y_FIELD": "end_y"}
    if not destinations and (lines or "END_X_FIELD" in {**names, **usual}):
        usual["END_TIME_FIELD"] = "end_time"
    elif names.pop("END_TIME_FIELD", None) and not destinations:
        progress.warn(tr("END_TIME_FIELD is not used without END_X_FIELD and END_Y_FIELD."))
    found = {key: name for key, name in usual.items() if key not in names and name in present}
    if found:
        listed = ", ".join(f"{name} as {parameter}" for parameter, name in found.items())
        progress.info(tr("Fields found by their names: {}.").format(listed))
    return {key: source.index(name, key) for key, name in {**names, **found}.items()}


@dataclass(frozen=True)
class _Maker:
    columns: dict[str, int]  # each parameter's place among a chunk's values
    crs: SourceCrs
    project: Projector
    time_format: str | None
    lines: bool
    destinations: bool

    def batches(self, chunks: Iterable[Chunk]) -> Batches:
        made = [self._trips(chunk, number) for number, chunk in enumerate(chunks)]
        nothing = Chunk(np.empty((0, 2)), np.empty((0, 2)), [np.empty(0)] * len(self.columns))
        return Batches(made or [self._trips(nothing, 0)])

    def _trips(self, chunk: Chunk, number: int) -> Trips:
        values = {parameter: chunk.values[place] for parameter, place in self.columns.items()}
        starts, ends = chunk.first.T, chunk.last.T
        if "END_X_FIELD" in values:
            ends = np.array([as_numbers(values[end]) for end in _ENDS])
        x, y = ends if self.destinations else starts
        has_ends = not self.destinations and (self.lines or "END_X_FIELD" in values)
        end_times = values.get("END_TIME_FIELD")
        return make_trips(
            Trips({"lon": x.copy(), "lat": y.copy()}, serial=(number,)),
            read_times(values["TIME_FIELD"], self.time_format, values.get("TIME_OF_DAY_FIELD")),
            self.crs,
            self.project,
            values.get("WEIGHT_FIELD"),
            ends=(ends[0], ends[1]) if has_ends else None,
            end_times=None if end_times is None else read_times(end_times, self.time_format),
            places=values.get("NAME_FIELD"),
        )
