"""Every difference between QGIS versions, and between Qt's values and Python's."""

from __future__ import annotations

import datetime as dt
import json
from typing import Any

from qgis.core import Qgis, QgsField, QgsProxyFeatureSink
from qgis.PyQt import QtCore, sip
from qgis.PyQt.QtCore import QCoreApplication, QDate, QDateTime, Qt, QTime

if Qgis.QGIS_VERSION_INT >= 33800:
    _TYPES, _NAMES = QtCore.QMetaType.Type, ("QString", "QDate", "QTime", "QDateTime")
else:
    _TYPES, _NAMES = QtCore.QVariant, ("String", "Date", "Time", "DateTime")

INTEGER, REAL, BOOLEAN = _TYPES.LongLong, _TYPES.Double, _TYPES.Bool
TEXT, DATE, TIME, DATE_TIME = (getattr(_TYPES, name) for name in _NAMES)
# Qt 6 moves a local time that the computer's zone skips; Qt 5 keeps it, as an invalid one.
MOVES_SKIPPED_TIMES = QtCore.QT_VERSION >= 0x060000


def tr(text: str) -> str:
    return QCoreApplication.translate("PatternsOfLife", text)


def has_type(field: QgsField, field_type: Any) -> bool:
    return bool(field.type() == QgsField("", field_type).type())


def flush(sink: Any) -> bool:
    """Write out what a Processing sink holds back. Not for one that appends to a layer."""
    if Qgis.QGIS_VERSION_INT < 34100:  # the wrapper does not pass the call on
        sink = sip.cast(sink, QgsProxyFeatureSink).destinationSink()
    return bool(sink.flushBuffer())


def to_python(value: Any) -> Any:
    """NULL and unset values become None, and lists and maps JSON. Dates and times become ISO text,
    with the offset if they have one."""
    if value is None or isinstance(value, (str, int, float)):
        return value
    if isinstance(value, (list, dict)):
        return json.dumps(value, ensure_ascii=False, default=to_python)
    # By its name, since QGIS 3.22 lacks the class.
    if type(value).__name__ == "QgsUnsetAttributeValue":
        return None
    if hasattr(value, "isNull") and value.isNull():
        return None
    if isinstance(value, QDateTime):
        # A local time that the computer's own zone skips is invalid, yet its parts are right.
        if value.isValid():
            return value.toString(Qt.DateFormat.ISODateWithMs)
        return f"{to_python(value.date())}T{to_python(value.time())}"
    if isinstance(value, (QDate, QTime)):
        return value.toString(Qt.DateFormat.ISODateWithMs)
    return str(value)


def to_date(value: Any) -> dt.date | None:
    """A date from one of our own layers, in whichever type its format kept it."""
    if isinstance(value, QDateTime):
        value = value.date()
    if isinstance(value, QDate):
        return value.toPyDate() if value.isValid() else None
    try:
        return dt.date.fromisoformat(str(value)[:10].replace("/", "-"))
    except ValueError:
        return None
