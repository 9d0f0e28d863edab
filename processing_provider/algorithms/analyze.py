from __future__ import annotations

from functools import partial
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
        parameters.add_analysis(self)

    def work(self, job: Job) -> None:
        from ..analysis import read_layer, run_analysis

        run_analysis(job, partial(read_layer, job))
