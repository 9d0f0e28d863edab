"""Format 1 as format 2. Its regions, counts and ledger stay; its days are worked out again."""

from __future__ import annotations

import numpy as np

from ..counting.counts import REGION_BITS
from ..expectation.causes import WEATHER_FIELDS
from ..trips.batches import no_integers
from .fields import Fields, require
from .model_fields import border_arrays

_KEPT = ("regions/", "boundary/", "counts/", "census/", "ledger/")


def from_format_1(old: Fields) -> Fields:
    settings = old.value("settings", dict)
    day_start = int(old.number("settings/day_start"))
    hours, keys = old.rising("ledger/hours"), old.rising("counts/keys")
    require(len(hours), "ledger/hours")
    if not (hours % 24).any():
        # These are dates alone, which format 1 moved back a day where DAY_START was set.
        keys, day_start = keys + (day_start << REGION_BITS), 0
    open_day = (int(hours[-1]) - day_start) // 24
    header = {
        **old.header,
        "settings": {**settings, "exact_regions": True},
        "ledger": {"open_day": open_day, "last_second": old.value("ledger/last_second", int)},
        "learned": {},
        "causes": {"holidays": {}, "country": None, "country_holidays": {}},
        **dict.fromkeys(("morning", "stations", "flows")),
    }
    borders = {
        day: old.integers(f"daily_borders/{day}", None, 2)
        for day in old.value("daily_borders", list)
    }
    arrays = {
        **{name: values for name, values in old.arrays.items() if name.startswith(_KEPT)},
        **border_arrays(borders),
        "counts/keys": keys,
        "ledger/parts": np.empty(0, np.uint64),
        "ledger/open_days": np.full(len(old.hashes("ledger/open_prints", None)), open_day),
        "weather/values": np.empty((0, len(WEATHER_FIELDS))),
        **dict.fromkeys(("weather/days", "starts/squares", "starts/trips"), no_integers()),
    }
    return Fields(header, arrays)
