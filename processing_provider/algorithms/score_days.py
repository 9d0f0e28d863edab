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
        parameters.add_context(self)
        parameters.add_keep_strays(self)
        parameters.add_network(self, "PATTERN")
        parameters.add_result(self, with_network=False)
        self.add_numbers(*parameters.TRIP_NUMBERS, *parameters.RESULT_NUMBERS)

    def work(self, job: Job) -> None:
        from ...gwr_engine import pipeline
        from ...qgis_support.projection import definition_of
        from ..analysis import Run, read_layer
        from ..polygons import Outline, read_zone_names, read_zones, rings_of, valid_area
        from ..writing.result_writer import Zones

        settings, zone_source = parameters.read_settings(job), job.source("ZONES")
        id_field, zone_crs = job.text("ZONE_ID_FIELD"), definition_of(zone_source.crs)
        zones, names = read_zones(zone_source, id_field), read_zone_names(zone_source, id_field)
        polygons = pipeline.Polygons([rings_of(z) for z in zones.values()], zone_crs, list(zones))
        run = Run(job)
        trips, crs, name = read_layer(job, settings, job.progress.part(0, 0.3))
        causes, scoring = run.causes_for(trips), job.progress.part(0.3, 0.8)
        model = pipeline.score_zones(trips, polygons, settings, crs, job.project, scoring, causes)
        outlines = {
            column: Outline(
                valid_area(job.project.geometry(zone, zone_crs, crs)),
                job.project.geometry(zone, zone_crs, model.metric_crs).area() / 1e6,
            )
            for column, zone in enumerate(zones.values())
        }
        run.write(model, name, job.progress.part(0.8, 1), None, Zones(outlines, names))
