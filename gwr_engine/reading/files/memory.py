"""What a result remembers of how its files were read, so that an update needs only new trips."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ..options import COLUMNS, FileOptions, SourceCrs
from ..positions.stations import Stations

_SETTINGS = ("time_format", "station_key", "encoding", "lat_first")


def remembered(options: FileOptions, day_first: bool | None) -> dict[str, Any]:
    """Only what JSON can hold."""
    columns = {role: name for role in COLUMNS if (name := getattr(options, role))}
    return {
        **{name: getattr(options, name) for name in _SETTINGS},
        "columns": {**options.earlier_columns, **columns},
        "day_first": day_first,
        "crs": [options.crs.definition, options.crs.geographic],
        "stations": options.stations and options.stations.to_json(),
    }


def recalled(options: FileOptions, stored: Mapping[str, Any]) -> FileOptions:
    """Fills in what `options` leaves open."""
    if not stored:
        return options
    open_ones: dict[str, Any] = {n: stored.get(n) for n in _SETTINGS if getattr(options, n) is None}
    return replace(
        options,
        **open_ones,
        earlier_columns=stored.get("columns", {}),
        earlier_day_first=stored.get("day_first"),
        crs=SourceCrs(*stored.get("crs", ())) if options.crs == SourceCrs() else options.crs,
        stations=Stations.from_json(stored["stations"]) if stored.get("stations") else None,
    )
