from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingParameterFile,
)

from ...gwr_engine.errors import InputError, ModelFileError
from ...gwr_engine.storage import result_store
from ...qgis_support import result_file, schema
from ...qgis_support.compat import tr
from .. import parameters
from ..base import Algorithm
from ..job import Job, Source
from ..parameters.dates import date, read_date

if TYPE_CHECKING:
    from ...gwr_engine.model import Model
    from ...gwr_engine.report.contents import Contents

_NEEDED = (schema.REGIONS, schema.DAYS, schema.DEVIATIONS, schema.EVENTS)
_FURTHER = (schema.HOTSPOTS, schema.CHANGES, schema.FLOWS)


class Report(Algorithm):
    GROUP = "keep"

    def name(self) -> str:
        return "report"

    def displayName(self) -> str:
        return tr("Write a report")

    def shortHelpString(self) -> str:
        return tr(
            "One HTML file for a colleague who has no QGIS. Its first page has the period, the top "
            "events, the hotspots, the lasting changes and what weather and holidays did; maps, "
            "verdicts and notes follow. It needs no network, and prints well.\n"
            "Give a result file, or the separate layers of an analysis."
        )

    def initAlgorithm(self, config: Any = None) -> None:
        results = tr("Patterns of Life result (*.gpkg)")
        self.add(
            QgsProcessingParameterFile(
                "RESULT", tr("Result file"), optional=True, fileFilter=results
            ),
            tr("The result to report on. It supplies each layer that is not given below."),
        )
        self.add(
            parameters.text("TITLE", tr("Title")), tr("By default, made from the result's name.")
        )
        self.add(date("FROM", tr("From")), tr("The report's first day. By default, the result's."))
        self.add(date("TO", tr("To")), tr("The report's last day. By default, the result's."))
        parameters.add_result_inputs(self, *(k.name for k in _NEEDED + _FURTHER), optional=True)
        parameters.add_zone_id(self, "REGIONS", advanced=True)
        parameters.add_report(self, optional=False)

    def prepareAlgorithm(
        self,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
    ) -> bool:
        self._result = self.parameterAsFile(parameters, "RESULT", context)
        if not self._result and parameters.get("DAYS"):
            days = self.parameterAsVectorLayer(parameters, "DAYS", context)
            home = days.source().partition("|")[0] if days else ""
            self._result = home if result_store.is_result(home) else ""
        self._from_result: dict[str, str] = {}
        if result_store.is_result(self._result):
            present = result_file.tables_in(Path(self._result))
            self._from_result = {
                kind.name: result_file.uri_of(self._result, kind.table)
                for kind in _NEEDED + _FURTHER
                if not parameters.get(kind.name) and kind.table in present
            }
        return super().prepareAlgorithm({**parameters, **self._from_result}, context, feedback)

    def work(self, job: Job) -> None:
        from ...gwr_engine.report.page import save_report, title_for

        job.parameters = {**job.parameters, **self._from_result}
        if self._result and not result_store.is_result(self._result):
            raise InputError(
                tr("{} is not a result file. Choose the RESULT of an analysis.").format(
                    self._result
                )
            )
        if missing := [kind.name for kind in _NEEDED if not job.optional_source(kind.name)]:
            raise InputError(
                tr("There is no {} to report on. Choose a RESULT, or those layers.").format(
                    ", ".join(missing)
                )
            )
        first, last = read_date(job, "FROM"), read_date(job, "TO")
        title = job.text("TITLE") or title_for(self._subject(job.source("DAYS")))
        contents = self._contents(job)
        if path := job.outputs.file("REPORT"):
            save_report(path, title, contents, first, last)

    def _subject(self, days: Source) -> str:
        if self._result:
            return str(result_store.read_notes(self._result).get("name") or Path(self._result).stem)
        inside = days.name.removeprefix(tr("Days")).strip()  # loaded as "Days (trips)"
        return inside[1:-1] if inside.startswith("(") and inside.endswith(")") else days.name

    def _contents(self, job: Job) -> Contents:
        from ...gwr_engine.geometry.projection import WGS84
        from ...gwr_engine.report.contents import DEVIATION_COLUMNS, Contents
        from ...gwr_engine.results.run_notes import run_notes
        from ...qgis_support.projection import definition_of
        from ..polygons import read_zone_names, read_zones, rings_of
        from ..reading.context_layers import read_table

        regions, days, id_field = (
            job.source("REGIONS"),
            job.source("DAYS"),
            job.text("ZONE_ID_FIELD"),
        )
        zones, crs = read_zones(regions, id_field), definition_of(regions.crs)
        if id_field or schema.REGIONS.missing_from(regions.fields):
            import pandas as pd

            names = read_zone_names(regions, id_field)
            region_table = pd.DataFrame({"region_id": list(names), "name": list(names.values())})
        else:
            region_table = read_table(regions, schema.REGIONS)
        further = {
            kind.table: read_table(source, kind)
            for kind in _FURTHER
            if (source := job.optional_source(kind.name))
        }
        model, reading = self._model(job), job.progress.part(0, 0.9)
        return Contents(
            read_table(days, schema.DAYS),
            read_table(job.source("DEVIATIONS"), schema.DEVIATIONS, DEVIATION_COLUMNS, reading),
            read_table(job.source("EVENTS"), schema.EVENTS),
            {
                zone: rings_of(job.project.geometry(area, crs, WGS84))
                for zone, area in zones.items()
            },
            days.access.history or (run_notes(model) if model else ()),
            region_table,
            model=model,
            **further,
        )

    def _model(self, job: Job) -> Model | None:
        from ...gwr_engine.storage.model_file import load_model

        try:
            is_kept = self._result and result_store.model_bytes(self._result)
            return load_model(self._result) if is_kept else None
        except ModelFileError as error:
            job.progress.warn(tr("The report lacks rain and the holidays' names: {}").format(error))
            return None
