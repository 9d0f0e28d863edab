"""A day pattern's name, from the days that matched it."""

from __future__ import annotations

import datetime as dt
from collections import Counter
from collections.abc import Sequence

from ..dates import WEEKDAYS, spell

SEASONS = ("winter", "spring", "summer", "autumn")
_MOSTLY = 0.6


def season_of(date: dt.date, southern: bool) -> int:
    return (date.month // 3 + 2 * southern) % 4


def pattern_label(dates: Sequence[dt.date], southern: bool) -> str:
    if not dates:
        return "No day has matched it yet"
    if len(dates) == 1:
        return f"{spell(dates[0])}; 1 day"
    seasons = Counter(SEASONS[season_of(date, southern)] for date in dates)
    season, in_season = seasons.most_common(1)[0]
    when = f", mostly {season}" if in_season >= _MOSTLY * len(dates) else ""
    return f"{_weekdays(dates)}{when}; {len(dates)} days"


def _weekdays(dates: Sequence[dt.date]) -> str:
    counts = Counter(date.weekday() for date in dates)
    groups = [(f"{name}s", [day]) for day, name in enumerate(WEEKDAYS)]
    groups += [
        ("Weekends", [5, 6]),
        ("Fridays and Saturdays", [4, 5]),
        ("Weekdays", [0, 1, 2, 3, 4]),
    ]
    for name, days in groups:
        members = sum(counts[day] for day in days)
        if members == len(dates):
            return name
        if members >= 0.8 * len(dates):
            return f"Mainly {name.lower() if name.startswith('Week') else name}"
    return "Mixed days"
