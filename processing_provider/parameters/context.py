"""The parameters that put a result in context."""

from __future__ import annotations

from ...qgis_support.compat import tr
from ..base import Algorithm
from .builders import ANY_GEOMETRY, TABLE, field, layer
from .causes import add_causes


def add_context(algorithm: Algorithm) -> None:
    _add_naming(algorithm)
    add_causes(algorithm)
    _add_earlier(algorithm)


def _add_earlier(algorithm: Algorithm) -> None:
    algorithm.add(
        layer("EVENTS_IN", tr("Earlier events"), TABLE, optional=True),
        tr(
            "Their ids, verdicts and notes carry over, with any columns and events that you added. "
            "A filter or a selection on the layer is ignored."
        ),
    )
    for name, label in (
        ("HOTSPOTS_IN", tr("Earlier hotspots")),
        ("CHANGES_IN", tr("Earlier changes")),
    ):
        algorithm.add(
            layer(name, label, TABLE, optional=True),
            tr("Like the earlier events. Not needed if they lie in the same GeoPackage as those."),
            advanced=True,
        )


def _add_naming(algorithm: Algorithm) -> None:
    add = algorithm.add
    add(
        layer("PLACES", tr("Named places"), ANY_GEOMETRY, optional=True),
        tr("Regions and events are named after the nearest of these within 2 km."),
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
            "scores do not change. A row with a point, with lon and lat, or with a time in "
            "start_local names only the events near it."
        ),
        advanced=True,
    )
