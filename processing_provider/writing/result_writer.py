"""A model's result, written to whichever outputs the algorithm has and the user wants."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from itertools import repeat
from math import isnan
from typing import Any

import pandas as pd
from qgis.core import QgsCoordinateReferenceSystem, QgsGeometry, QgsPointXY
from qgis.PyQt.QtCore import QDate

from ...gwr_engine.geometry.projection import WGS84
from ...gwr_engine.model import Model
from ...gwr_engine.progress import SILENT, Progress
from ...gwr_engine.report.page import write_report
from ...gwr_engine.results.region_tables import learned, neuron_table, synapse_table
from ...gwr_engine.results.run_notes import run_notes
from ...gwr_engine.results.tables import Result
from ...gwr_engine.storage.model_file import save_model
from ...qgis_support import schema, styles
from ...qgis_support.compat import DATE, DATE_TIME, tr
from ..job import Job
from ..polygons import Outline, cell_outlines, rings_of, union, valid_area
from ..reading.context_layers import read_calendar, read_outlines, read_places, read_table
from .outputs import Row, Style

_BLOCK = 8192


def table_rows(
    table: pd.DataFrame, kind: schema.Schema, geometries: Iterable[Any], progress: Progress = SILENT
) -> Iterator[Row]:
    """Python's own values: a NumPy scalar makes a sink drop the feature without a word."""
    shapes = iter(geometries)
    for start in progress.steps(range(0, len(table), _BLOCK)):
        columns = []
        for name, field_type in kind.types.items():
            if name not in table:
                columns.append([None] * min(_BLOCK, len(table) - start))
                continue
            column = table[name].iloc[start : start + _BLOCK]
            values = column.astype(object).where(column.notna(), None).tolist()
            if field_type is DATE:
                dates = {date: date and QDate(date) for date in set(values)}
                values = [dates[date] for date in values]
            elif field_type is DATE_TIME:
                values = [time and schema.qt_time(time) for time in values]
            columns.append(values)
        yield from zip(zip(*columns), shapes)


def points_of(x: Iterable[float], y: Iterable[float]) -> Iterator[QgsGeometry]:
    """No geometry where x is NaN."""
    return (
        QgsGeometry() if isnan(a) else QgsGeometry.fromPointXY(QgsPointXY(a, b))
        for a, b in zip(x, y)
    )


class ResultWriter:
    """`outlines` are by column of the counts; they are built here for learned regions."""

    def __init__(
        self, job: Job, model: Model, subject: str, outlines: dict[int, Outline] | None = None
    ) -> None:
        self._job, self._model, self._subject, self._given_outlines = job, model, subject, outlines
        self._text_ids = isinstance(model.region_ids[0], str)

    def write_counts(self) -> None:
        rows = self._model.rows
        rows.log(self._job.progress)
        self._job.outputs.results.update(TRIPS_USED=rows.used, TRIPS_SKIPPED=rows.skipped_total)

    def write_network(self) -> None:
        neurons = neuron_table(self._model, self._job.project)
        self._write(
            schema.NEURONS, neurons, points_of(neurons["x"], neurons["y"]), styles.style_neurons
        )
        self._job.outputs.results["REGION_COUNT"] = len(neurons)
        at = {n.region_id: QgsPointXY(n.x, n.y) for n in neurons.itertuples()}
        synapses = synapse_table(self._model)
        lines = (
            QgsGeometry.fromPolylineXY([at[s.from_id], at[s.to_id]]) for s in synapses.itertuples()
        )
        self._write(schema.SYNAPSES, synapses, lines, styles.style_synapses)

    def write_all(self, progress: Progress, model_to_save: Model | None = None) -> None:
        job, model = self._job, self._model
        earlier = job.optional_source("EVENTS_IN") if job.declares("EVENTS_IN") else None
        result = Result(
            model,
            job.project,
            read_places(job, model.metric_crs),
            read_calendar(job),
            read_table(earlier, schema.EVENTS) if earlier else None,
            progress.part(0, 0.2),
        )
        outlines = self._given_outlines
        if outlines is None:
            regions = learned(model)
            outlines = cell_outlines(
                job, regions.shapes, regions.boundary, model.metric_crs, model.crs
            )
        by_id = {model.region_ids[column]: outline.geometry for column, outline in outlines.items()}
        before = (
            read_outlines(job, earlier, schema.EVENTS, "event_id", model.crs) if earlier else {}
        )
        events = self._event_outlines(result.events, by_id, before, progress.part(0.2, 0.3))
        days, patterns, notes = result.days, result.patterns, run_notes(model)

        if job.outputs.wanted("DEVIATIONS"):
            self._write(schema.DEVIATIONS, result.deviations, progress=progress.part(0.4, 0.85))
        self._write(schema.PATTERNS, patterns, progress=progress.part(0.85, 0.95))
        if model.regions:
            self.write_network()
        self._write_regions(outlines)
        progress.report(0.96)
        # No cancelling from here: the last outputs may replace the only copy of the verdicts.
        if self._write(schema.DAYS, days):
            job.outputs.describe("DAYS", notes)
        if path := job.outputs.file("REPORT"):
            shapes = {
                i: rings_of(job.project.geometry(g, model.crs, WGS84)) for i, g in by_id.items()
            }
            write_report(path, self._subject, days, result.deviations, result.events, shapes, notes)
        self._write(schema.EVENTS, result.events, events, styles.style_events)
        job.outputs.keep()
        if path := job.outputs.file("MODEL"):
            save_model(model_to_save or model, path)
        self._summarise(days, patterns, len(outlines))

    def _write_regions(self, outlines: dict[int, Outline]) -> None:
        trips = self._model.counts.by_region(len(self._model.region_ids))
        rows = [
            (self._model.region_ids[c], trips[c], outline.area_km2)
            for c, outline in outlines.items()
        ]
        table = pd.DataFrame(rows, columns=["region_id", "trips", "area_km2"])
        self._write(
            schema.REGIONS, table, (o.geometry for o in outlines.values()), styles.style_regions
        )

    def _summarise(self, days: pd.DataFrame, patterns: pd.DataFrame, regions: int) -> None:
        anomalies = days[days["is_anomaly"]].sort_values("score", ascending=False)
        self._job.outputs.results.update(
            REGION_COUNT=regions,
            PATTERN_COUNT=int(patterns["pattern_id"].nunique()),
            ANOMALY_COUNT=len(anomalies),
        )
        info = self._job.progress.info
        info(
            tr("{} of {} days are anomalies. Browse them in the Patterns of Life panel.").format(
                len(anomalies), len(days)
            )
        )
        for explanation in anomalies["explanation"].head(5):
            info(explanation)

    def _event_outlines(
        self,
        events: pd.DataFrame,
        regions: dict[Any, QgsGeometry],
        before: dict[Any, QgsGeometry],
        progress: Progress,
    ) -> list[QgsGeometry]:
        unions: dict[tuple[Any, ...], QgsGeometry] = {}  # citywide events share one
        outlines = []
        for event in progress.steps(list(events.itertuples())):
            if not isinstance(event.region_ids, list):  # kept only for its verdict
                outlines.append(valid_area(before.get(event.event_id, QgsGeometry())))
                continue
            ids = tuple(i for i in event.region_ids if i in regions)
            if ids not in unions:
                unions[ids] = union([regions[i] for i in ids])
            outlines.append(unions[ids])
        return outlines

    def _write(
        self,
        kind: schema.Schema,
        table: pd.DataFrame,
        geometries: Iterable[Any] | None = None,
        style: Style | None = None,
        progress: Progress = SILENT,
    ) -> bool:
        job = self._job
        if not job.outputs.wanted(kind.name):
            return False
        progress.report(0)
        title = f"{job.algorithm.parameterDefinition(kind.name).description()} ({self._subject})"
        crs = QgsCoordinateReferenceSystem()
        if geometries is not None:
            crs = QgsCoordinateReferenceSystem(self._model.crs)
        rows = table_rows(table, kind, repeat(None) if geometries is None else geometries, progress)
        job.outputs.write(
            kind.name, kind.fields(self._text_ids), kind.geometry, crs, rows, title, style
        )
        return True
