"""The result layers: their fields, and how to recognise and read them in any file format."""

from __future__ import annotations

import datetime as dt
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from qgis.core import QgsFeature, QgsFeatureRequest, QgsField, QgsFields, QgsWkbTypes
from qgis.PyQt.QtCore import QDate, QDateTime, Qt, QTime

from .compat import BOOLEAN, DATE, DATE_TIME, INTEGER, REAL, TEXT, to_date, to_python

REGION_ID = "region id"  # a whole number, or text for the analyst's own zones
RUN_PROPERTY = "patterns_of_life/run"  # the same on all layers that one run loaded
TRIPS_PROPERTY = "patterns_of_life/trips"  # the id of the layer that the run read
KEPT_PROPERTY = "patterns_of_life/kept"  # the file with the run's model, places and calendar
COPY_PROPERTY = "patterns_of_life/copy"  # marks a print layout's copy of a layer
CONFIRMED, REJECTED = "confirmed", "rejected"
_MOST_DIGITS = 18  # that a 64-bit integer is sure to hold


@dataclass(frozen=True)
class Schema:
    name: str
    geometry: Any
    types: dict[str, Any]
    marks: tuple[str, ...] = ()  # the fields that tell this kind of layer from any other

    @property
    def table(self) -> str:
        """Its name in a result file."""
        return self.name.lower()

    def fields(self, text_ids: bool = False) -> QgsFields:
        fields = QgsFields()
        for name, field_type in self.types.items():
            if field_type is REGION_ID:
                field_type = TEXT if text_ids else INTEGER
            fields.append(QgsField(name, field_type))
        return fields

    def missing_from(self, fields: QgsFields) -> list[str]:
        return [name for name in self.marks if field_index(fields, name) < 0]

    def read(self, name: str, value: Any) -> Any:
        """A field's value as Python's own type."""
        if is_null(value):
            return None
        return _READERS.get(_type_key(self.types[name]), to_python)(value)

    def rows(
        self,
        source: Any,
        fields: QgsFields,
        names: Sequence[str],
        request: QgsFeatureRequest | None = None,
    ) -> Iterator[tuple[QgsFeature, list[Any]]]:
        """Each feature with its values as Python's own types; None for a field that is absent."""
        indices = [field_index(fields, name) for name in names]
        if request is None:
            request = without_geometry()
        request.setSubsetOfAttributes([index for index in indices if index >= 0])
        readers = [_READERS.get(_type_key(self.types[name]), to_python) for name in names]
        for feature in source.getFeatures(request):
            values = [*feature.attributes(), None]
            yield feature, [read(values[index]) for read, index in zip(readers, indices)]


def field_index(fields: QgsFields, name: str) -> int:
    """Also under the ten letters that a shapefile keeps. -1 if there is none."""
    index = fields.lookupField(name)
    return index if index >= 0 else fields.lookupField(name[:10])


def without_geometry() -> QgsFeatureRequest:
    return QgsFeatureRequest().setFlags(QgsFeatureRequest.Flag.NoGeometry)


def is_null(value: Any) -> bool:
    return value is None or (hasattr(value, "isNull") and value.isNull())


def region_id(value: Any) -> int | str | None:
    """An id that compares equal whether a format kept it as a number or as text."""
    value = to_python(value)
    if isinstance(value, float) and value.is_integer():
        return int(value)
    if isinstance(value, str):
        is_plain = value.isdecimal() and len(value) <= _MOST_DIGITS and str(int(value)) == value
        return int(value) if is_plain else value
    return value if value is None or isinstance(value, int) else str(value)


def zone_id(value: Any) -> int | str | None:
    """The id of one of the analyst's zones, to be written out: text stays text, even of digits."""
    return value if isinstance(value, str) else region_id(value)


def clock_time(value: Any) -> dt.datetime | None:
    """The city's clock from one of our date-time fields, whatever zone Qt or a format put on it."""
    if isinstance(value, dt.datetime):
        return value.replace(tzinfo=None)
    try:
        return dt.datetime.fromisoformat(str(to_python(value))[:19].replace("/", "-"))
    except ValueError:
        return None


def qt_time(time: dt.datetime) -> QDateTime:
    """The same reading of the clock, even in an hour that this computer's zone skips."""
    date, clock = QDate(time.year, time.month, time.day), QTime(time.hour, time.minute, time.second)
    value = QDateTime(date, clock)
    if value.isValid() and value.time() == clock:
        return value
    return QDateTime.fromString(f"{time:%Y-%m-%dT%H:%M:%S}Z", Qt.DateFormat.ISODate)


def _number(value: Any) -> float | None:
    if isinstance(value, (int, float)):
        return value
    try:
        return float(to_python(value))  # a CSV keeps numbers as text
    except (TypeError, ValueError):
        return None


def _whole(value: Any) -> int | None:
    number = _number(value)
    return int(number) if number is not None and math.isfinite(number) else None


def _flag(value: Any) -> bool:
    return str(to_python(value)).lower() in ("1", "true", "t")


def _type_key(field_type: Any) -> str:
    return str(field_type)


_READERS = {
    _type_key(field_type): reader
    for field_type, reader in (
        (REGION_ID, region_id), (DATE, to_date), (REAL, _number),
        (INTEGER, _whole), (BOOLEAN, _flag), (DATE_TIME, clock_time),
    )
}  # fmt: skip
_TABLE, _POINT = QgsWkbTypes.Type.NoGeometry, QgsWkbTypes.Type.Point
_LINE, _AREA = QgsWkbTypes.Type.LineString, QgsWkbTypes.Type.MultiPolygon

NEURONS = Schema(
    "NEURONS",
    _POINT,
    {
        "region_id": REGION_ID,
        "trips": INTEGER,
        "habituation": REAL,
        "radius_m": REAL,
        "utm_epsg": INTEGER,
        "name": TEXT,
        "lon": REAL,
        "lat": REAL,
    },
)
SYNAPSES = Schema("SYNAPSES", _LINE, {"from_id": INTEGER, "to_id": INTEGER, "age": INTEGER})
REGIONS = Schema(
    "REGIONS",
    _AREA,
    {
        "region_id": REGION_ID,
        "trips": INTEGER,
        "area_km2": REAL,
        "name": TEXT,
        "lon": REAL,
        "lat": REAL,
    },
    ("region_id",),
)
DAYS = Schema(
    "DAYS",
    _TABLE,
    {
        "date": DATE,
        "weekday": TEXT,
        "status": TEXT,
        "trips": INTEGER,
        "expected_trips": REAL,
        "pattern_id": INTEGER,
        "new_pattern": BOOLEAN,
        "distance": REAL,
        "activity": REAL,
        "local_score": REAL,
        "shape_score": REAL,
        "volume_score": REAL,
        "score": REAL,
        "is_anomaly": BOOLEAN,
        "kind": TEXT,
        "top_region_id": REGION_ID,
        "explanation": TEXT,
        "known": TEXT,
        "expected_low": REAL,
        "expected_high": REAL,
        "weather_effect": REAL,
        "holiday_effect": REAL,
        "family": TEXT,
    },
    ("date", "status", "trips", "activity", "score", "is_anomaly"),
)
DEVIATIONS = Schema(
    "DEVIATIONS",
    _TABLE,
    {
        "date": DATE,
        "region_id": REGION_ID,
        "observed": INTEGER,
        "expected": REAL,
        "deviation": REAL,
        "z": REAL,
        "share": REAL,
        "pattern_share": REAL,
        "hourly": TEXT,
        "arrivals": INTEGER,
        "expected_arrivals": REAL,
    },
    ("date", "region_id", "observed", "expected", "deviation", "pattern_share"),
)
PATTERNS = Schema(
    "PATTERNS",
    _TABLE,
    {
        "pattern_id": INTEGER,
        "region_id": REGION_ID,
        "share": REAL,
        "days": INTEGER,
        "label": TEXT,
        "family": TEXT,
    },
    ("pattern_id", "region_id", "share", "days", "label"),
)
EVENTS = Schema(
    "EVENTS",
    _AREA,
    {
        "event_id": INTEGER,
        "start_date": DATE,
        "end_date": DATE,
        "kind": TEXT,
        "score": REAL,
        "observed": INTEGER,
        "expected": REAL,
        "peak_hour": INTEGER,
        "place": TEXT,
        "explanation": TEXT,
        "verdict": TEXT,
        "note": TEXT,
        "known": TEXT,
        "region_id": REGION_ID,
        "start_time": DATE_TIME,
        "end_time": DATE_TIME,
        "excess": REAL,
        "hotspot_id": INTEGER,
        "novelty": REAL,
        "destinations": TEXT,
        "lon": REAL,
        "lat": REAL,
    },
    ("event_id", "start_date", "end_date", "kind", "verdict", "note"),
)
HOTSPOTS = Schema(
    "HOTSPOTS",
    _AREA,
    {
        "hotspot_id": INTEGER,
        "place": TEXT,
        "events": INTEGER,
        "first_date": DATE,
        "last_date": DATE,
        "usual_hours": TEXT,
        "mean_excess": REAL,
        "explanation": TEXT,
        "name": TEXT,
        "lon": REAL,
        "lat": REAL,
    },
    ("hotspot_id", "events", "first_date", "last_date", "name"),
)
CHANGES = Schema(
    "CHANGES",
    _AREA,
    {
        "change_id": INTEGER,
        "start_date": DATE,
        "end_date": DATE,
        "place": TEXT,
        "before": REAL,
        "after": REAL,
        "ratio": REAL,
        "score": REAL,
        "explanation": TEXT,
        "verdict": TEXT,
        "note": TEXT,
        "lon": REAL,
        "lat": REAL,
    },
    ("change_id", "start_date", "before", "after", "verdict", "note"),
)
FLOWS = Schema(
    "FLOWS",
    _LINE,
    {"from_id": REGION_ID, "to_id": REGION_ID, "trips": INTEGER},
    ("from_id", "to_id", "trips"),
)
PLACES = Schema("PLACES", QgsWkbTypes.Type.Unknown, {"name": TEXT})
CALENDAR = Schema(
    "CALENDAR", _TABLE, {"date": DATE, "name": TEXT, "start_local": TEXT, "lon": REAL, "lat": REAL}
)
WEATHER = Schema(
    "WEATHER",
    _TABLE,
    {"date": DATE, **dict.fromkeys(("precip_mm", "tmean_c", "tmax_c", "snow_mm"), REAL)},
)
