from __future__ import annotations

from typing import Any

from ...qgis_support.compat import tr
from .. import parameters
from ..base import Algorithm
from ..job import Job


class Analyze(Algorithm):
    def name(self) -> str:
        return "analyze"

    def displayName(self) -> str:
        return tr("Analyse trips")

    def shortHelpString(self) -> str:
        return tr(
            "Finds which days were unusual in a layer of trips, where, and why.\n"
            "A Grow-When-Required network learns regions from where trips start. Each day is then "
            "compared with the days before it. The first 28 days are a warm-up, so give it five "
            "weeks or more.\n"
            "Only the trips and their start time are needed. Set the time zone if the times are "
            "epochs or in UTC. Browse the result in the Patterns of Life panel."
        )

    def initAlgorithm(self, config: Any = None) -> None:
        parameters.add_trips(self)
        parameters.add_learning(self)
        parameters.add_sensitivity(self)
        parameters.add_naming(self)
        parameters.add_network(self, "REGION")
        parameters.add_network(self, "PATTERN")
        parameters.add_result(self)
        parameters.add_model_out(self, by_default=False)
        self.add_numbers()

    def work(self, job: Job) -> None:
        from ...gwr_engine import pipeline
        from ..polygons import read_boundary
        from ..projection import definition_of
        from ..reading.trip_reader import read_trips
        from ..writing.result_writer import ResultWriter

        settings, boundary = parameters.read_settings(job), read_boundary(job)
        trips, source = read_trips(job, settings, job.progress.part(0, 0.15))
        crs, learning = definition_of(source.crs), job.progress.part(0.15, 0.85)
        model = pipeline.analyze(trips, settings, crs, job.project, learning, boundary)
        del trips
        writer = ResultWriter(job, model, source.name)
        writer.write_counts()
        writer.write_all(job.progress.part(0.85, 1))
