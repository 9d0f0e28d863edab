from __future__ import annotations

from typing import TYPE_CHECKING, Any

from qgis.core import QgsProcessingOutputString, QgsProcessingParameterFeatureSink

from ...gwr_engine.errors import InputError
from ...qgis_support import schema
from ...qgis_support.compat import BOOLEAN, REAL, TEXT, tr
from ...qgis_support.flow_styles import style_comparison
from .. import parameters
from ..base import Algorithm
from ..job import Job
from ..parameters.dates import date, read_date

if TYPE_CHECKING:
    import numpy as np

    from ...gwr_engine.results.periods import Period

_NUMBERS = (
    "first_per_day", "second_per_day", "change", "change_against_city", "z",
    "percent", "percent_against_city",
)  # fmt: skip
_OUTPUT = schema.Schema(
    "OUTPUT",
    schema.REGIONS.geometry,
    {
        "region_id": schema.REGION_ID,
        "name": TEXT,
        **dict.fromkeys(_NUMBERS, REAL),
        "is_new": BOOLEAN,
    },
)


class Compare(Algorithm):
    GROUP = "steps"

    def name(self) -> str:
        return "compare"

    def displayName(self) -> str:
        return tr("Compare two periods")

    def shortHelpString(self) -> str:
        return tr(
            "Each region's trips a day in two periods, its change, its change against the city's, "
            "and whether that is more than chance. Red regions gained on the city, and blue ones "
            "fell behind.\n"
            "Partial and missing days are left out, every weekday counts the same, and a region "
            "counts only from the day that it opened."
        )

    def initAlgorithm(self, config: Any = None) -> None:
        parameters.add_result_inputs(self, "REGIONS", "DEVIATIONS")
        parameters.add_result_inputs(self, "DAYS", optional=True)
        for name, label, explanation in (
            ("FIRST_FROM", tr("First period, from"), tr("The period to compare with.")),
            ("FIRST_TO", tr("First period, to"), tr("Its last day, which is included.")),
            ("SECOND_FROM", tr("Second period, from"), tr("The period whose change is mapped.")),
            ("SECOND_TO", tr("Second period, to"), tr("Its last day, which is included.")),
        ):
            self.add(date(name, label, optional=False), explanation)
        parameters.add_zone_id(self, "REGIONS", advanced=True)
        self.add(
            QgsProcessingParameterFeatureSink("OUTPUT", tr("Comparison"), parameters.POLYGONS),
            tr("The regions with their trips a day and their changes."),
        )
        self.addOutput(QgsProcessingOutputString("SUMMARY", tr("Summary")))

    def work(self, job: Job) -> None:
        import pandas as pd

        from ...gwr_engine.results.periods import compare_periods
        from ..polygons import read_zone_names, read_zones
        from ..writing.rows import table_rows

        first, second = self._period(job, "FIRST"), self._period(job, "SECOND")
        regions, id_field = job.source("REGIONS"), job.text("ZONE_ID_FIELD")
        zones, names = read_zones(regions, id_field), read_zone_names(regions, id_field)
        observed, whole = self._days(job)
        columns = observed.columns.get_indexer([str(zone) for zone in zones])
        if (columns < 0).all():
            raise InputError(
                tr(
                    "No id in REGIONS occurs in DEVIATIONS. Choose layers of one result, or set "
                    "ZONE_ID_FIELD."
                )
            )
        # The city is all of DEVIATIONS, even where REGIONS is a selection.
        observed = observed.reindex(columns=[*observed.columns, None], fill_value=0)
        found = compare_periods(list(observed.index), observed.to_numpy(), whole, first, second)
        table = pd.DataFrame(found.columns()).iloc[columns].round(4)
        table = table.assign(region_id=list(zones), name=[names.get(zone) for zone in zones])
        job.progress.info(found.sentence())
        job.progress.info(tr("Whole days compared: {} and {}.").format(*found.days_used))
        job.outputs.results["SUMMARY"] = found.sentence()
        job.outputs.write(
            "OUTPUT",
            _OUTPUT.fields(any(isinstance(zone, str) for zone in zones)),
            _OUTPUT.geometry,
            regions.crs,
            table_rows(table, _OUTPUT, zones.values()),
            tr("{}, against {}").format(second, first),
            style_comparison,
        )

    def _period(self, job: Job, name: str) -> Period:
        from ...gwr_engine.results.periods import Period

        first, last = read_date(job, f"{name}_FROM"), read_date(job, f"{name}_TO")
        if first is None or last is None:
            raise InputError(tr("{0}_FROM or {0}_TO is empty. Give both dates.").format(name))
        return Period(first, last)

    def _days(self, job: Job) -> tuple[Any, np.ndarray]:
        """Trips by date and by region id as text, and which of the dates are whole."""
        from ...gwr_engine.results.periods import WHOLE_STATUSES
        from ..reading.context_layers import read_table

        names = ("date", "region_id", "observed", "pattern_share")
        rows = read_table(
            job.source("DEVIATIONS"), schema.DEVIATIONS, names, job.progress.part(0, 0.9)
        )
        rows = rows.dropna(subset=list(names[:3])).astype({"region_id": str, "observed": float})
        if rows.empty:
            raise InputError(tr("DEVIATIONS is empty. Choose the deviations of an analysis."))
        observed = rows.groupby(["date", "region_id"])["observed"].sum().unstack(fill_value=0)
        if days := job.optional_source("DAYS"):
            statuses = read_table(days, schema.DAYS, ("date", "status"))
            whole = statuses["date"][statuses["status"].isin(WHOLE_STATUSES)]
            return observed, observed.index.isin(whole)
        # A partial day is matched with no pattern.
        return observed, observed.index.isin(rows["date"][rows["pattern_share"].notna()])
