"""The parameters that put a result in context."""

from __future__ import annotations

from ...qgis_support.compat import tr
from ..base import Algorithm
from .builders import ANY_GEOMETRY, TABLE, field, layer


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
