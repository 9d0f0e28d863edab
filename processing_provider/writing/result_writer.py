"""A model's result, written to whichever outputs the algorithm has and the user wants."""

from __future__ import annotations

import tempfile
import uuid
from collections.abc import Sequence
from dataclasses import replace
from itertools import repeat
from pathlib import Path
from typing import Any

import pandas as pd
from qgis.core import QgsCoordinateReferenceSystem, QgsGeometry, QgsPointXY, QgsProcessingUtils

from ...gwr_engine.geometry.projection import WGS84
from ...gwr_engine.model import Model
from ...gwr_engine.progress import SILENT, Progress
from ...gwr_engine.report.contents import Contents
from ...gwr_engine.report.page import save_report, title_for
from ...gwr_engine.results.region_tables import learned, neuron_table, synapse_table
from ...gwr_engine.results.run_notes import run_notes
from ...gwr_engine.results.tables import Result
from ...gwr_engine.results.verdicts import GEOMETRY
from ...gwr_engine.storage import geopackage, result_store
from ...gwr_engine.storage.model_file import save_model
from ...gwr_engine.storage.transaction import explained
from ...qgis_support import result_file, schema
from ...qgis_support.analyst_work import SCHEMAS, RegionFinder, Work
from ...qgis_support.table_writer import Content, write_table
from ..job import Job
from ..polygons import Outline, cell_outlines, rings_of, union, valid_area
from ..reading.context_layers import Context
from ..reading.earlier_work import gather, with_own_columns
from .loading import Look
from .rows import plain_rows, points_of, table_rows
from .summary import summarise

__all__ = ["ResultWriter", "points_of", "table_rows"]


class ResultWriter:
    """`outlines` are by column of the counts; they are built here for learned regions."""

    def __init__(
        self, job: Job, model: Model, name: str, outlines: dict[int, Outline] | None = None
    ) -> None:
        self._job, self._model, self._name, self._outlines = job, model, name, outlines
        self._text_ids = isinstance(model.region_ids[0], str)
        self._crs = QgsCoordinateReferenceSystem(model.crs)
        self._draft = job.outputs.file("RESULT")
        self._unions: dict[tuple[Any, ...], QgsGeometry] = {}  # many events share one

    def write_counts(self) -> None:
        rows = self._model.rows
        rows.log(self._job.progress)
        self._job.outputs.results.update(TRIPS_USED=rows.used, TRIPS_SKIPPED=rows.skipped_total)

    def write_network(self) -> None:
        neurons = neuron_table(self._model, self._job.project)
        self._job.outputs.results["REGION_COUNT"] = len(neurons)
        if self._wants("NEURONS"):
            self._write(schema.NEURONS, neurons, list(points_of(neurons["x"], neurons["y"])))
        if self._wants("SYNAPSES"):
            at = {n.region_id: QgsPointXY(n.x, n.y) for n in neurons.itertuples()}
            synapses = synapse_table(self._model)
            ends = zip(synapses["from_id"], synapses["to_id"])
            lines = [QgsGeometry.fromPolylineXY([at[a], at[b]]) for a, b in ends]
            self._write(schema.SYNAPSES, synapses, lines)

    def write_all(
        self, context: Context, model_in: Path | None, kept: Model | None, progress: Progress
    ) -> None:
        """`kept` is the model for later updates, if there is one."""
        job, model = self._job, self._model
        outlines = self._outlines or self._learned_outlines()
        shapes = {model.region_ids[column]: found.geometry for column, found in outlines.items()}
        finder = RegionFinder(shapes, self._crs, job.context.transformContext())
        earlier = {name: finder.merged(name, gather(job, name, model_in)) for name in SCHEMAS}
        tables = {
            n: pd.DataFrame(w.rows, dtype=object) if w.rows else None for n, w in earlier.items()
        }
        result = Result(
            model,
            job.project,
            context.places.namer(job, model.metric_crs) if context.places else None,
            None
            if context.calendar is None
            else dict(zip(context.calendar["date"], context.calendar["name"])),
            tables["EVENTS"],
            progress.part(0, 0.3),
        )
        if self._wants("REGIONS"):
            table, own = (
                self._regions(result, outlines),
                with_own_columns(job, schema.REGIONS, model_in),
            )
            if own is not None:
                table = _joined(table, "region_id", finder.heirs(own), own)
            self._write(schema.REGIONS, table, list(shapes.values()), work=own)
        table, own = result.days, with_own_columns(job, schema.DAYS, model_in)
        if own is not None:
            table = _joined(table, "date", {row["date"]: row for row in own.rows}, own)
        self._write(schema.DAYS, table, work=own, history=run_notes(model))
        for name, work in earlier.items():
            if self._wants(name):
                table = getattr(result, name.lower(), pd.DataFrame())
                areas = self._areas(table, shapes, progress.part(0.35, 0.35))
                self._write(SCHEMAS[name], table, areas, work=work)
        if self._wants("DEVIATIONS"):
            self._write(schema.DEVIATIONS, result.deviations, progress=progress.part(0.4, 0.8))
        if self._wants("PATTERNS"):
            self._write(schema.PATTERNS, result.patterns, progress=progress.part(0.8, 0.85))
        if model.regions:
            self.write_network()
        progress.report(0.9)
        if path := job.outputs.file("REPORT"):
            degrees = {i: job.project.geometry(g, model.crs, WGS84) for i, g in shapes.items()}
            rings = {region: rings_of(shape) for region, shape in degrees.items()}
            save_report(path, title_for(self._name), Contents.of(result, rings))
        progress.report(0.95)
        self._keep(context, model_in, kept)
        summarise(job, result, len(outlines))

    def _learned_outlines(self) -> dict[int, Outline]:
        model, regions = self._model, learned(self._model)
        return cell_outlines(
            self._job, regions.shapes, regions.boundary, model.metric_crs, model.crs
        )

    def _regions(self, result: Result, outlines: dict[int, Outline]) -> pd.DataFrame:
        ids, columns = self._model.region_ids, list(outlines)
        return pd.DataFrame(
            {
                "region_id": [ids[column] for column in columns],
                "trips": self._model.counts.by_region(len(ids))[columns],
                "area_km2": [outline.area_km2 for outline in outlines.values()],
            }
        )

    def _areas(
        self, table: pd.DataFrame, regions: dict[Any, QgsGeometry], progress: Progress
    ) -> list[QgsGeometry]:
        areas = []
        for row in progress.steps(table.to_dict("records")):
            if isinstance(row.get(GEOMETRY), QgsGeometry):  # kept for the analyst's sake
                areas.append(valid_area(row[GEOMETRY]))
                continue
            listed = row.get("region_ids")
            ids = (
                tuple(i for i in listed if i in regions)
                if isinstance(listed, (list, tuple))
                else ()
            )
            if ids not in self._unions:
                self._unions[ids] = union([regions[i] for i in ids]) if ids else QgsGeometry()
            areas.append(self._unions[ids])
        return areas

    def _keep(self, context: Context, model_in: Path | None, model: Model | None) -> None:
        """The model, places and calendar go into RESULT. Without one they go into a temporary
        file, from which the panel's Save can still make a whole result of the layers."""
        outputs = self._job.outputs
        model_file = outputs.file("MODEL")
        if model_file and model:
            save_model(model, model_file)
        target, path, settled = self._draft, outputs.results.get("RESULT"), context.settled
        if target is not None:
            notes = result_file.read_notes(path)
            if not outputs.will_load("DAYS"):
                outputs.loading.result = Path(path), self._name
        elif outputs.will_load("DAYS") or (
            outputs.wanted("DAYS") and not outputs.places["DAYS"].source
        ):
            path = QgsProcessingUtils.generateTempFilename("kept.gpkg")
            target, notes = Path(path), {}
        else:
            return
        outputs.loading.properties[schema.KEPT_PROPERTY] = path
        tables = sorted({*notes.get("context", []), *context.tables})
        notes.update(result_file.read_notes(model_in) if model_in else {})
        notes.update(self._job.notes, name=self._name, written=uuid.uuid4().hex)
        notes.update(day_start=self._model.settings.day_start, context=tables)
        with explained(path):
            if context.places is not None:
                notes["place_field"] = context.places.field if "places" in settled else "name"
                if "places" not in settled:
                    write_table(target, "places", context.places.content)
            if context.calendar is not None and "calendar" not in settled:
                write_table(target, "calendar", self._content(schema.CALENDAR, context.calendar))
            target.touch()
            if model is not None:
                with tempfile.TemporaryDirectory(dir=target.parent) as folder:
                    if model_file is None:
                        save_model(model, model_file := Path(folder, "model"))
                    result_store.write_model(target, model_file.read_bytes())
            if self._draft is not None:
                with geopackage.connected(target) as database:  # for one region's history
                    database.execute("CREATE INDEX deviations_by_region ON deviations (region_id)")
        result_file.write_notes(target, notes)

    def _wants(self, name: str) -> bool:
        return self._draft is not None or self._job.outputs.wanted(name)

    def _write(
        self,
        kind: schema.Schema,
        table: pd.DataFrame,
        geometries: list[QgsGeometry] | None = None,
        progress: Progress = SILENT,
        work: Work | None = None,
        history: Sequence[str] = (),
    ) -> None:
        outputs, part = self._job.outputs, result_file.parts()[kind.name]
        self._job.progress.report(0)

        def content(share: Progress) -> Content:
            return replace(self._content(kind, table, geometries, share, work), history=history)

        if self._draft is not None:
            with explained(outputs.results["RESULT"]):
                write_table(self._draft, kind.table, content(progress), part.style)
        if outputs.wanted(kind.name):
            outputs.write_layer(
                kind.name, content(progress), Look(part.title, part.style, self._name)
            )

    def _content(
        self,
        kind: schema.Schema,
        table: pd.DataFrame,
        geometries: list[QgsGeometry] | None = None,
        progress: Progress = SILENT,
        work: Work | None = None,
    ) -> Content:
        fields = (work or kind).fields(self._text_ids)
        own = fields.names()[len(kind.types) :]
        rows = table_rows(table, kind, geometries or repeat(None), progress, own)
        if geometries is not None:
            return Content(fields, kind.geometry, self._crs, rows)
        plain = None if own else plain_rows(table, kind, progress)
        return Content(fields, kind.geometry, QgsCoordinateReferenceSystem(), rows, plain)


def _joined(table: pd.DataFrame, key: str, rows: dict[Any, Any], work: Work) -> pd.DataFrame:
    """With the analyst's own columns, from the earlier `rows` by `key`."""
    own = [field.name() for field in work.own_fields]
    values = [[rows.get(value, {}).get(name) for name in own] for value in table[key]]
    added = pd.DataFrame(values, table.index, own, dtype=object)
    return pd.concat([table.drop(columns=own, errors="ignore"), added], axis=1)
