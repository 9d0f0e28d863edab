from __future__ import annotations

import datetime as dt
from functools import partial
from typing import Any

from qgis.core import (
    QgsDistanceArea,
    QgsProcessingParameterFeatureSink,
)
from qgis.PyQt.QtCore import QDate

from ...gwr_engine.dates import spell
from ...gwr_engine.errors import InputError
from ...gwr_engine.results.scales import deviation_scale
from ...qgis_support import schema, styles
from ...qgis_support.compat import DATE, REAL, TEXT, tr
from .. import parameters
from ..base import Algorithm
from ..job import Job, Source
from ..parameters import dates

_VALUES = [
    "observed", "expected", "deviation", "z", "share", "pattern_share",
    "arrivals", "expected_arrivals",
]  # fmt: skip
_OUTPUT = schema.Schema(
    "OUTPUT",
    schema.REGIONS.geometry,
    {
        "region_id": schema.REGION_ID,
        "area_km2": REAL,
        "date": DATE,
        **{name: schema.DEVIATIONS.types[name] for name in _VALUES},
        "name": TEXT,
    },
)


class DayMap(Algorithm):
    GROUP = "steps"

    def name(self) -> str:
        return "daymap"

    def displayName(self) -> str:
        return tr("Map of one day")

    def shortHelpString(self) -> str:
        return tr(
            "The regions with one day's observed and expected trips: red for more than expected, "
            "blue for fewer. Every day of a result gets the same colour scale."
        )

    def initAlgorithm(self, config: Any = None) -> None:
        parameters.add_result_inputs(self, "REGIONS", "DEVIATIONS")
        self.add(
            dates.date("DATE", tr("Date")),
            tr("The day to map. Left empty, it is the day with the largest deviation."),
        )
        parameters.add_zone_id(self, "REGIONS", advanced=True)
        self.add(
            QgsProcessingParameterFeatureSink("OUTPUT", tr("Day map"), parameters.POLYGONS),
            tr("The regions with that day's fields."),
        )

    def work(self, job: Job) -> None:
        from ..polygons import read_zone_names, read_zones

        regions, deviations = (
            job.source("REGIONS"),
            job.source("DEVIATIONS").require(schema.DEVIATIONS),
        )
        zones = read_zones(regions, job.text("ZONE_ID_FIELD"))
        names = read_zone_names(regions, job.text("ZONE_ID_FIELD"))
        extremes, ids = self._survey(job, deviations)
        date = self._date(job, extremes)
        request = schema.without_geometry().setFilterFids(ids[date])
        rows = schema.DEVIATIONS.rows(
            deviations, deviations.fields, ["region_id", *_VALUES], request
        )
        day = {str(values[0]): values[1:] for _, values in rows}
        if not day.keys() & map(str, zones):
            raise InputError(
                tr(
                    "No id in REGIONS occurs in DEVIATIONS. Choose layers of one result, or set "
                    "ZONE_ID_FIELD."
                )
            )
        # A region with no row had no trips and was expected to have none, if anything is known.
        nothing = [
            0 if any(values[i] is not None for values in day.values()) else None
            for i in range(len(_VALUES))
        ]
        measure = QgsDistanceArea()
        measure.setSourceCrs(regions.crs, job.context.transformContext())
        measure.setEllipsoid("EPSG:7030")
        job.outputs.write(
            "OUTPUT",
            _OUTPUT.fields(any(isinstance(zone, str) for zone in zones)),
            _OUTPUT.geometry,
            regions.crs,
            (
                (
                    [
                        zone,
                        measure.measureArea(area) / 1e6,
                        QDate(date),
                        *day.get(str(zone), nothing),
                        names.get(zone),
                    ],
                    area,
                )
                for zone, area in zones.items()
            ),
            spell(date),
            partial(styles.style_day, scale=deviation_scale(extremes.values())),
        )

    def _survey(
        self, job: Job, source: Source
    ) -> tuple[dict[dt.date, float], dict[dt.date, list[int]]]:
        """Each day's largest deviation, and its features."""
        extremes: dict[dt.date, float] = {}
        ids: dict[dt.date, list[int]] = {}
        rows = schema.DEVIATIONS.rows(source, source.fields, ["date", "deviation"])
        for done, (feature, (date, deviation)) in enumerate(rows):
            if done % 4096 == 0:
                job.progress.report(0.9 * source.fraction(done))
            if date is not None:
                extremes[date] = max(extremes.get(date, 0), abs(deviation or 0))
                ids.setdefault(date, []).append(feature.id())
        if not extremes:
            raise InputError(tr("DEVIATIONS is empty. Choose the deviations of an analysis."))
        return extremes, ids

    def _date(self, job: Job, extremes: dict[dt.date, float]) -> dt.date:
        date = dates.read_date(job, "DATE") or max(extremes, key=extremes.__getitem__)
        if date not in extremes:
            raise InputError(
                tr(
                    "There are no trips on the DATE {}. Choose a day with data from {} to {}."
                ).format(date, min(extremes), max(extremes))
            )
        return date
