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
            "start_time. It reads delimited text, xlsx, JSON, GeoJSON, Parquet and spatial files, "
            "also in zips. To analyse them, Analyse trips from files needs no such layer.\n"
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
            tr(
                "A point for each trip, with its start_time and, where the files have them, its "
                "place, end_place, end_x, end_y and end_time."
            ),
        )
        add(
            sink("SKIPPED", tr("Skipped rows"), parameters.TABLE, None, True, False),
            tr("The file, line and reason of every row that was left out."),
        )
        self.add_numbers("TRIPS_USED", "TRIPS_SKIPPED")

    def work(self, job: Job) -> None:
        from ...gwr_engine.trips.screening import screen
        from ..reading.file_import import read_trip_files
        from ..writing.imported_trips import write_skipped, write_trips

        keep = tuple(filter(None, map(str.strip, (job.text("KEEP_FIELDS") or "").split(","))))
        settings = parameters.read_settings(job)
        skipped, reading = job.outputs.wanted("SKIPPED"), job.progress.part(0, 0.4)
        trips, crs, title = read_trip_files(
            job, settings, reading, keep=keep, keep_lines=skipped, keep_end_names=True
        )
        screen(trips, False, job.progress.part(0.4, 0.45))
        batches = trips.collect(lambda batch: batch)
        write_trips(job, batches, keep, crs, title, job.progress.part(0.45, 1))
        if skipped:
            write_skipped(job, batches)
        account = trips.account()
        account.log(job.progress)
        job.outputs.results.update(TRIPS_USED=account.used, TRIPS_SKIPPED=account.skipped_total)
