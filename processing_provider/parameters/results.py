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

RESULT_LAYERS = ("REGIONS", "DAYS", "DEVIATIONS", "PATTERNS", "EVENTS")
NETWORK_LAYERS = ("NEURONS", "SYNAPSES")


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
        "EVENTS": (tr("Events"), POLYGONS, tr("Anomalies merged over adjoining regions and days.")),
    }


def add_result_inputs(algorithm: Algorithm, *names: str) -> None:
    for name in names:
        label, kind, explanation = _layers()[name]
        algorithm.add(layer(name, label, kind), f"{tr('From an analysis.')} {explanation}")


def add_earlier_events(algorithm: Algorithm) -> None:
    algorithm.add(
        layer("EVENTS_IN", tr("Earlier events"), TABLE, optional=True),
        tr("The events of an earlier run on this model. Their ids, verdicts and notes carry over."),
    )


def add_result(algorithm: Algorithm) -> None:
    """The layers that the panel needs are made by default, and no others."""
    add_sinks(algorithm, *RESULT_LAYERS)
    add_sinks(algorithm, *NETWORK_LAYERS, by_default=False)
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


def _model_filter() -> str:
    return tr("Patterns of Life model (*.lifemodel)")


def add_model_in(algorithm: Algorithm) -> None:
    algorithm.add(
        QgsProcessingParameterFile(
            "MODEL_IN", tr("Model file"), fileFilter=f"{_model_filter()};;{tr('All files (*.*)')}"
        ),
        tr("The model that an analysis, an update or the patterns-of-life command wrote."),
    )


def add_model_out(algorithm: Algorithm, by_default: bool) -> None:
    algorithm.add(
        QgsProcessingParameterFileDestination(
            "MODEL", tr("Model file to write"), _model_filter(), None, True, by_default
        ),
        tr("All that was learned, without the trips. Keep it to add new trips later."),
    )


def add_report(algorithm: Algorithm, optional: bool = True) -> None:
    algorithm.add(
        QgsProcessingParameterFileDestination(
            "REPORT", tr("Report"), tr("HTML files (*.html)"), None, optional, not optional
        ),
        tr("One HTML file that needs neither QGIS nor a network."),
    )
