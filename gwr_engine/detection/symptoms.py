"""The daily events that are only a lasting change, showing itself."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from .change import Change
from .days import ScoredDays
from .events import Event

KNOWN_AFTER_DAYS = 14
_EARLY, _LATE = 3, 90  # days round a step: its date is rough, and the baseline learns in the end
_DAYS_AROUND = 10
# The same hours have this part of an event's excess on this share of the days round it.
_DAILY_PART, _MOST_DAYS = 0.2, 0.6


def symptoms(
    events: Sequence[Event], changes: Sequence[Change], scored: ScoredDays
) -> dict[Event, int]:
    """Each with the days that its change had then lasted. A change's end is a step too."""
    found = {}
    for change in changes:
        regions = set(change.regions)
        there = [event for event in events if not regions.isdisjoint(event.regions)]
        steps = [(change.first, change.last, change.rises)]
        steps += [] if change.last is None else [(change.last + 1, None, not change.rises)]
        for first, last, rises in steps:
            days = range(first, len(scored.trips) if last is None else last + 1)
            for event in there:
                if (
                    -_EARLY <= event.first_day - first < min(_LATE, len(days))
                    and (event.excess > 0) == rises
                    and _is_daily(event, days, scored)
                ):
                    found[event] = event.first_day - first
    return found


def _is_daily(event: Event, days: range, scored: ScoredDays) -> bool:
    """A match is still an event at a place that has grown, for most days do not have one."""
    counts, trips = scored.timeline.counts, []
    for day in range(event.first_day - _DAYS_AROUND, event.first_day + _DAYS_AROUND + 1):
        if day in days and scored.usable[day]:
            start = 24 * (counts.first_day + day) + event.start % 24
            then = counts.between(start, start + event.end - event.start)
            trips.append(then.values[np.isin(then.regions, event.regions)].sum())
    parts = (np.array(trips) - event.expected) / event.excess
    return bool(trips and np.mean(parts >= _DAILY_PART) >= _MOST_DAYS)
