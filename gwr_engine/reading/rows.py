"""The checks that every reader's rows pass, whether from a layer, a file or a frame."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..errors import InputError
from ..geometry.projection import WGS84, Projector
from ..limits import MAX_WEIGHT
from ..trips.batches import Trips
from .cells import as_names, as_numbers
from .options import SourceCrs
from .times.clocks import with_end_times, with_times
from .times.values import Times

IMPOSSIBLE = "impossible coordinates"
NO_POSITION = "no position (empty geometry)"


def make_trips(
    rows: Trips,
    times: Times,
    crs: SourceCrs,
    project: Projector,
    weights: Any = None,
    *,
    ends: tuple[Any, Any] | None = None,
    end_times: Times | None = None,
    places: Any = None,
) -> Trips:
    """`rows` holds `lon` and `lat` still in the source's CRS, NaN where there is no position.

    `ends` are in that CRS too, and become `end_lon` and `end_lat`. `end_times` become `end_local`
    when the times are settled, and `places` become `place`. A bad end never costs a trip.
    """
    if ends is not None:
        rows = rows.having(**_ends(as_numbers(ends[0]), as_numbers(ends[1]), crs, project))
    if end_times is not None:
        rows = with_end_times(rows, end_times)
    if places is not None:
        rows = rows.having(place=as_names(places))
    weight = np.ones(len(rows), dtype=np.int32) if weights is None else _weights(weights)
    trips = with_times(rows.having(weight=weight), times)
    trips = trips.skip(trips["weight"] <= 0, "weight is missing, zero or negative")
    trips = trips.skip(np.isnan(trips["lon"]) | np.isnan(trips["lat"]), NO_POSITION)
    trips = trips.skip(np.isinf(trips["lon"]) | np.isinf(trips["lat"]), IMPOSSIBLE)
    x, y = trips["lon"], trips["lat"]
    at_zero = (x == 0) & (y == 0)
    if not crs.geographic:
        _check_not_degrees(x[~at_zero], y[~at_zero])
    if crs.definition != WGS84:
        x, y = project(x, y, crs.definition, WGS84)
    trips = trips.having(lon=x, lat=y, at_zero=at_zero | ((np.abs(x) < 1e-9) & (np.abs(y) < 1e-9)))
    return trips.skip(~((np.abs(x) <= 180) & (np.abs(y) <= 90)), IMPOSSIBLE)


def _ends(
    x: np.ndarray, y: np.ndarray, crs: SourceCrs, project: Projector
) -> dict[str, np.ndarray]:
    """NaN where an end is missing, infinite where it is impossible, and (0, 0) as it was."""
    missing = np.isnan(x) | np.isnan(y)
    lon, lat = np.where(missing, np.nan, x), np.where(missing, np.nan, y)
    if crs.definition != WGS84:
        real = np.isfinite(lon) & np.isfinite(lat) & ((x != 0) | (y != 0))
        lon[real], lat[real] = project(lon[real], lat[real], crs.definition, WGS84)
    impossible = ~missing & ~((np.abs(lon) <= 180) & (np.abs(lat) <= 90))
    lon[impossible] = lat[impossible] = np.inf
    return {"end_lon": lon, "end_lat": lat}


def _weights(values: Any) -> np.ndarray:
    numbers = np.nan_to_num(as_numbers(values), nan=0, neginf=0)
    odd = (numbers > MAX_WEIGHT) | ((numbers > 0) & (np.abs(numbers - np.rint(numbers)) > 1e-6))
    if odd.any():
        raise InputError(
            f"WEIGHT_FIELD must hold whole numbers of trips, up to {MAX_WEIGHT:,}, but has "
            f"{numbers[odd][0]:g}. Choose another field, or round this one."
        )
    return np.rint(np.maximum(numbers, 0)).astype(np.int32)


def _check_not_degrees(x: np.ndarray, y: np.ndarray) -> None:
    # A batch of a few rows could be a few bad fixes at the end of a good layer.
    if len(x) >= 10 and np.mean((np.abs(x) <= 180) & (np.abs(y) <= 90)) > 0.9:
        raise InputError(
            f"The CRS is a projected one, but coordinates such as ({x[0]:g}, {y[0]:g}) look like "
            "degrees, not metres. Assign the true CRS, probably EPSG:4326, and run again."
        )
