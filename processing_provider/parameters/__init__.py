"""The parameters that several algorithms have, and the settings that they make."""

from .analysis import (
    add_analysis,
    add_boundary,
    add_keep_strays,
    add_learning,
    add_sensitivity,
    add_trips,
    add_zone_id,
)
from .builders import POINTS, POLYGONS, TABLE, layer, number, text
from .context import add_context
from .networks import add_network
from .results import (
    NETWORK_LAYERS,
    RESULT_NUMBERS,
    TRIP_NUMBERS,
    add_analysis_outputs,
    add_model_in,
    add_model_out,
    add_report,
    add_result,
    add_result_inputs,
    add_sinks,
)
from .settings import read_settings

__all__ = [
    "NETWORK_LAYERS",
    "POINTS",
    "POLYGONS",
    "RESULT_NUMBERS",
    "TABLE",
    "TRIP_NUMBERS",
    "add_analysis",
    "add_analysis_outputs",
    "add_boundary",
    "add_context",
    "add_keep_strays",
    "add_learning",
    "add_model_in",
    "add_model_out",
    "add_network",
    "add_report",
    "add_result",
    "add_result_inputs",
    "add_sensitivity",
    "add_sinks",
    "add_trips",
    "add_zone_id",
    "layer",
    "number",
    "read_settings",
    "text",
]
