"""The parameters for reading trips, learning regions and scoring days."""

from __future__ import annotations

from qgis.core import (
    QgsProcessingParameterBoolean,
    QgsProcessingParameterEnum,
)

from ...gwr_engine.settings import (
    ANOMALY_SCORE,
    Settings,
)
from ...qgis_support.compat import tr
from ..base import Algorithm
from .builders import LINES, POINTS, POLYGONS, field, layer, number, text
from .context import add_context
from .networks import add_network
from .results import add_analysis_outputs


def add_analysis(algorithm: Algorithm) -> None:
    """All that a fresh analysis has after its trips."""
    add_learning(algorithm)
    add_sensitivity(algorithm)
    add_context(algorithm)
    add_network(algorithm, "REGION")
    add_network(algorithm, "PATTERN")
    add_analysis_outputs(algorithm)


def add_time_format(algorithm: Algorithm, advanced: bool = True) -> None:
    algorithm.add(
        text("TIME_FORMAT", tr("Time format")),
        tr(
            "A strptime pattern such as %d/%m/%Y %H:%M. Needed only where the values cannot "
            "tell, as with 4/1/2014."
        ),
        advanced,
    )


def add_time_zone(algorithm: Algorithm, advanced: bool = False) -> None:
    algorithm.add(
        text("TIME_ZONE", tr("Time zone, such as Europe/Lisbon")),
        tr(
            "An IANA name. Epochs and times with a UTC offset are converted to it. Times without "
            "one are already local and stay as they are."
        ),
        advanced,
    )


def add_day_start(algorithm: Algorithm, default: int | None = 0) -> None:
    algorithm.add(
        number("DAY_START", tr("Hour at which a day begins"), default, 0, 23),
        tr("With 5, a night out until 04:59 belongs to the evening before."),
        advanced=True,
    )


def add_trips(algorithm: Algorithm, from_model: bool = False) -> None:
    """With `from_model`, files may stand in for the layer, and what a model remembers has no
    default of its own."""
    add = algorithm.add
    add(
        layer("INPUT", tr("Trips"), POINTS, LINES, optional=from_model),
        tr("Points or lines, one for each trip, in any CRS and order."),
    )
    add(
        field("TIME_FIELD", tr("Start time"), "INPUT", optional=from_model),
        tr("When each trip began: a date-time, a date, text, or an epoch number."),
    )
    add_time_zone(algorithm, advanced=from_model)
    add_time_format(algorithm)
    add(
        field("TIME_OF_DAY_FIELD", tr("Time of day, if in its own field"), "INPUT"),
        tr("For tables that keep the date in one field and the time or the hour in another."),
        advanced=True,
    )
    add_day_start(algorithm, None if from_model else 0)
    ends = [tr("Origin"), tr("Destination")]
    add(
        QgsProcessingParameterEnum(
            "ENDPOINT",
            tr("End of a trip to count"),
            ends,
            False,
            None if from_model else 0,
            from_model,
        ),
        tr("For lines, and points with an end: count each trip where it began or where it ended."),
        advanced=True,
    )
    add(
        field("WEIGHT_FIELD", tr("Trips per row"), "INPUT"),
        tr("For tables that are already summed: the whole number of trips that a row stands for."),
        advanced=True,
    )
    _add_names_and_ends(algorithm)


def _add_names_and_ends(algorithm: Algorithm) -> None:
    for name, label, explanation in (
        (
            "NAME_FIELD",
            tr("Station, stand or zone name"),
            tr("Regions are named after the busiest of these. By default a field called place."),
        ),
        (
            "END_X_FIELD",
            tr("X of the trip's end"),
            tr(
                "In the layer's CRS, for flows and arrivals. By default a field called end_x. A "
                "line ends at its last vertex."
            ),
        ),
        (
            "END_Y_FIELD",
            tr("Y of the trip's end"),
            tr("Set it together with the X. By default a field called end_y."),
        ),
        (
            "END_TIME_FIELD",
            tr("End time"),
            tr("When each trip arrived. By default a field called end_time, or else its start."),
        ),
    ):
        algorithm.add(field(name, label, "INPUT"), explanation, advanced=True)


def add_boundary(algorithm: Algorithm, advanced: bool = True) -> None:
    algorithm.add(
        layer("BOUNDARY", tr("Boundary"), POLYGONS, optional=True),
        tr(
            "Regions are cut to these polygons, and trips outside them are not counted. Without "
            "it, regions reach a little beyond their trips."
        ),
        advanced,
    )


def add_keep_strays(algorithm: Algorithm) -> None:
    algorithm.add(
        QgsProcessingParameterBoolean("KEEP_STRAYS", tr("Keep stray positions"), False),
        tr(
            "Keep fixes at (0, 0) and those far from all other trips, which are otherwise left "
            "out and counted."
        ),
        advanced=True,
    )


def add_learning(algorithm: Algorithm) -> None:
    add = algorithm.add
    add(
        number(
            "REGION_SIZE", tr("Region size in metres"), Settings.region_size, 0.0, 1e6, decimals=0
        ),
        tr(
            "A new region may grow where a trip is farther than this from every region's centre. "
            "1000 suits taxis; try 300 for a dense bike-share town. 0 chooses it from the trips."
        ),
    )
    modes = [
        tr("Settled: learn the regions, then count"),
        tr("Online: count each trip as it arrives"),
    ]
    add(
        QgsProcessingParameterEnum("REGION_MODE", tr("Region mode"), modes, False, 0),
        tr("Settled counts agree with the map. Online regions keep moving, as in the paper."),
        advanced=True,
    )
    add_boundary(algorithm)
    add_keep_strays(algorithm)
    add(
        number("SAMPLE_CAP", tr("Most trips to learn regions from"), Settings.sample_cap, 1000),
        tr(
            "Past this, settled regions are learned from an even sample. Every trip is still "
            "counted."
        ),
        advanced=True,
    )
    add(
        QgsProcessingParameterBoolean(
            "EXACT_REGIONS", tr("Learn regions from every trip"), False, True
        ),
        tr(
            "Past 500,000 trips, settled regions are learned from fewer where trips are dense. "
            "This learns from all, whatever the cap, and takes longer."
        ),
        advanced=True,
    )


def add_sensitivity(algorithm: Algorithm, default: float | None = Settings.sensitivity) -> None:
    algorithm.add(
        number("SENSITIVITY", tr("Sensitivity"), default, 0.1, 100, decimals=2),
        tr(
            "A day is an anomaly when its score, in standard deviations, reaches {} divided by "
            "this. Higher flags more days."
        ).format(ANOMALY_SCORE),
    )


def add_zone_id(algorithm: Algorithm, parent: str, advanced: bool = False) -> None:
    algorithm.add(
        field("ZONE_ID_FIELD", tr("Zone id"), parent),
        tr("The field that identifies a zone. By default region_id, or else the feature id."),
        advanced,
    )
