"""A place with no name of its own is called by its way from the busiest one. Needs no library."""

from __future__ import annotations

import math
import re

_COMPASS = (
    "N", "NNE", "NE", "ENE", "E", "ESE", "SE", "SSE",
    "S", "SSW", "SW", "WSW", "W", "WNW", "NW", "NNW",
)  # fmt: skip
_BEARING = re.compile(r"([\d.,]+ km [NESW]{1,3}) of .+")


def spell_bearing(east: float, north: float, hub: str, decimals: int = 1) -> str:
    """`east` and `north` are metres from the place called `hub`."""
    direction = _COMPASS[round(math.atan2(east, north) / math.tau * 16) % 16]
    return f"{max(math.hypot(east, north) / 1000, 0.1):.{decimals}f} km {direction} of {hub}"


def is_bearing(name: str) -> bool:
    return bool(_BEARING.fullmatch(name))


def short_name(name: str) -> str:
    """For the map and for lists, where every bearing would end in the same words."""
    return _BEARING.sub(r"\1", name) if is_bearing(name) else name
