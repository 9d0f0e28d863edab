"""The parameters for reading trips from files."""

from __future__ import annotations

from qgis.core import (
    QgsProcessingParameterCrs,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFile,
)

from ...qgis_support.compat import tr
from ..base import Algorithm
from .analysis import add_day_start, add_time_format, add_time_zone
from .builders import text


def add_files(algorithm: Algorithm, name: str = "INPUT") -> None:
    """What the algorithm has already for a layer, such as TIME_FIELD, serves for files too."""

    def add(parameter: QgsProcessingParameterDefinition, text: str, advanced: bool = True) -> None:
        if algorithm.parameterDefinition(parameter.name()) is None:
            algorithm.add(parameter, text, advanced)

    file = QgsProcessingParameterFile
    anything = tr("All files (*)")  # the usual *.* refuses a folder
    add(
        file(name, tr("File of trips"), optional=True, fileFilter=anything),
        tr("A file or a zip of trips. Scripts may also give a folder, or a list of either."),
        advanced=False,
    )
    add(
        file("FOLDER", tr("Or a folder of files"), file.Behavior.Folder, optional=True),
        tr("Every table in it and below it is read, in the order of their names."),
        advanced=False,
    )
    add(
        file("STATIONS", tr("Stations or zones"), optional=True, fileFilter=anything),
        tr(
            "A table with coordinates, or a file of points or polygons, that the trips refer to. "
            "A list that lies among the trips' files is found by itself."
        ),
        advanced=False,
    )
    if algorithm.parameterDefinition("TIME_ZONE") is None:
        add_time_zone(algorithm)
        add_time_format(algorithm, advanced=False)
    add(
        QgsProcessingParameterCrs(
            "CRS", tr("CRS of the coordinates"), "EPSG:4326" if name == "INPUT" else None, True
        ),
        tr("The CRS that X and Y or the WKT are in, unless the file states its own."),
    )
    orders = [tr("Found from the values"), tr("As written"), tr("Swapped: latitude first")]
    add(
        QgsProcessingParameterEnum(
            "AXIS_ORDER", tr("Order of coordinates"), orders, False, 0, True
        ),
        tr("Whether the first coordinate is the longitude or X, as in WKT, or the latitude."),
    )
    for parameter, label, explanation in _columns():
        add(text(parameter, label), explanation)


def add_file_counting(algorithm: Algorithm) -> None:
    """What an analysis of a layer asks along with its trips."""
    add_day_start(algorithm)
    ends = [tr("Origin"), tr("Destination")]
    algorithm.add(
        QgsProcessingParameterEnum("ENDPOINT", tr("End of a trip to count"), ends, False, 0),
        tr("Count each trip where it starts, or where it ends."),
        advanced=True,
    )
    algorithm.add(
        text("WEIGHT_FIELD", tr("Trips per row")),
        tr("For tables that are already summed: the column with each row's number of trips."),
        advanced=True,
    )


def _columns() -> list[tuple[str, str, str]]:
    none = tr("Write - for none.")
    return [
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
            tr("A point or a route in one cell, such as WKT, [[x, y], ...] or a geohash."),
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
            "NAME_FIELD",
            tr("Place name column"),
            tr("The name of the station, stand or zone where a trip starts. {}").format(none),
        ),
        ("END_TIME_FIELD", tr("End time column"), tr("When a trip ended. {}").format(none)),
        ("END_X_FIELD", tr("End longitude or X column"), tr("Set it together with the end's Y.")),
        ("END_Y_FIELD", tr("End latitude or Y column"), tr("Set it together with the end's X.")),
        (
            "END_FIELD",
            tr("End station or geometry column"),
            tr("Where a trip ended, if one column says it. {}").format(none),
        ),
        (
            "ID_FIELD",
            tr("Trip id column"),
            tr("Rows with the same id and start minute count once. Write - to keep all repeats."),
        ),
        (
            "ENCODING",
            tr("Encoding"),
            tr("For files that are not Unicode and whose names come out wrong, such as cp1250."),
        ),
    ]
