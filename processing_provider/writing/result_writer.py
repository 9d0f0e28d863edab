"""A model's result, written to whichever outputs the algorithm has and the user wants."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import pandas as pd
from qgis.core import QgsCoordinateReferenceSystem, QgsGeometry, QgsPointXY

from ...gwr_engine.geometry.projection import WGS84
from ...gwr_engine.model import Model
from ...gwr_engine.progress import SILENT, Progress
from ...gwr_engine.report.contents import Contents
from ...gwr_engine.report.page import save_report, title_for
from ...gwr_engine.results.names import Place
from ...gwr_engine.results.region_tables import learned, neuron_table, place_columns, synapse_table
from ...gwr_engine.results.run_notes import run_notes
from ...gwr_engine.results.tables import Result
from ...gwr_engine.results.verdicts import GEOMETRY
from ...gwr_engine.storage.geopackage import connected
from ...gwr_engine.storage.transaction import explained
from ...qgis_support import result_file, schema
from ...qgis_support.analyst_work import SCHEMAS, RegionFinder, Work
from ...qgis_support.compat import tr
from ...qgis_support.table_writer import Content, write_table
from ..flow_lines import flow_lines
from ..job import Job
from ..polygons import Outline, cell_outlines, rings_of, union, valid_area
from ..reading.context_layers import Context
from ..reading.earlier_work import gather, with_own_columns
from .loading import Look
from .rows import content_of, points_of
from .summary import summarise


@dataclass(frozen=True)
class Zones:
    """The analyst's own, in place of learned regions."""

    outlines: dict[int, Outline]  # by column of the counts
    names: dict[Any, str]  # by id


class ResultWriter:
    def __init__(self, job: Job, model: Model, name: str) -> None:
        self._job, self._model, self._name = job, model, name
        self._text_ids = isinstance(model.region_ids[0], str)
        self._crs = QgsCoordinateReferenceSystem(model.crs)
        self._draft = job.outputs.file("RESULT")
        self._shapes: dict[Any, QgsGeometry] = {}  # the regions, by id
        self._unions: dict[tuple[Any, ...], QgsGeometry] = {}  # many events share one

    def write_counts(self) -> None:
        rows = self._model.rows
        rows.log(self._job.progress)
        self._job.outputs.results.update(TRIPS_USED=rows.used, TRIPS_SKIPPED=rows.skipped_total)

    def write_network(self, places: list[Place]) -> None:
        neurons = neuron_table(self._model, self._job.project, places)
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
        self, context: Context, model_in: Path | None, zones: Zones | None, progress: Progress
    ) -> None:
        """`model_in` is the result file that the run goes on from."""
        job, model = self._job, self._model
        outlines = zones.outlines if zones else self._learned_outlines()
        self._shapes = {model.region_ids[c]: outline.geometry for c, outline in outlines.items()}
        finder = RegionFinder(self._shapes, self._crs, job.context.transformContext())
        earlier = {name: finder.merged(name, gather(job, name, model_in)) for name in SCHEMAS}
        tables = {name: pd.DataFrame(work.rows, dtype=object) for name, work in earlier.items()}
        result = Result(
            model,
            job.project,
            context.places.namer(job, model.metric_crs) if context.places else None,
            context.calendar,
            tables["EVENTS"],
            progress.part(0, 0.3),
            earlier_hotspots=tables["HOTSPOTS"],
            earlier_changes=tables["CHANGES"],
            zone_names=zones.names if zones else None,
        )
        if self._wants("REGIONS"):
            self._write_regions(result, outlines, finder, model_in)
        if self._wants("DAYS"):
            self._write_days(result, model_in)
        for name in filter(self._wants, SCHEMAS):
            table = getattr(result, name.lower())
            areas = [
                self._area(row) for row in progress.part(0.35, 0.35).steps(table.to_dict("records"))
            ]
            self._write(SCHEMAS[name], table, areas, work=earlier[name])
        if self._wants("DEVIATIONS"):
            self._write_deviations(result, progress.part(0.4, 0.75))
        if self._wants("PATTERNS"):
            self._write(schema.PATTERNS, result.patterns, progress=progress.part(0.75, 0.8))
        if job.outputs.wanted("FLOWS") or (self._draft and model.flows is not None):
            self._write_flows(result, progress.part(0.8, 0.9))
        if model.regions:
            self.write_network(result.places)
        progress.report(0.9)
        if path := job.outputs.file("REPORT"):
            degrees = (job.project.geometry(g, model.crs, WGS84) for g in self._shapes.values())
            rings = dict(zip(self._shapes, map(rings_of, degrees)))
            save_report(path, title_for(self._name), Contents.of(result, rings))
        if self._draft and not job.outputs.will_load("DAYS"):
            job.outputs.loading.result = Path(job.outputs.results["RESULT"]), self._name
        summarise(job, result, len(outlines))

    def _learned_outlines(self) -> dict[int, Outline]:
        model, regions = self._model, learned(self._model)
        return cell_outlines(
            self._job, regions.shapes, regions.boundary, model.metric_crs, model.crs
        )

    def _write_regions(
        self,
        result: Result,
        outlines: dict[int, Outline],
        finder: RegionFinder,
        model_in: Path | None,
    ) -> None:
        trips = self._model.counts.by_region(len(self._model.region_ids))
        table = pd.DataFrame(
            {
                "region_id": list(self._shapes),
                "trips": trips[list(outlines)],
                "area_km2": [outline.area_km2 for outline in outlines.values()],
                **place_columns(result.places, outlines),
            }
        )
        if own := with_own_columns(self._job, schema.REGIONS, model_in):
            table = _joined(table, "region_id", finder.heirs(own), own)
        self._write(schema.REGIONS, table, list(self._shapes.values()), work=own)

    def _write_days(self, result: Result, model_in: Path | None) -> None:
        table = result.days
        if own := with_own_columns(self._job, schema.DAYS, model_in):
            table = _joined(table, "date", {row["date"]: row for row in own.rows}, own)
        self._write(schema.DAYS, table, work=own, history=run_notes(self._model))

    def _write_deviations(self, result: Result, progress: Progress) -> None:
        self._write(schema.DEVIATIONS, result.deviations, progress=progress)
        if self._draft is not None:  # the panel asks for one region's days
            with explained(self._job.outputs.results["RESULT"]), connected(self._draft) as database:
                database.execute("CREATE INDEX deviations_by_region ON deviations (region_id)")

    def _write_flows(self, result: Result, progress: Progress) -> None:
        if self._model.flows is None:
            progress.warn(
                tr("FLOWS is empty, as the trips have no ends. Set END_X_FIELD and END_Y_FIELD.")
            )
            self._write(schema.FLOWS, pd.DataFrame(), [], in_result=False)
            return
        lines = list(flow_lines(self._job, result.flows, self._model.crs, self._shapes))
        self._write(schema.FLOWS, result.flows, lines, progress)

    def _area(self, row: dict[str, Any]) -> QgsGeometry:
        if isinstance(row.get(GEOMETRY), QgsGeometry):  # kept for the analyst's sake
            return valid_area(row[GEOMETRY])
        listed = row.get("region_ids")
        ids = tuple(i for i in listed if i in self._shapes) if isinstance(listed, list) else ()
        if ids not in self._unions:
            self._unions[ids] = union([self._shapes[i] for i in ids]) if ids else QgsGeometry()
        return self._unions[ids]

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
        in_result: bool = True,
    ) -> None:
        outputs, part = self._job.outputs, result_file.parts()[kind.name]
        fields = (work or kind).fields(self._text_ids)
        shapes = None if geometries is None else (geometries, self._crs)
        self._job.progress.report(0)

        def content() -> Content:
            return replace(content_of(kind, table, fields, shapes, progress), history=history)

        if self._draft is not None and in_result:
            with explained(outputs.results["RESULT"]):
                write_table(self._draft, kind.table, content(), part.style)
        if outputs.wanted(kind.name):
            outputs.write_layer(kind.name, content(), Look(part.title, part.style, self._name))


def _joined(table: pd.DataFrame, key: str, rows: dict[Any, Any], work: Work) -> pd.DataFrame:
    """With the analyst's own columns, from the earlier `rows` by `key`."""
    own = [field.name() for field in work.own_fields]
    values = [[rows.get(value, {}).get(name) for name in own] for value in table[key]]
    added = pd.DataFrame(values, table.index, own, dtype=object)
    return pd.concat([table.drop(columns=own, errors="ignore"), added], axis=1)
