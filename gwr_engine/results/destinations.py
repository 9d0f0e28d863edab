"""Where an event's extra trips went, and the `destinations` field of EVENTS. Needs NumPy alone."""

from __future__ import annotations

import json
from collections import Counter
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Callable

import numpy as np

if TYPE_CHECKING:
    from ..model import Model

_WEEK, _WEEKS = 7 * 24, 8
_MOST_KEPT, _MOST_NAMED = 12, 2
_LEAST_NAMED = 3  # trips

Extra = tuple[int, int]  # a region's column, and the extra trips that ended in it


def destinations(
    model: Model,
    regions: Sequence[int],
    start_hour: int,
    end_hour: int,
    expected: float | None = None,
) -> list[Extra]:
    """Of the trips from `regions` in those hours, the most first. Empty without ends.

    The usual ones are those of the same hours in earlier weeks. They are scaled to `expected`,
    the event's own expectation, since a hotspot's earlier weeks had events too.
    """
    flows, width = model.flows, len(model.region_ids)
    if flows is None or not len(flows.values):
        return []
    chosen = np.zeros(width, dtype=bool)
    chosen[list(regions)] = True
    step = _WEEK * -(-(end_hour - start_hour) // _WEEK)  # a long event does not overlap itself
    weeks = []
    for back in range(0, (_WEEKS + 1) * step, step):
        span = flows.between(start_hour - back, end_hour - back)
        if len(span.values) or not back:
            weeks.append(np.bincount(span.destinations, span.values * chosen[span.origins], width))
    usual = np.mean(weeks[1:], axis=0) if weeks[1:] else np.zeros(width)
    if expected is not None and usual.any():
        usual *= expected / usual.sum()
    extra = np.rint(weeks[0] - usual).astype(np.int64)
    ranked = np.argsort(-extra, kind="stable")[:_MOST_KEPT]
    return [(int(column), int(extra[column])) for column in ranked if extra[column] > 0]


def destination_phrase(found: Sequence[Extra], excess: float, name_of: Callable[[int], str]) -> str:
    """Such as "mostly to Market at 4th (31) and Ferry Building (18)", of `excess` extra trips.

    Empty where they went everywhere, or where too few have an end.
    """
    by_name: Counter[str] = Counter()  # regions may share a name
    for column, trips in found:
        by_name[name_of(column)] += trips
    top = by_name.most_common(_MOST_NAMED)
    named = [(name, trips) for name, trips in top if trips >= max(_LEAST_NAMED, top[0][1] / 5)]
    total = sum(trips for _, trips in named)
    if not named or 4 * total < excess:
        return ""
    places = " and ".join(f"{name} ({trips:,})" for name, trips in named)
    return f"{'mostly' if 2 * total >= excess else 'most often'} to {places}"


def spell_destinations(found: Sequence[Extra], region_ids: Sequence[Any]) -> str | None:
    """Such as "12:31 7:18": region ids and trips. JSON where the ids are text."""
    if not found:
        return None
    pairs = {region_ids[column]: trips for column, trips in found}
    if isinstance(region_ids[0], str):
        return json.dumps(pairs, ensure_ascii=False)
    return " ".join(f"{region}:{trips}" for region, trips in pairs.items())


def read_destinations(text: str | None) -> list[tuple[Any, int]]:
    """Region ids and trips. Empty if the text was edited, or cut off by a shapefile."""
    try:
        if text and text.startswith("{"):
            return [(region, int(trips)) for region, trips in json.loads(text).items()]
        pairs = (pair.split(":") for pair in (text or "").split())
        return [(int(region), int(trips)) for region, trips in pairs]
    except (TypeError, ValueError):
        return []
