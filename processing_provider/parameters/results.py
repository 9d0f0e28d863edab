"""Result layers, model files and reports as parameters."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFile,
    QgsProcessingParameterFileDestination,
)

from ...qgis_support.compat import tr
from ..base import Algorithm
from .builders import LINES, POINTS, POLYGONS, TABLE, layer

RESULT_LAYERS = (
    "REGIONS",
    "DAYS",
    "DEVIATIONS",
    "PATTERNS",
    "EVENTS",
    "HOTSPOTS",
    "CHANGES",
    "FLOWS",
)
NETWORK_LAYERS = ("NEURONS", "SYNAPSES")
TRIP_NUMBERS = ("TRIPS_USED", "TRIPS_SKIPPED")
RESULT_NUMBERS = (
    "REGION_COUNT", "PATTERN_COUNT", "ANOMALY_COUNT", "EVENT_COUNT", "HOTSPOT_COUNT",
    "CHANGE_COUNT",
)  # fmt: skip


def _layers() -> dict[str, tuple[str, Any, str]]:
    return {
        "NEURONS": (
            tr("Region centres"),
            POINTS,
            tr("A point for each region: the network's neurons."),
        ),
        "SYNAPSES": (
            tr("Region links"),
            LINES,
            tr("A line between regions that compete for trips: the network's synapses."),
        ),
        "REGIONS": (tr("Regions"), POLYGONS, tr("A polygon for each region, with its trips.")),
        "DAYS": (tr("Days"), TABLE, tr("A row for each day, with its scores and explanation.")),
        "DEVIATIONS": (
            tr("Deviations"),
            TABLE,
            tr("Observed and expected trips for each day and region."),
        ),
        "PATTERNS": (
            tr("Patterns"),
            TABLE,
            tr("The typical days, as each region's share of the trips."),
        ),
        "EVENTS": (tr("Events"), POLYGONS, tr("What happened, where and at what hours.")),
        "HOTSPOTS": (tr("Hotspots"), POLYGONS, tr("The places where events keep happening.")),
        "CHANGES": (tr("Changes"), POLYGONS, tr("Steps up or down that lasted two weeks or more.")),
        "FLOWS": (
            tr("Flows"),
            LINES,
            tr("The trips between each pair of regions, if trips have ends."),
        ),
    }


def add_result_inputs(algorithm: Algorithm, *names: str, optional: bool = False) -> None:
    for name in names:
        label, kind, explanation = _layers()[name]
        algorithm.add(
            layer(name, label, kind, optional=optional), f"{tr('From an analysis.')} {explanation}"
        )


def add_analysis_outputs(algorithm: Algorithm) -> None:
    add_result(algorithm)
    add_model_out(algorithm)
    algorithm.add_numbers(*TRIP_NUMBERS, *RESULT_NUMBERS)


def add_result(algorithm: Algorithm, with_network: bool = True) -> None:
    """The one file is made by default, and no separate layer."""
    algorithm.add(
        QgsProcessingParameterFileDestination(
            "RESULT", tr("Result"), tr("GeoPackage (*.gpkg)"), None, True, True
        ),
        tr(
            "One GeoPackage with every layer and its style, the model, the places and the "
            "calendar. Verdicts in an earlier result at this path are kept."
        ),
    )
    add_sinks(algorithm, *RESULT_LAYERS, *NETWORK_LAYERS * with_network, by_default=False)
    add_report(algorithm)


def add_sinks(
    algorithm: Algorithm, *names: str, optional: bool = True, by_default: bool = True
) -> None:
    for name in names:
        label, kind, explanation = _layers()[name]
        algorithm.add(
            QgsProcessingParameterFeatureSink(name, label, kind, None, optional, by_default),
            explanation,
        )


def add_model_in(algorithm: Algorithm) -> None:
    filters = f"{tr('Results and models (*.gpkg *.lifemodel)')};;{tr('All files (*.*)')}"
    algorithm.add(
        QgsProcessingParameterFile("MODEL_IN", tr("Result or model file"), fileFilter=filters),
        tr("The RESULT or the MODEL of an analysis or an update, or the command's model."),
    )


def add_model_out(algorithm: Algorithm) -> None:
    kind = tr("Patterns of Life model (*.lifemodel)")
    algorithm.add(
        QgsProcessingParameterFileDestination(
            "MODEL", tr("Model file to write"), kind, None, True, False
        ),
        tr("All that was learned, without the trips. A RESULT holds it too."),
    )


def add_report(algorithm: Algorithm, optional: bool = True) -> None:
    algorithm.add(
        QgsProcessingParameterFileDestination(
            "REPORT", tr("Report"), tr("HTML files (*.html)"), None, optional, not optional
        ),
        tr("One HTML file that needs neither QGIS nor a network."),
    )
