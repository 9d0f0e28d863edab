"""What the regions are coloured by when something other than a day is chosen."""

from __future__ import annotations

import numpy as np

from ...gwr_engine.dates import spell, spell_span
from ...gwr_engine.results.periods import Comparison
from ...gwr_engine.results.scales import PURPLES, Scale
from ...qgis_support.compat import tr
from ..results.event_hours import event_hours
from ..results.records import Finding
from ..results.result_data import ResultData
from ..session import Picture
from .measures import stretched

_CHANCE = 2  # in z
_CHANGE_DAYS = 28
_EVENTS_SCALE = Scale((1, 5, 10, 20), (PURPLES[0], *PURPLES[2:]))


def event_picture(data: ResultData, event: Finding) -> Picture | None:
    """Its own hours or days on its own scale: over a whole day, a small event may not show."""
    columns = [] if event.is_citywide else list(data.shape(event)[1])
    if not (columns and event.first and event.last):
        return None
    if (hours := event_hours(data, event)) is not None:
        values = (hours.observed - hours.usual)[:, hours.during].sum(axis=1)
        start, end = event["start_time"], event["end_time"]
        title = tr("{}, {:%H:%M} to {:02d}:00").format(spell(start.date()), start, end.hour or 24)
    else:
        days = data.index_of(event.first), data.index_of(event.last)
        tables = data.deviations.of_days(*days, "observed", "expected")
        values = np.nansum(tables["observed"] - tables["expected"], axis=0)
        title = spell_span(event.first, event.last)
    return Picture(title, values, stretched(values[columns]), tr("trips"))


def hotspots_picture(data: ResultData) -> Picture:
    values, labels = np.zeros(len(data.regions)), {}
    for hotspot in data.hotspots:
        if columns := list(data.shape(hotspot)[1]):
            values[columns] = np.maximum(values[columns], max(hotspot["events"] or 0, 2))
            labels[max(columns, key=lambda column: data.regions[column].trips)] = hotspot.title
    return Picture(tr("Hotspots"), values, _EVENTS_SCALE, tr("events"), labels)


def change_picture(data: ResultData, change: Finding) -> Picture | None:
    """Its step in trips a day, shared among its regions as the weeks around it were."""
    columns = list(data.shape(change)[1])
    if not (columns and change.first) or None in (change["before"], change["after"]):
        return None
    day, step = data.index_of(change.first), change["after"] - change["before"]
    first = max(day - _CHANGE_DAYS, 0)
    last = data.index_of(change["end_date"] or data.days[-1].date)
    days = first, min(day + _CHANGE_DAYS - 1, max(last, day))
    observed = data.deviations.of_days(*days, "observed")["observed"][:, columns]
    before = observed[: day - first].sum(axis=0) / max(day - first, 1)
    moved = np.maximum((observed[day - first :].mean(axis=0) - before) * np.sign(step), 1e-9)
    values = np.zeros(len(data.regions))
    values[columns] = step * moved / moved.sum()
    title = tr("Since {}").format(spell(change.first))
    return Picture(title, values, stretched(values), tr("trips a day"))


def family_picture(data: ResultData, family: str) -> Picture:
    """Where its trips start, against an average day of the same size."""
    observed = data.deviations.whole("observed")
    own = observed[[name == family for name in data.families]].mean(axis=0)
    values = own - observed.sum(axis=0) * own.sum() / max(observed.sum(), 1)
    title = tr("{}, against the average day").format(family[:1].upper() + family[1:])
    return Picture(title, values, stretched(values), tr("trips a day"))


def comparison_picture(comparison: Comparison) -> Picture:
    """What may be chance stays uncoloured."""
    is_real = np.abs(np.nan_to_num(comparison.z)) >= _CHANCE
    values = np.where(is_real, comparison.change_against_city, 0)
    return Picture(tr("Change against the city's"), values, stretched(values), tr("trips a day"))
