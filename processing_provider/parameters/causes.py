"""The parameters for weather and holidays."""

from __future__ import annotations

from qgis.core import QgsProcessingParameterEnum

from ...qgis_support.compat import tr
from ..base import Algorithm
from .builders import TABLE, layer, text


def add_causes(algorithm: Algorithm) -> None:
    add = algorithm.add
    add(
        layer("WEATHER", tr("Daily weather"), TABLE, optional=True),
        tr(
            "A table with date, precip_mm, tmean_c, tmax_c and snow_mm, or a weather service's own "
            "file. A wet day that is as quiet as wet days are is then no anomaly. Fetch weather "
            "makes one."
        ),
    )
    units = [
        tr("As the table shows"),
        tr("metric: mm and °C"),
        tr("us: inches and °F"),
        tr("tenths: of a mm and a °C"),
    ]
    add(
        QgsProcessingParameterEnum("WEATHER_UNITS", tr("Weather units"), units, False, 0, True),
        tr("For a table whose names and values do not tell. The log says which units were taken."),
        advanced=True,
    )
    add(
        text("COUNTRY", tr("Country, for its holidays")),
        tr("An ISO code such as US or DE-BY. It needs the Python package holidays."),
    )
    add(
        layer("HOLIDAYS", tr("Holidays"), TABLE, optional=True),
        tr(
            "A table of dates and names, instead of the country's or beside them. A holiday is "
            "expected to look like earlier holidays, or like a Sunday."
        ),
        advanced=True,
    )
