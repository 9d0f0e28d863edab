"""A report's contents, cut to its period and put in order."""

from __future__ import annotations

import datetime as dt
from collections import Counter
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from ..dates import to_day
from ..errors import InputError
from ..results.importance import importance
from ..results.periods import WHOLE_STATUSES, Comparison, Period, compare_periods
from .contents import Contents

REJECTED = "rejected"


class Row(dict[str, Any]):
    """A table's row. A field that is empty, or that the table lacks, reads as None."""

    def __getattr__(self, name: str) -> Any:
        return self.get(name)


def rows_of(table: pd.DataFrame | None) -> list[Row]:
    if table is None:
        return []
    values = table.astype(object).where(table.notna(), None)
    return [Row(zip(table.columns, row)) for row in values.itertuples(index=False, name=None)]


class View:
    """Regions go by their ids as text, since layers may keep one id in different types."""

    def __init__(self, contents: Contents, first: dt.date | None, last: dt.date | None) -> None:
        self.contents = contents
        self._all_days = sorted((d for d in rows_of(contents.days) if d.date), key=lambda d: d.date)
        if not self._all_days or contents.deviations.empty:
            raise InputError("DAYS or DEVIATIONS is empty. Choose the layers of an analysis.")
        self.shapes = {str(key): shape for key, shape in contents.shapes.items() if len(shape)}
        self.ids = list(self.shapes)
        self.regions = {str(region.region_id): region for region in rows_of(contents.regions)}
        self._read_deviations()
        self.days = self._days_between(first, last)
        self.period = Period(self.days[0].date, self.days[-1].date)
        self.is_limited = len(self.days) < len(self._all_days)
        self._add_causes()
        self.events = sorted(self._during(contents.events), key=importance, reverse=True)
        self.changes = sorted(
            self._during(contents.changes), key=lambda c: -abs((c.after or 0) - (c.before or 0))
        )
        self.hotspots = self._hotspots()

    def mean(self, table: np.ndarray, dates: Iterable[dt.date]) -> dict[str, float]:
        """By region: the mean of `observed` or `deviation` over those dates."""
        days = [self._index[date] for date in dates if date in self._index]
        return dict(zip(self.ids, (table[days].sum(axis=0) / max(len(days), 1)).tolist()))

    def name_of(self, region_id: Any) -> str:
        return self.regions.get(str(region_id), Row()).name or f"region {region_id}"

    def against(self, earlier: Period) -> Comparison | None:
        """This period against an earlier one, if the history holds most of that."""
        whole = np.array([day.status in WHOLE_STATUSES for day in self._all_days])
        try:
            found = compare_periods(list(self._index), self.observed, whole, earlier, self.period)
        except InputError:
            return None
        return found if 2 * found.days_used[0] > found.days_used[1] else None

    def _read_deviations(self) -> None:
        self._all_days = list({day.date: day for day in self._all_days}.values())
        self._index = {day.date: index for index, day in enumerate(self._all_days)}
        table = self.contents.deviations
        codes, ids = pd.factorize(table["region_id"].to_numpy())
        columns = np.append(pd.Index(self.ids).get_indexer([str(key) for key in ids]), -1)[codes]
        if (columns < 0).all():
            raise InputError("No id in REGIONS occurs in DEVIATIONS. Choose layers of one result.")
        days = table["date"].map(self._index).fillna(-1).to_numpy(dtype=np.int64)
        known = (days >= 0) & (columns >= 0)
        self.observed, self.deviation = np.zeros((2, len(self._index), len(self.ids)))
        for name in ("observed", "deviation"):
            values = np.nan_to_num(table[name].astype(float).to_numpy())
            getattr(self, name)[days[known], columns[known]] = values[known]

    def _days_between(self, first: dt.date | None, last: dt.date | None) -> list[Row]:
        asked = Period(first or dt.date.min, last or dt.date.max)
        days = [day for day in self._all_days if asked.first <= day.date <= asked.last]
        if not days:
            raise InputError(
                "The report's period has none of the result's days. Choose dates from "
                f"{self._all_days[0].date} to {self._all_days[-1].date}."
            )
        return days

    def _add_causes(self) -> None:
        first = to_day(self.period.first)
        count = to_day(self.period.last) - first + 1
        causes = self.contents.causes
        rain, names = causes.weather_on(first, count)[:, 0], causes.holiday_names(first, count)
        for day in self.days:
            index = to_day(day.date) - first
            day["rain"] = None if np.isnan(rain[index]) else float(rain[index])
            day["holiday"] = names.get(index)
            if not causes and day.holiday_effect not in (None, 1):
                day["holiday"] = "a holiday"

    def _during(self, table: pd.DataFrame | None) -> list[Row]:
        """What has no date is the analyst's own, and belongs to the whole history."""
        return [
            row
            for row in rows_of(table)
            if not self.is_limited
            or any(self._holds(date) for date in (row.start_date, row.end_date))
            or (row.event_id is not None and self._is_within(row))
        ]

    def _holds(self, date: dt.date | None) -> bool:
        return date is not None and self.period.first <= date <= self.period.last

    def _is_within(self, event: Row) -> bool:
        start, end = event.start_date, event.end_date
        return bool(start and end and start < self.period.first and end > self.period.last)

    def _hotspots(self) -> list[Row]:
        """Those with events in the period that are not rejected, the most extra trips first."""
        counts = Counter(event.hotspot_id for event in self.events if event.verdict != REJECTED)
        listed, shown = {event.hotspot_id for event in self.events}, []
        for hotspot in rows_of(self.contents.hotspots):
            key = hotspot.hotspot_id
            hotspot["in_period"] = 0 if key is None else counts[key]
            is_own = key is None or key not in listed  # added by hand, or kept for its name
            if hotspot.in_period or (is_own and not self.is_limited):
                shown.append(hotspot)
        return sorted(shown, key=lambda h: -h.in_period * abs(h.mean_excess or 1))
