from __future__ import annotations

import math
from functools import partial
from typing import Any

from qgis.core import (
    QgsBlockingNetworkRequest,
    QgsCoordinateReferenceSystem,
    QgsGeometry,
    QgsProcessingParameterExtent,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterString,
)
from qgis.PyQt.QtCore import QDate, QUrl
from qgis.PyQt.QtNetwork import QNetworkRequest

from ...gwr_engine.errors import Cancelled, InputError
from ...gwr_engine.reading import open_meteo
from ...qgis_support.compat import TEXT, tr
from ...qgis_support.schema import WEATHER, Schema
from .. import parameters
from ..base import Algorithm
from ..job import Job
from ..parameters.dates import date, read_date

_OUTPUT = Schema("OUTPUT", WEATHER.geometry, {**WEATHER.types, "source": TEXT})
_SOURCE = "Open-Meteo.com, CC BY 4.0"  # in every row, so that the credit survives any format


class FetchWeather(Algorithm):
    GROUP = "steps"

    def name(self) -> str:
        return "fetchweather"

    def displayName(self) -> str:
        return tr("Fetch weather")

    def shortHelpString(self) -> str:
        purpose = tr(
            "Downloads a city's daily precipitation, temperature and snowfall from Open-Meteo's "
            "archive, as a table to give to an analysis. The archive runs some days behind."
        )
        return "\n".join([purpose, tr(open_meteo.TERMS), tr(open_meteo.CREDIT)])

    def initAlgorithm(self, config: Any = None) -> None:
        self.add(
            QgsProcessingParameterExtent("EXTENT", tr("The city")),
            tr("The weather is that at its centre. Take the extent of the regions."),
        )
        self.add(date("FROM", tr("From"), optional=False), tr("The trips' first day."))
        self.add(date("TO", tr("To"), optional=False), tr("Their last day, which is included."))
        self.add(
            QgsProcessingParameterString("URL", tr("Address of the service"), open_meteo.URL),
            tr("For your own Open-Meteo server, or a subscription's address with its ?apikey=."),
            advanced=True,
        )
        self.add(
            QgsProcessingParameterFeatureSink("OUTPUT", tr("Weather"), parameters.TABLE),
            tr("A row a day: date, precip_mm, tmean_c, tmax_c, snow_mm and the source."),
        )

    def work(self, job: Job) -> None:
        first, last = read_date(job, "FROM"), read_date(job, "TO")
        if first is None or last is None:
            raise InputError(tr("FROM or TO is empty. Give both dates."))
        job.progress.info(tr(open_meteo.TERMS))
        url = (job.text("URL") or "").strip()
        days = open_meteo.fetch_weather(
            partial(_get, job), url, self._centre(job), first, last, job.progress
        )
        job.progress.info(tr("{} days were fetched.").format(len(days)))
        job.progress.info(tr(open_meteo.CREDIT))
        rows = (([QDate(d.year, d.month, d.day), *values, _SOURCE], None) for d, *values in days)
        job.outputs.write(
            "OUTPUT",
            _OUTPUT.fields(),
            _OUTPUT.geometry,
            QgsCoordinateReferenceSystem(),
            rows,
            tr("Weather (Open-Meteo.com)"),
        )

    def _centre(self, job: Job) -> tuple[float, float]:
        from ...gwr_engine.geometry.projection import WGS84
        from ...qgis_support.projection import definition_of

        extent = self.parameterAsExtent(job.parameters, "EXTENT", job.context)
        crs = self.parameterAsExtentCrs(job.parameters, "EXTENT", job.context)
        centre = QgsGeometry.fromPointXY(extent.center())
        if crs.isValid():
            centre = job.project.geometry(centre, definition_of(crs), WGS84)
        lon, lat = (math.nan, math.nan) if centre.isNull() else centre.asPoint()
        if extent.isNull() or not (abs(lon) <= 360 and abs(lat) <= 90):
            raise InputError(
                tr("EXTENT is not a place on Earth. Take it from a layer, or give its CRS.")
            )
        return lon, lat


def _get(job: Job, url: str) -> tuple[int, bytes]:
    request = QgsBlockingNetworkRequest()
    outcome = request.get(QNetworkRequest(QUrl(url)), True, job.feedback)
    if job.feedback.isCanceled():
        raise Cancelled
    reply = request.reply()
    status = reply.attribute(QNetworkRequest.Attribute.HttpStatusCodeAttribute)
    status = status if isinstance(status, int) else 0
    if outcome != QgsBlockingNetworkRequest.ErrorCode.NoError and status < 400:
        # Qt's message may hold the whole address, and so a subscriber's key.
        cause = request.errorMessage().replace(url, QUrl(url).host()).rstrip(".")
        raise InputError(
            tr(
                "The weather service at {} could not be reached: {}. Check the connection and the "
                "proxy under Settings > Options > Network, or give WEATHER a file instead."
            ).format(QUrl(url).host(), cause)
        )
    return status, bytes(reply.content())
