"""Where and when trips ended. An end that cannot be used never costs a trip its start."""

from __future__ import annotations

import numpy as np

from ..dates import DAY, HOUR
from ..geometry.shapes import OUTSIDE
from .batches import NO_TIME, Trips
from .placing import Frame, Locator

NO_END = "no end position"
# What `end_region` holds in place of a region.
_MISSING, _AT_ZERO, _IMPOSSIBLE = OUTSIDE - 1, OUTSIDE - 2, OUTSIDE - 3
REASONS = {
    OUTSIDE: "end outside every region",
    _MISSING: NO_END,
    _AT_ZERO: "end at (0, 0)",
    _IMPOSSIBLE: "impossible end coordinates",
}
NO_HOURS = np.iinfo(np.int16).min  # what `end_hours` holds where the end time is no use
LONGEST_TRIP_DAYS = 7
_SHORTEST_TRIP = -HOUR  # on the night when the clocks go back


def has_ends(trips: Trips) -> bool:
    return "end_lon" in trips.columns


def locate_ends(trips: Trips, locator: Locator, frame: Frame) -> Trips:
    """Swap the ends for `end_region`, and `end_hours` from the start's hour to the end's."""
    if not has_ends(trips):
        return trips.lacking("end_local", "end_offset")
    lon, lat = trips["end_lon"], trips["end_lat"]
    regions = np.full(len(trips), _IMPOSSIBLE, dtype=np.int16)
    regions[np.isnan(lon) | np.isnan(lat)] = _MISSING
    at_zero = (np.abs(lon) < 1e-9) & (np.abs(lat) < 1e-9)
    regions[at_zero] = _AT_ZERO
    known = (np.abs(lon) <= 180) & (np.abs(lat) <= 90) & ~at_zero
    ends = Trips({"lon": lon, "lat": lat, "local": trips["local"]})
    regions[known] = frame.locate(ends.take(known), locator)
    located = trips.having(end_region=regions, end_hours=_hours_later(trips))
    return located.lacking("end_lon", "end_lat", "end_local", "end_offset")


def _hours_later(trips: Trips) -> np.ndarray:
    start = trips["local"]
    end = trips.columns.get("end_local", np.full(len(trips), NO_TIME))
    sane = (end >= start + _SHORTEST_TRIP) & (end <= start + LONGEST_TRIP_DAYS * DAY)
    return np.where(sane, end // HOUR - start // HOUR, NO_HOURS).astype(np.int16)
