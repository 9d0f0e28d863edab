from __future__ import annotations

from functools import partial
from typing import Any

from ...qgis_support.compat import tr
from .. import parameters
from ..base import Algorithm
from ..job import Job
from ..parameters.files import add_file_counting, add_files


class AnalyzeFiles(Algorithm):
    def name(self) -> str:
        return "analyzefiles"

    def displayName(self) -> str:
        return tr("Analyse trips from files")

    def shortHelpString(self) -> str:
        return tr(
            "Goes from an operator's files to a result in one step: which days were unusual, "
            "where, and why. Give it a file, a zip or a folder with five weeks of trips or more.\n"
            "It reads what Import trips from files reads, finds the columns by itself, and makes "
            "no layer of points on the way. Regions are named after their busiest station.\n"
            "Set the time zone if the times are epochs or in UTC. The log says what was chosen, "
            "and why any row was skipped."
        )

    def initAlgorithm(self, config: Any = None) -> None:
        add_files(self)
        add_file_counting(self)
        parameters.add_analysis(self)

    def work(self, job: Job) -> None:
        from ..analysis import run_analysis
        from ..reading.file_import import read_trip_files

        run_analysis(job, partial(read_trip_files, job))
