"""The rows of CHANGES."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..dates import spell, spell_span, to_date
from ..detection.change import BEYOND_WEATHER, Change
from ..detection.steps import SHORTEST, SIDE
from ..model import Model
from .explanations import count, sentence, trips_phrase
from .names import Place

CHANGE_TYPES = {
    "change_id": "int64", "start_date": object, "end_date": object, "place": object,
    "before": float, "after": float, "ratio": float, "score": float, "explanation": object,
    "verdict": object, "note": object, "region_ids": object, "lon": float, "lat": float,
}  # fmt: skip
_LEAST_BEFORE = 0.1  # trips a day, so that an opening has a ratio
_WORTH_SAYING = 0.1  # of the background's move, in logs


def change_rows(
    changes: Sequence[Change], model: Model, places: Sequence[Place]
) -> list[dict[str, Any]]:
    """`places` are by column. The rows are not numbered yet."""
    trips = model.counts.by_region(len(model.region_ids))
    return [_row(change, model, places, trips) for change in changes]


def _row(
    change: Change, model: Model, places: Sequence[Place], trips: np.ndarray
) -> dict[str, Any]:
    first = to_date(model.counts.first_day + change.first)
    last = None if change.last is None else to_date(model.counts.first_day + change.last)
    columns = change.regions or np.flatnonzero(trips).tolist()
    place = places[change.regions[0] if change.regions else int(trips.argmax())]
    before, after = round(change.before, 2), round(change.after, 2)
    where = place.phrase if change.regions else "citywide"
    if change.places > 1:
        where += f" and at {change.places - 1} other places"
    station = _station(change, model)
    return {
        "start_date": first,
        "end_date": last,
        "place": place.name if change.regions else "citywide",
        "before": before,
        "after": after,
        "ratio": round(after / max(before, _LEAST_BEFORE), 3),
        "score": round(change.score, 3),
        "explanation": sentence(
            f"Since {spell(first)}" if last is None else spell_span(first, last),
            _numbers(change, before, after, where),
            _background(change),
            "no weather is known for these days" if _may_be_weather(change, model) else None,
            f"mostly at {station}" if station and station != place.name else None,
        ),
        "region_ids": [model.region_ids[column] for column in columns],
        "lon": place.lon,
        "lat": place.lat,
    }


def _numbers(change: Change, before: float, after: float, where: str) -> str:
    now = f"{'no trips' if after < 0.05 else f'{trips_phrase(after)} a day'} {where}"
    then = "none" if before < 0.05 else count(before)
    if change.is_hidden:
        return f"{now}, {then} expected"
    share = f" ({after / before - 1:+.0%})" if min(before, after) >= 10 else ""
    return f"{now}, {'up' if change.rises else 'down'} from {then}{share}"


def _background(change: Change) -> str | None:
    if not change.is_hidden and abs(np.log(change.background)) < _WORTH_SAYING:
        return None
    percent, rose = f"{abs(change.background - 1):.0%}", change.background > 1
    if change.regions:
        text = f"the rest of the city {'rose' if rose else 'fell'} by {percent}"
    else:
        text = f"the weather alone would {'add ' + percent if rose else f'take {percent} off'}"
    return (
        f"there were {count(change.counted_before)} before, but {text}"
        if change.is_hidden
        else text
    )


def _may_be_weather(change: Change, model: Model) -> bool:
    weather = model.causes.weather_on(model.counts.first_day + change.first, SHORTEST)
    return not change.regions and change.score < BEYOND_WEATHER and bool(np.isnan(weather).all())


def _station(change: Change, model: Model) -> str | None:
    """The one that had most of a local change, if the trips name their stations."""
    stations = model.stations
    if stations is None or not change.regions:
        return None
    start = model.counts.first_day + change.first
    days = min(SIDE, change.first, (change.span.stop or model.counts.day_count) - change.first)
    then, now = (
        stations.counts.between(24 * day, 24 * (day + days)).by_region(len(stations))
        for day in (start - days, start)
    )
    moved = (now - then * change.background) * np.isin(stations.regions, change.regions)
    moved *= 1 if change.rises else -1
    return stations.names[moved.argmax()] if moved.max() > 0.6 * moved.sum() > 0 else None
