from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsProcessingParameterCrs,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFile,
)

from ...qgis_support.compat import tr
from .. import parameters
from ..base import Algorithm
from ..job import Job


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
        add, text, file = self.add, parameters.text, QgsProcessingParameterFile
        add(
            file("INPUT", tr("File of trips"), optional=True),
            tr("A file of trips. Scripts and models may give a folder here too."),
        )
        add(
            file("FOLDER", tr("Or a folder of files"), file.Behavior.Folder, optional=True),
            tr("Every table in it and below it is read, in the order of their names."),
        )
        add(
            file("STATIONS", tr("Stations or zones"), optional=True),
            tr(
                "A table with coordinates, or a file of points or polygons, that the trips refer "
                "to."
            ),
        )
        parameters.add_time_zone(self)
        parameters.add_time_format(self, advanced=False)
        add(
            QgsProcessingParameterCrs("CRS", tr("CRS of the coordinates"), "EPSG:4326", True),
            tr("The CRS that X and Y or the WKT are in. The layer comes out in it."),
            advanced=True,
        )
        for name, label, explanation in (
            ("TIME_FIELD", tr("Start time column"), tr("The column with the start time or date.")),
            (
                "TIME_OF_DAY_FIELD",
                tr("Time of day column"),
                tr("Where the time is apart from the date."),
            ),
            ("X_FIELD", tr("Longitude or X column"), tr("Set it together with the Y column.")),
            ("Y_FIELD", tr("Latitude or Y column"), tr("Set it together with the X column.")),
            (
                "GEOMETRY_FIELD",
                tr("Geometry column"),
                tr("WKT, or a list such as [[x, y], ...]. The first point is used."),
            ),
            (
                "STATION_FIELD",
                tr("Station column of the trips"),
                tr("The id or name of the start station."),
            ),
            (
                "STATION_KEY",
                tr("Matching column of the stations"),
                tr("What the trips' station column is joined to."),
            ),
            (
                "ID_FIELD",
                tr("Trip id column"),
                tr("Rows with the same id and start minute count once. Write - to keep them all."),
            ),
            (
                "KEEP_FIELDS",
                tr("Other columns to keep"),
                tr("Their names with commas between, or * for all."),
            ),
            (
                "ENCODING",
                tr("Encoding"),
                tr("For files that are neither Unicode nor Windows-1252, such as cp1250."),
            ),
        ):
            add(text(name, label), explanation, advanced=True)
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

    def checkParameterValues(self, values: dict[str, Any], context: Any) -> tuple[bool, str]:
        # A file parameter refuses a folder, which INPUT may be.
        return super().checkParameterValues({**values, "INPUT": None}, context)

    def work(self, job: Job) -> None:
        from ..reading.file_import import import_files

        crs = {"CRS": job.parameters.get("CRS") or None}  # an emptied box means the default
        import_files(job, self.parameterAsCrs(crs, "CRS", job.context))
