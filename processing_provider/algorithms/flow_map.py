from __future__ import annotations

from typing import Any

from qgis.core import QgsCoordinateReferenceSystem, QgsProcessingParameterFeatureSink

from ...gwr_engine.dates import spell
from ...qgis_support import schema
from ...qgis_support.compat import DATE, INTEGER, REAL, tr
from ...qgis_support.flow_styles import style_day_flows
from .. import parameters
from ..base import Algorithm
from ..job import Job
from ..parameters.builders import LINES
from ..parameters.dates import date, read_date

_OUTPUT = schema.Schema(
    "OUTPUT",
    schema.FLOWS.geometry,
    {
        "from_id": schema.REGION_ID,
        "to_id": schema.REGION_ID,
        "observed": INTEGER,
        "expected": REAL,
        "date": DATE,
    },
)


class FlowMap(Algorithm):
    GROUP = "steps"

    def name(self) -> str:
        return "flowmap"

    def displayName(self) -> str:
        return tr("Flows of one day")

    def shortHelpString(self) -> str:
        return tr(
            "Where one day's trips went, from the whole city or from one region, against what "
            "earlier days led one to expect: red arrows for more, blue for fewer. Only the "
            "strongest are drawn at first; tick the others in the legend.\n"
            "The trips must have been analysed with their ends."
        )

    def initAlgorithm(self, config: Any = None) -> None:
        parameters.add_model_in(self)
        self.add(
            date("DATE", tr("Date")),
            tr("The day on which the trips started. Left empty, it is the most unusual day."),
        )
        self.add(
            parameters.text("REGION_ID", tr("From region")),
            tr("The region_id of the region that the trips left. Left empty, it is all regions."),
        )
        self.add(
            QgsProcessingParameterFeatureSink("OUTPUT", tr("Day's flows"), LINES),
            tr("A line for each ordered pair of regions, with its observed and expected trips."),
        )

    def work(self, job: Job) -> None:
        from ...gwr_engine.results.flows import day_flows
        from ...gwr_engine.storage.model_file import load_model
        from ..flow_lines import flow_lines
        from ..writing.rows import table_rows

        day, region = read_date(job, "DATE"), job.text("REGION_ID")
        model = load_model(job.text("MODEL_IN") or "")
        job.progress.report(0.3)
        flows = day_flows(model, job.project, day, region)
        title = tr("Flows") if region is None else tr("Flows from region {}").format(region)
        title = f"{title}, {spell(flows.attrs['date'])}"
        job.progress.info(tr("{}: {:,} trips.").format(title, flows["observed"].sum()))
        job.outputs.write(
            "OUTPUT",
            _OUTPUT.fields(isinstance(model.region_ids[0], str)),
            _OUTPUT.geometry,
            QgsCoordinateReferenceSystem(model.crs),
            table_rows(
                flows, _OUTPUT, flow_lines(job, flows, model.crs), job.progress.part(0.6, 1)
            ),
            title,
            style_day_flows,
        )
