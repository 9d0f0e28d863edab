"""The daily events that are only a lasting change, showing itself."""

from __future__ import annotations

from collections.abc import Sequence

from .change import Change
from .events import Event

KNOWN_AFTER_DAYS = 14
_EARLY, _LATE = 3, 90  # days round a step: its date is rough, and the baseline learns in the end
_AS_LARGE = 2.0  # times the step; an event beyond that is something more


def symptoms(events: Sequence[Event], changes: Sequence[Change]) -> dict[Event, int]:
    """Each with the days that its change had then lasted. A change's end is a step too."""
    found = {}
    for change in changes:
        size, regions = abs(change.after - change.unchanged), set(change.regions)
        steps = [(change.first, change.last, change.rises)]
        steps += [] if change.last is None else [(change.last + 1, None, not change.rises)]
        for first, last, rises in steps:
            end = first + _LATE if last is None else min(last, first + _LATE)
            for event in events:
                if (
                    first - _EARLY <= event.first_day <= end
                    and (event.excess > 0) == rises
                    and not regions.isdisjoint(event.regions)
                    and abs(event.excess) <= _AS_LARGE * size * len(event.days)
                ):
                    found[event] = event.first_day - first
    return found
