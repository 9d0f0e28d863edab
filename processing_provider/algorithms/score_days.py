from __future__ import annotations

from typing import Any

from ...qgis_support.compat import tr
from .. import parameters
from ..base import Algorithm
from ..job import Job


class ScoreDays(Algorithm):
    GROUP = "steps"

    def name(self) -> str:
        return "scoredays"

    def displayName(self) -> str:
        return tr("Score days")

    def shortHelpString(self) -> str:
        return tr(
            "Step 3 of 3. Counts each day's trips in the zones, learns the typical days, and "
            "scores every day against the days before it.\n"
            "The zones are the polygons from Region polygons, or your own districts. Trips outside "
            "them are left out and counted. Where zones overlap, the lowest id gets the trip."
        )

    def initAlgorithm(self, config: Any = None) -> None:
        parameters.add_trips(self)
        self.add(
            parameters.layer("ZONES", tr("Zones"), parameters.POLYGONS),
            tr("Learned regions, or any polygons."),
        )
        parameters.add_zone_id(self, "ZONES")
        parameters.add_sensitivity(self)
        parameters.add_naming(self)
        parameters.add_keep_strays(self)
        parameters.add_network(self, "PATTERN")
        parameters.add_sinks(self, *parameters.RESULT_LAYERS)
        self.add_numbers()

    def work(self, job: Job) -> None:
        from ...gwr_engine import pipeline
        from ..polygons import Outline, read_zones, rings_of, valid_area
        from ..projection import definition_of
        from ..reading.trip_reader import read_trips
        from ..writing.result_writer import ResultWriter

        settings, zone_source = parameters.read_settings(job), job.source("ZONES")
        zones, zone_crs = (
            read_zones(zone_source, job.text("ZONE_ID_FIELD")),
            definition_of(zone_source.crs),
        )
        ids = (
            [str(zone) for zone in zones] if any(isinstance(z, str) for z in zones) else list(zones)
        )
        polygons = pipeline.Polygons([rings_of(zone) for zone in zones.values()], zone_crs, ids)
        trips, source = read_trips(job, settings, job.progress.part(0, 0.3))
        crs = definition_of(source.crs)
        model = pipeline.score_zones(
            trips, polygons, settings, crs, job.project, job.progress.part(0.3, 0.8)
        )
        outlines = {
            column: Outline(
                valid_area(job.project.geometry(zone, zone_crs, crs)),
                job.project.geometry(zone, zone_crs, model.metric_crs).area() / 1e6,
            )
            for column, zone in enumerate(zones.values())
        }
        writer = ResultWriter(job, model, source.name, outlines)
        writer.write_counts()
        writer.write_all(job.progress.part(0.8, 1))
