from __future__ import annotations

from typing import Any

from ...qgis_support import schema
from ...qgis_support.compat import tr
from .. import parameters
from ..base import Algorithm
from ..job import Job


class Report(Algorithm):
    GROUP = "keep"

    def name(self) -> str:
        return "report"

    def displayName(self) -> str:
        return tr("Write a report")

    def shortHelpString(self) -> str:
        return tr(
            "One HTML file for a colleague who has no QGIS: the timeline, the calendar, the top "
            "events with their maps, verdicts and notes, the commonest patterns, the skipped rows "
            "and the settings. It needs no network, and prints well."
        )

    def initAlgorithm(self, config: Any = None) -> None:
        parameters.add_result_inputs(self, "REGIONS", "DAYS", "DEVIATIONS", "EVENTS")
        self.add(
            parameters.text("TITLE", tr("Title")), tr("By default, the name of the days layer.")
        )
        parameters.add_zone_id(self, "REGIONS", advanced=True)
        parameters.add_report(self, optional=False)

    def work(self, job: Job) -> None:
        from ...gwr_engine.geometry.projection import WGS84
        from ...gwr_engine.report.page import DEVIATION_COLUMNS, write_report
        from ..polygons import read_zones, rings_of
        from ..projection import definition_of
        from ..reading.context_layers import read_table

        regions, days = job.source("REGIONS"), job.source("DAYS")
        zones, crs = read_zones(regions, job.text("ZONE_ID_FIELD")), definition_of(regions.crs)
        tables = (
            read_table(days, schema.DAYS),
            read_table(
                job.source("DEVIATIONS"),
                schema.DEVIATIONS,
                DEVIATION_COLUMNS,
                job.progress.part(0, 0.9),
            ),
            read_table(job.source("EVENTS"), schema.EVENTS),
        )
        shapes = {
            zone: rings_of(job.project.geometry(area, crs, WGS84)) for zone, area in zones.items()
        }
        job.progress.report(0.95)
        if path := job.outputs.file("REPORT"):
            write_report(path, job.text("TITLE") or days.name, *tables, shapes, days.access.history)
