"""Dates as parameters."""

from __future__ import annotations

import datetime as dt

from qgis.core import QgsProcessingParameterDateTime, QgsProperty

from ...gwr_engine.errors import InputError
from ...qgis_support.compat import to_date, tr
from ..job import Job


def date(name: str, label: str, optional: bool = True) -> QgsProcessingParameterDateTime:
    kind = QgsProcessingParameterDateTime.Type.Date
    return QgsProcessingParameterDateTime(name, label, kind, optional=optional)


def read_date(job: Job, name: str) -> dt.date | None:
    given = job.parameters.get(name)
    if isinstance(given, QgsProperty):
        given = given.value(job.context.expressionContext())[0]
    if given is None or given == "" or (hasattr(given, "isNull") and given.isNull()):
        return None
    found = to_date(given) or to_date(
        job.algorithm.parameterAsDate({name: given}, name, job.context)
    )
    if found is None:
        raise InputError(tr("{} is not a date: '{}'. Write it as 2025-06-30.").format(name, given))
    return found
