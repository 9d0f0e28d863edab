from __future__ import annotations

from itertools import repeat
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterFeatureSink,
    QgsWkbTypes,
)

from ...qgis_support import styles
from ...qgis_support.compat import DATE, REAL, TEXT, tr
from ...qgis_support.schema import WEATHER, Schema
from .. import parameters
from ..base import Algorithm
from ..job import Job

_POINT = QgsWkbTypes.Type.Point
_TRIPS = Schema(
    "OUTPUT", _POINT, {"start_time": TEXT, "end_x": REAL, "end_y": REAL, "end_time": TEXT}
)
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
            "station, an airport, nightlife, seasons and noise. Rain, a storm, a season of home "
            "games, a strike, a festival, a holiday, an outage and a new ferry are planted in it, "
            "for Analyse trips to find."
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
        self.add(
            sink("WEATHER", tr("Demo weather"), parameters.TABLE, None, True, True),
            tr("A row for each day, to give to an analysis as its weather."),
        )

    def work(self, job: Job) -> None:
        from ...gwr_engine.demo import demo_city
        from ...gwr_engine.geometry.projection import WGS84
        from ...gwr_engine.reading.times.iso import spell_times
        from ..writing.rows import points_of, table_rows

        size = job.whole("DAY_COUNT"), job.whole("TRIPS_PER_DAY")
        city = demo_city(
            job.whole("SEED"), *size, job.flag("PLANT_EVENTS"), job.progress.part(0, 0.2)
        )
        times = {
            name: spell_times(city.trips[name].to_numpy().astype("datetime64[us]").view("int64"))
            for name in ("start_time", "end_time")
        }
        trips = city.trips.assign(**times, end_x=city.trips["end_lon"], end_y=city.trips["end_lat"])
        layers = (
            (_TRIPS, trips, styles.style_trips),
            (_PLANTED, city.events, styles.style_neurons),
            (_PLACES, city.places, styles.style_places),
            (WEATHER, city.weather, None),
        )
        for kind, table, style in layers:
            if job.outputs.wanted(kind.name):
                is_map = "lon" in table
                points = points_of(table["lon"], table["lat"]) if is_map else repeat(None)
                rows = table_rows(table, kind, points, job.progress.part(0.2, 1))
                crs = QgsCoordinateReferenceSystem(WGS84 if is_map else "")
                job.outputs.write(kind.name, kind.fields(), kind.geometry, crs, rows, style=style)
