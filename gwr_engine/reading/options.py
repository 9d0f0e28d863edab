"""What the user says about the files. Imports nothing heavy."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from ..geometry.projection import WGS84

if TYPE_CHECKING:
    from .positions.stations import Stations

NONE = "-"  # in place of a column's name
# The options that name a column, and their parameters.
COLUMNS = {
    "time": "TIME_FIELD",
    "time_of_day": "TIME_OF_DAY_FIELD",
    "x": "X_FIELD",
    "y": "Y_FIELD",
    "geometry": "GEOMETRY_FIELD",
    "station": "STATION_FIELD",
    "name": "NAME_FIELD",
    "end_time": "END_TIME_FIELD",
    "end_x": "END_X_FIELD",
    "end_y": "END_Y_FIELD",
    "end": "END_FIELD",
    "trip_id": "ID_FIELD",
    "weight": "WEIGHT_FIELD",
}
TEXTS = {
    **COLUMNS,
    "station_key": "STATION_KEY",
    "time_format": "TIME_FORMAT",
    "encoding": "ENCODING",
}


@dataclass(frozen=True)
class SourceCrs:
    definition: str = WGS84
    geographic: bool = True


@dataclass(frozen=True)
class FileOptions:
    """What is None is found from the file."""

    time: str | None = None
    time_of_day: str | None = None
    time_format: str | None = None
    x: str | None = None
    y: str | None = None
    geometry: str | None = None
    crs: SourceCrs = field(default_factory=SourceCrs)
    lat_first: bool | None = None
    stations: Stations | None = None
    station: str | None = None
    station_key: str | None = None
    name: str | None = None
    end_time: str | None = None
    end_x: str | None = None
    end_y: str | None = None
    end: str | None = None  # a station or a geometry
    trip_id: str | None = None
    weight: str | None = None
    keep: tuple[str, ...] = ()  # "*" keeps all
    encoding: str | None = None
    keep_lines: bool = False
    keep_end_names: bool = False
    is_layer: bool = False  # whose reader takes fields as they are, whatever their names say
    destinations: bool = False  # whether trips count where they end

    # From the analysis that is being updated: used where the files do not say otherwise.
    earlier_columns: Mapping[str, str] = field(default_factory=dict)
    earlier_day_first: bool | None = None

    # From the survey of the input.
    near: tuple[float, float] | None = None  # the time zone's city
    not_trips: frozenset[str] = frozenset()  # tables' names


def name_of(paths: Sequence[str]) -> str:
    """What to call a result: after its one file or folder, or what several have in common."""
    stems = [Path(path).absolute().name.partition(".")[0] for path in paths]
    if len(set(stems)) > 1:
        # Monthly files differ in their digits, wherever those stand.
        shared = os.path.commonprefix([re.sub(r"[\W_]*\d+[\W_]*", " ", s).strip() for s in stems])
        stems = [shared.strip(" -_") if len(shared) > 2 else Path(paths[0]).absolute().parent.name]
    return stems[0] or "trips"
