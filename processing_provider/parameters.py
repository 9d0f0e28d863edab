"""The parameters that several algorithms have, and the settings that they make."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from qgis.core import (
    QgsProcessing,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterFile,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterNumber,
    QgsProcessingParameterString,
)

from ..gwr_engine.settings import (
    ANOMALY_SCORE,
    DAY_NETWORK,
    REGION_NETWORK,
    NetworkSettings,
    Settings,
)
from ..qgis_support.compat import tr
from .base import Algorithm
from .job import Job

POINTS, LINES = QgsProcessing.SourceType.TypeVectorPoint, QgsProcessing.SourceType.TypeVectorLine
POLYGONS, TABLE = QgsProcessing.SourceType.TypeVectorPolygon, QgsProcessing.SourceType.TypeVector
ANY_GEOMETRY = QgsProcessing.SourceType.TypeVectorAnyGeometry
RESULT_LAYERS = ("REGIONS", "DAYS", "DEVIATIONS", "PATTERNS", "EVENTS")
NETWORK_LAYERS = ("NEURONS", "SYNAPSES")


def number(
    name: str, label: str, default: Any, low: float, high: float | None = None, decimals: int = 5
) -> QgsProcessingParameterNumber:
    """Whole if `low` is; optional if there is no default."""
    types = QgsProcessingParameterNumber.Type
    kind = types.Integer if isinstance(low, int) else types.Double
    parameter = QgsProcessingParameterNumber(name, label, kind, default, default is None, low)
    if high is not None:
        parameter.setMaximum(high)
    if kind == types.Double:
        parameter.setMetadata({"widget_wrapper": {"decimals": decimals}})
    return parameter


def text(name: str, label: str) -> QgsProcessingParameterString:
    return QgsProcessingParameterString(name, label, optional=True)


def layer(
    name: str, label: str, *types: Any, optional: bool = False
) -> QgsProcessingParameterFeatureSource:
    return QgsProcessingParameterFeatureSource(name, label, list(types), optional=optional)


def field(name: str, label: str, parent: str, optional: bool = True) -> QgsProcessingParameterField:
    return QgsProcessingParameterField(
        name, label, parentLayerParameterName=parent, optional=optional
    )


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


def add_trips(algorithm: Algorithm, from_model: bool = False) -> None:
    """With `from_model`, what a model remembers has no default of its own."""
    add = algorithm.add
    add(
        layer("INPUT", tr("Trips"), POINTS, LINES),
        tr("Points or lines, one for each trip, in any CRS and order."),
    )
    add(
        field("TIME_FIELD", tr("Start time"), "INPUT", optional=False),
        tr("When each trip began: a date-time, a date, text, or an epoch number."),
    )
    add_time_zone(algorithm, advanced=from_model)
    add_time_format(algorithm)
    add(
        field("TIME_OF_DAY_FIELD", tr("Time of day, if in its own field"), "INPUT"),
        tr("For tables that keep the date in one field and the time or the hour in another."),
        advanced=True,
    )
    add(
        number("DAY_START", tr("Hour at which a day begins"), None if from_model else 0, 0, 23),
        tr("With 5, a night out until 04:59 belongs to the evening before."),
        advanced=True,
    )
    ends = [tr("Origin"), tr("Destination")]
    add(
        QgsProcessingParameterEnum(
            "ENDPOINT",
            tr("End of a line to count"),
            ends,
            False,
            None if from_model else 0,
            from_model,
        ),
        tr("For lines: count each trip at its first or at its last vertex."),
        advanced=True,
    )
    add(
        field("WEIGHT_FIELD", tr("Trips per row"), "INPUT"),
        tr("For tables that are already summed: the whole number of trips that a row stands for."),
        advanced=True,
    )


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
            "REGION_SIZE", tr("Region size in metres"), Settings.region_size, 1.0, 1e6, decimals=0
        ),
        tr(
            "A new region may grow where a trip is farther than this from every region's centre. "
            "1000 suits taxis; try 300 for a dense bike-share town."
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


def add_sensitivity(algorithm: Algorithm, default: float | None = Settings.sensitivity) -> None:
    algorithm.add(
        number("SENSITIVITY", tr("Sensitivity"), default, 0.1, 100, decimals=2),
        tr(
            "A day is an anomaly when its score, in standard deviations, reaches {} divided by "
            "this. Higher flags more days."
        ).format(ANOMALY_SCORE),
    )


def add_naming(algorithm: Algorithm) -> None:
    add = algorithm.add
    add(
        layer("PLACES", tr("Named places"), ANY_GEOMETRY, optional=True),
        tr("Explanations name the nearest of these within 2 km. Without it they give coordinates."),
    )
    add(
        field("PLACE_FIELD", tr("Place name"), "PLACES"),
        tr("By default a field called name, or else the first text field."),
        advanced=True,
    )
    add(
        layer("CALENDAR", tr("Calendar of known events"), TABLE, optional=True),
        tr(
            "A table with a date and a name in each row. Its days are marked as known; their "
            "scores do not change."
        ),
        advanced=True,
    )


def _constants() -> dict[str, tuple[str, str, Any, Any]]:
    return {
        "radius": (
            tr("growth distance"),
            tr("A neuron may grow where an input is farther than this from all."),
            0.0,
            None,
        ),
        "firing_threshold": (
            tr("firing threshold"),
            tr("A neuron must be more habituated than this before one grows beside it."),
            0.0,
            1,
        ),
        "epsilon_best": (
            tr("learning rate of the best neuron"),
            tr("How far the best neuron moves to an input."),
            0.0,
            1,
        ),
        "epsilon_neighbour": (
            tr("learning rate of neighbours"),
            tr("How far its neighbours move."),
            0.0,
            1,
        ),
        "tau_best": (
            tr("habituation rate of the best neuron"),
            tr("How fast a neuron settles when it wins."),
            0.0,
            1,
        ),
        "tau_neighbour": (
            tr("habituation rate of neighbours"),
            tr("How fast a neuron settles when a neighbour wins."),
            0.0,
            1,
        ),
        "kappa": (
            tr("habituation constant"),
            tr("Habituation falls from 1 towards 1 - 1 / kappa."),
            1.0,
            None,
        ),
        "max_age": (
            tr("oldest synapse"),
            tr("A synapse is removed when it has gone unused for more wins than this."),
            1,
            None,
        ),
    }


def add_network(algorithm: Algorithm, prefix: str) -> None:
    """The Grow-When-Required constants of the REGION or the PATTERN network."""
    defaults, owner = (
        (REGION_NETWORK, tr("Regions")) if prefix == "REGION" else (DAY_NETWORK, tr("Day patterns"))
    )
    for name, (label, explanation, low, high) in _constants().items():
        if (prefix, name) != ("REGION", "radius"):  # that is REGION_SIZE
            parameter = number(
                f"{prefix}_{name.upper()}", f"{owner}: {label}", getattr(defaults, name), low, high
            )
            algorithm.add(parameter, explanation, advanced=True)
    algorithm.add(
        QgsProcessingParameterBoolean(
            f"{prefix}_NEURON_DEATH", f"{owner}: {tr('neuron death')}", defaults.neuron_death
        ),
        tr("Remove a neuron that has lost its last synapse."),
        advanced=True,
    )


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


def add_zone_id(algorithm: Algorithm, parent: str, advanced: bool = False) -> None:
    algorithm.add(
        field("ZONE_ID_FIELD", tr("Zone id"), parent),
        tr("The field that identifies a zone. By default region_id, or else the feature id."),
        advanced,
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


def read_settings(job: Job) -> Settings:
    """From whichever of the shared parameters the algorithm has."""
    readers = {
        "time_zone": ("TIME_ZONE", lambda name: (job.text(name) or "").strip() or None),
        "day_start": ("DAY_START", job.whole),
        "destinations": ("ENDPOINT", lambda name: job.whole(name) == 1),
        "region_size": ("REGION_SIZE", job.number),
        "online": ("REGION_MODE", lambda name: job.whole(name) == 1),
        "keep_strays": ("KEEP_STRAYS", job.flag),
        "sample_cap": ("SAMPLE_CAP", job.whole),
        "sensitivity": ("SENSITIVITY", job.number),
    }
    values: dict[str, Any] = {
        key: read(name)
        for key, (name, read) in readers.items()
        if job.declares(name) and job.given(name)
    }
    networks = _network(job, "REGION", REGION_NETWORK), _network(job, "PATTERN", DAY_NETWORK)
    return Settings(region_network=networks[0], day_network=networks[1], **values)


def _network(job: Job, prefix: str, defaults: NetworkSettings) -> NetworkSettings:
    readers = {
        **dict.fromkeys(_constants(), job.number),
        "max_age": job.whole,
        "neuron_death": job.flag,
    }
    names = {key: f"{prefix}_{key.upper()}" for key in readers}
    values: dict[str, Any] = {
        key: readers[key](name) for key, name in names.items() if job.declares(name)
    }
    return replace(defaults, **values)
