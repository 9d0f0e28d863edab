from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingParameterFeatureSink

from ...qgis_support.compat import tr
from .. import parameters
from ..base import Algorithm
from ..job import Job
from ..parameters.files import add_files


class ImportTrips(Algorithm):
    def name(self) -> str:
        return "importtrips"

    def displayName(self) -> str:
        return tr("Import trips from files")

    def shortHelpString(self) -> str:
        return tr(
            "Turns a file or a folder of trip files into a clean layer of points with a "
            "start_time. It reads CSV and TSV (also in .gz or .zip), xlsx and Parquet.\n"
            "The time and the position are found by themselves, and the log says what was chosen. "
            "The advanced parameters overrule each choice; where files name a column differently, "
            "list its names with commas between.\n"
            "For trips that only name a station or a zone, give the stations too."
        )

    def initAlgorithm(self, config: Any = None) -> None:
        add = self.add
        add_files(self)
        add(
            parameters.text("KEEP_FIELDS", tr("Other columns to keep")),
            tr("Their names with commas between, or * for all."),
            advanced=True,
        )
        sink = QgsProcessingParameterFeatureSink
        add(
            sink("OUTPUT", tr("Trips"), parameters.POINTS),
            tr("A point for each trip, with its start_time."),
        )
        add(
            sink("SKIPPED", tr("Skipped rows"), parameters.TABLE, None, True, False),
            tr("The file, line and reason of every row that was left out."),
        )
        self.add_numbers("TRIPS_USED", "TRIPS_SKIPPED")

    def work(self, job: Job) -> None:
        from ..reading.file_import import import_files

        import_files(job)
