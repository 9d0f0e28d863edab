"""A series of files is planned once, for as long as their values stay of the same kinds."""

from __future__ import annotations

from collections.abc import Iterator

from ..formats.tables import Table
from ..options import FileOptions
from .planner import make_plan, trip_id_of
from .plans import Plan
from .ranking import Column, Sample, Warn, share
from .when import clocks_in, unknown_zones


class KnownPlans:
    """Gives what `make_plan` would. A plan that came with a warning is never used again, since
    the next file may decide a close choice the other way."""

    def __init__(self, options: FileOptions) -> None:
        self._options = options
        self._plans: dict[object, tuple[Plan, list[object]]] = {}

    def plan(self, sample: Sample, table: Table, warn: Warn) -> Plan | None:
        layout = (table.crs, table.from_1904, *map(_kind, sample))
        plan, grounds = self._plans.get(layout, (None, []))
        if plan and grounds == [*self._grounds(plan, sample)]:
            return plan
        warnings: list[str] = []
        plan = make_plan(sample, table, self._options, warnings.append)
        if plan and not warnings:
            self._plans[layout] = plan, [*self._grounds(plan, sample)]
        for warning in warnings:
            warn(warning)
        return plan

    def _grounds(self, plan: Plan, sample: Sample) -> Iterator[object]:
        """What the plan rests on in the columns that it uses."""
        stations, trip_id = self._options.stations, trip_id_of(sample)
        yield trip_id and trip_id.name
        for moment in filter(None, (plan.time, plan.end_time)):
            clocks = clocks_in(sample[moment.time], self._options.time_format)
            yield len(clocks) > 2 or clocks.tolist()
            yield moment.zone and unknown_zones(sample[moment.zone])
        for stop in (plan.start, plan.end):
            middle = stop.position and stop.position.middle(sample)
            yield middle and [f"{axis:.2g}" for axis in middle]
            if stop.join and stations:
                rows = stations.rows(sample[stop.join.column].filled, stop.join.key)
                yield round(share(rows >= 0), 1)


def _kind(column: Column) -> tuple[object, ...]:
    """Its name, how full it is, and whether it holds figures, clocks or brackets."""
    text = "".join(cell[:40] for cell in column.few(10))
    figures = 2 * sum(map(str.isdigit, text)) > len(text)
    fullness = round(2 * share(column.cells != ""))
    return column.name, bool(text), fullness, figures, figures and (":" in text, text[0] in "[{(")
