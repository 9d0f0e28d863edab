from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterFeatureSink,
    QgsWkbTypes,
)

from ...qgis_support import styles
from ...qgis_support.compat import DATE, TEXT, tr
from ...qgis_support.schema import Schema
from .. import parameters
from ..base import Algorithm
from ..job import Job

_POINT = QgsWkbTypes.Type.Point
_TRIPS = Schema("OUTPUT", _POINT, {"start_time": TEXT})
_PLANTED = Schema("EVENTS", _POINT, {"date": DATE, "name": TEXT, "kind": TEXT, "place": TEXT})
_PLACES = Schema("PLACES", _POINT, {"name": TEXT})


class DemoTrips(Algorithm):
    def name(self) -> str:
        return "demotrips"

    def displayName(self) -> str:
        return tr("Make demo trips")

    def shortHelpString(self) -> str:
        return tr(
            "A year of synthetic trips in a made-up city in the open ocean, with a centre, a "
            "station, an airport, nightlife, seasons and noise. A storm, a match, a strike, a "
            "festival, a holiday and an outage are planted in it, for Analyse trips to find."
        )

    def initAlgorithm(self, config: Any = None) -> None:
        self.add(
            parameters.number("SEED", tr("Seed"), 1, 0), tr("The same seed gives the same trips.")
        )
        self.add(
            parameters.number("DAY_COUNT", tr("Days"), 365, 1, 3660),
            tr("The length of the period."),
            True,
        )
        self.add(
            parameters.number("TRIPS_PER_DAY", tr("Trips a day"), 600, 10, 100_000),
            tr("About this many on an ordinary day."),
            advanced=True,
        )
        self.add(
            QgsProcessingParameterBoolean("PLANT_EVENTS", tr("Plant events"), True),
            tr("Without them, every day is an ordinary one."),
            advanced=True,
        )
        sink, points = QgsProcessingParameterFeatureSink, parameters.POINTS
        self.add(sink("OUTPUT", tr("Synthetic trips"), points), tr("A point for each trip."))
        self.add(
            sink("EVENTS", tr("Planted events"), points, None, True, True),
            tr("A row for each day of each planted event. It can serve as a calendar."),
        )
        self.add(
            sink("PLACES", tr("Demo places"), points, None, True, True),
            tr("The city's named places."),
        )

    def work(self, job: Job) -> None:
        from ...gwr_engine.demo import demo_city
        from ...gwr_engine.geometry.projection import WGS84
        from ...gwr_engine.reading.iso import spell_times
        from ..writing.result_writer import points_of, table_rows

        size = job.whole("DAY_COUNT"), job.whole("TRIPS_PER_DAY")
        city = demo_city(
            job.whole("SEED"), *size, job.flag("PLANT_EVENTS"), job.progress.part(0, 0.2)
        )
        times = city.trips["start_time"].to_numpy().astype("datetime64[us]").view("int64")
        layers = (
            (_TRIPS, city.trips.assign(start_time=spell_times(times)), styles.style_trips),
            (_PLANTED, city.events, styles.style_neurons),
            (_PLACES, city.places, styles.style_places),
        )
        for kind, table, style in layers:
            if job.outputs.wanted(kind.name):
                rows = table_rows(
                    table, kind, points_of(table["lon"], table["lat"]), job.progress.part(0.2, 1)
                )
                crs = QgsCoordinateReferenceSystem(WGS84)
                job.outputs.write(kind.name, kind.fields(), kind.geometry, crs, rows, style=style)
