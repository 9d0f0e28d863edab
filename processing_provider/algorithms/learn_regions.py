from __future__ import annotations

from typing import Any

from ...qgis_support.compat import tr
from .. import parameters
from ..base import Algorithm
from ..job import Job


class LearnRegions(Algorithm):
    GROUP = "steps"

    def name(self) -> str:
        return "learnregions"

    def displayName(self) -> str:
        return tr("Learn regions")

    def shortHelpString(self) -> str:
        return tr(
            "Step 1 of 3. A Grow-When-Required network places a neuron wherever trips start far "
            "from all the neurons so far. Each is the centre of a region.\n"
            "Next, run Region polygons on the region centres."
        )

    def initAlgorithm(self, config: Any = None) -> None:
        parameters.add_trips(self)
        parameters.add_learning(self)
        parameters.add_network(self, "REGION")
        parameters.add_sinks(self, *parameters.NETWORK_LAYERS)
        self.add_numbers("TRIPS_USED", "TRIPS_SKIPPED", "REGION_COUNT")

    def work(self, job: Job) -> None:
        from ...gwr_engine import pipeline
        from ...gwr_engine.results.names import Names
        from ...qgis_support.projection import definition_of
        from ..polygons import read_boundary
        from ..reading.trip_reader import read_trips
        from ..writing.result_writer import ResultWriter

        settings, boundary = parameters.read_settings(job), read_boundary(job)
        trips, source = read_trips(job, settings, job.progress.part(0, 0.2))
        crs, learning = definition_of(source.crs), job.progress.part(0.2, 0.99)
        model = pipeline.learn_regions(trips, settings, crs, job.project, learning, boundary)
        job.progress.report(0.99)
        writer = ResultWriter(job, model, source.name)
        writer.write_counts()
        writer.write_network(Names(model, job.project).regions)
