from __future__ import annotations

import datetime as dt
from functools import partial
from typing import Any

from qgis.core import (
    QgsDistanceArea,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFeatureSink,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QDate

from ...gwr_engine.dates import spell
from ...gwr_engine.errors import InputError
from ...gwr_engine.results.scales import Scale, deviation_scale
from ...qgis_support import schema, styles
from ...qgis_support.compat import DATE, INTEGER, REAL, TEXT, tr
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
        "net_inflow": INTEGER,
        "name": TEXT,
    },
)
# For each MEASURE, the field that is coloured and the one that is taken from it.
_MEASURES = (("observed", "expected"), ("arrivals", "expected_arrivals"), ("arrivals", "observed"))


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
        measures = [
            tr("Starts against expected"),
            tr("Arrivals against expected"),
            tr("Net inflow"),
        ]
        self.add(
            QgsProcessingParameterEnum("MEASURE", tr("Colour by"), measures, False, 0, True),
            tr("Net inflow is arrivals less starts. It and arrivals need trips with ends."),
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
        shown = _MEASURES[self.parameterAsEnum(job.parameters, "MEASURE", job.context)]
        extremes, ids = self._survey(job, deviations, shown)
        date = self._date(job, extremes)
        request = schema.without_geometry().setFilterFids(ids[date])
        rows = schema.DEVIATIONS.rows(
            deviations, deviations.fields, ["region_id", *_VALUES], request
        )
        day = {str(values[0]): _with_net_inflow(values[1:]) for _, values in rows}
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
            for i in range(len(_VALUES) + 1)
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
            partial(_style, shown=shown, scale=deviation_scale(extremes.values())),
        )

    def _survey(
        self, job: Job, source: Source, shown: tuple[str, str]
    ) -> tuple[dict[dt.date, float], dict[dt.date, list[int]]]:
        """Each day's largest deviation, and its features."""
        extremes: dict[dt.date, float] = {}
        ids: dict[dt.date, list[int]] = {}
        rows = schema.DEVIATIONS.rows(source, source.fields, ["date", *shown])
        for done, (feature, (date, value, less)) in enumerate(rows):
            if done % 4096 == 0:
                job.progress.report(0.9 * source.fraction(done))
            if date is not None:
                extremes[date] = max(
                    extremes.get(date, 0), 0 if None in (value, less) else abs(value - less)
                )
                ids.setdefault(date, []).append(feature.id())
        if not extremes:
            raise InputError(tr("DEVIATIONS is empty. Choose the deviations of an analysis."))
        if shown != _MEASURES[0] and not any(extremes.values()):
            raise InputError(
                tr("DEVIATIONS has no arrivals. Analyse trips with ends, or change MEASURE.")
            )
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


def _with_net_inflow(values: list[Any]) -> list[Any]:
    starts, arrivals = (values[_VALUES.index(name)] for name in ("observed", "arrivals"))
    return [*values, None if None in (starts, arrivals) else arrivals - starts]


def _style(layer: QgsVectorLayer, shown: tuple[str, str], scale: Scale) -> None:
    styles.style_day(layer, scale)
    if shown != _MEASURES[0]:
        fields = layer.fields()  # a shapefile cuts their names
        value, less = (fields[schema.field_index(fields, name)].name() for name in shown)
        layer.renderer().setClassAttribute(f'coalesce("{value}" - "{less}", 0)')
