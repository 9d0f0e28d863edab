"""Small made-up trips, and comparisons that tests share. Nothing here needs QGIS."""

from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import settings

from cities import ABSENT, DATA
from gwr_engine import demo_city
from gwr_engine.progress import Progress

ROOT = Path(__file__).resolve().parent.parent
TABLES = (
    "neurons", "synapses", "regions", "days", "deviations", "patterns", "events", "hotspots",
    "changes", "flows",
)  # fmt: skip
FIRST_DAY = pd.Timestamp("2025-01-01")

needs_cities = pytest.mark.skipif(not DATA.is_dir(), reason=ABSENT)


def seeded(examples):
    return settings(max_examples=examples, derandomize=True, deadline=None, database=None)


@cache
def _city(seed, days, trips_per_day, events):
    return demo_city(seed, days, trips_per_day, events).trips[["start_time", "lon", "lat"]]


def city(days=45, trips_per_day=200, seed=1, events=False):
    return _city(seed, days, trips_per_day, events).copy()


def day_numbers(trips):
    return (trips["start_time"] - FIRST_DAY).dt.days


def surge(day, size, lon=-33.05, lat=33.0, hours=(20, 22), spread=0.0005):
    random = np.random.RandomState(day)
    seconds = day * 86_400 + random.randint(hours[0] * 3600, hours[1] * 3600, size)
    return pd.DataFrame(
        {
            "start_time": FIRST_DAY + pd.to_timedelta(seconds, "s"),
            "lon": random.normal(lon, spread, size).round(6),
            "lat": random.normal(lat, spread, size).round(6),
        }
    )


def joined(*parts):
    return pd.concat(parts).sort_values("start_time", kind="stable").reset_index(drop=True)


def assert_same(one, other, tables=TABLES):
    for name in tables:
        pair = (getattr(result, name) for result in (one, other))
        pd.testing.assert_frame_equal(*pair, check_exact=True, obj=name)


def km_between(lon, lat, other_lon, other_lat):
    return 111.2 * np.hypot((lon - other_lon) * np.cos(np.radians(lat)), lat - other_lat)


class Log:
    def __init__(self):
        self.infos, self.warnings = [], []
        self.progress = Progress(None, self.infos.append, self.warnings.append)

    @property
    def text(self):
        return "\n".join(self.infos + self.warnings)
