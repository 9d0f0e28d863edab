"""A model's result, as the tables that the documentation describes."""

from __future__ import annotations

import datetime as dt
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

import pandas as pd

from ..dates import to_date
from ..detection.change import Change
from ..detection.changes import find_changes
from ..detection.events import Event
from ..detection.findings import Findings
from ..detection.history import OK
from ..detection.hotspots import find_hotspots, novelties
from ..detection.symptoms import KNOWN_AFTER_DAYS, symptoms
from ..geometry.projection import Projector, is_southern
from ..model import Model
from ..progress import SILENT, Progress
from ..settings import WARM_UP_DAYS
from .calendar import Calendar
from .change_rows import CHANGE_TYPES, change_rows
from .day_tables import day_table, deviation_table, pattern_table
from .event_rows import EVENT_TYPES, HOTSPOT_TYPES, Row, event_row, hotspot_row
from .families import Families, families
from .flows import flow_table
from .names import Names, Place, PlaceNamer
from .narrator import Narrator
from .region_tables import neuron_table, region_table, synapse_table
from .verdicts import CHANGE, EVENT, HOTSPOT, carry_over

_MEMBERS = "_members"  # the events that a row stands for, while it gets its id and name


class Result:
    """Tables are DataFrames, each built when first asked for. Dates are `datetime.date`."""

    def __init__(
        self,
        model: Model,
        project: Projector,
        place_at: PlaceNamer | None = None,
        calendar: Mapping[dt.date, str] | pd.DataFrame | None = None,
        earlier_events: pd.DataFrame | None = None,
        progress: Progress = SILENT,
        *,
        earlier_hotspots: pd.DataFrame | None = None,
        earlier_changes: pd.DataFrame | None = None,
        zone_names: Mapping[Any, str] | None = None,
    ) -> None:
        self.model, self.project, self._progress = model, project, progress.part(1, 1)
        self._earlier_events, self._earlier_hotspots = earlier_events, earlier_hotspots
        self._earlier_changes = earlier_changes
        self._calendar = Calendar(calendar)
        self._scored = scored = model.scored_days(progress)
        self._dates = [to_date(scored.first_day + day) for day in range(len(scored.trips))]
        self._findings = Findings(scored, model.settings, self._progress)
        self._names = Names(model, project, place_at, zone_names)
        self._narrator = Narrator(model, scored, self._findings, self._names, self._calendar)
        if not (scored.status == OK).any():
            progress.warn(
                f"All days are warm-up: anomalies are found only after {WARM_UP_DAYS} whole days. "
                "Add more days."
            )

    @property
    def places(self) -> list[Place]:
        """Each region's name and where its trips start, in the order of `model.region_ids`."""
        return self._names.regions

    @cached_property
    def neurons(self) -> pd.DataFrame:
        return neuron_table(self.model, self.project, self.places)

    @cached_property
    def synapses(self) -> pd.DataFrame:
        return synapse_table(self.model)

    @cached_property
    def regions(self) -> pd.DataFrame:
        return region_table(self.model, self.project, self.places)

    @cached_property
    def flows(self) -> pd.DataFrame:
        return flow_table(self.model, self.project)

    @cached_property
    def days(self) -> pd.DataFrame:
        days, first_day = range(len(self._dates)), self._scored.first_day
        return day_table(
            self.model,
            self._scored,
            self._findings,
            self._dates,
            explanation=[self._narrator.of_day(day, self._named_places) for day in days],
            known=[self._calendar.of_day(first_day + day) for day in days],
            family=self._families.of_day,
        )

    @cached_property
    def deviations(self) -> pd.DataFrame:
        return deviation_table(self.model, self._scored, self._dates, self._progress)

    @cached_property
    def patterns(self) -> pd.DataFrame:
        return pattern_table(self.model, self._scored, self._dates, self._families.of_pattern)

    @cached_property
    def events(self) -> pd.DataFrame:
        return _table(self._event_rows, EVENT_TYPES)

    @cached_property
    def new_events(self) -> pd.DataFrame:
        """The rows of `events` that the result before an update did not have."""
        before, new = self.model.previous, set[Event]()
        if before is not None:
            scored = before.scored_days(self._progress)
            new = self._findings.beyond(Findings(scored, self.model.settings, self._progress))
        is_new = [not new.isdisjoint(row.get(_MEMBERS, ())) for row in self._event_rows]
        return self.events.loc[is_new]

    @cached_property
    def hotspots(self) -> pd.DataFrame:
        return _table(self._hotspot_rows, HOTSPOT_TYPES)

    @cached_property
    def changes(self) -> pd.DataFrame:
        rows = change_rows(self._changes, self.model, self.places)
        return _table(carry_over(rows, self._earlier_changes, CHANGE), CHANGE_TYPES)

    @cached_property
    def _changes(self) -> list[Change]:
        return find_changes(self._scored, self.model, self._progress)

    @cached_property
    def _symptoms(self) -> dict[Event, int]:
        return symptoms(self._findings.events, self._changes, self._scored)

    @cached_property
    def _families(self) -> Families:
        history = self._scored.history
        return families(
            self._dates,
            history.days["pattern"],
            self._scored.observed,
            history.patterns.weights,
            is_southern(self.model.epsg),
        )

    @cached_property
    def _own_places(self) -> dict[Event, Place]:
        return {event: self._names.of_event(event) for event in self._findings.events}

    @cached_property
    def _event_rows(self) -> list[Row]:
        events = [e for e in self._findings.events if self._symptoms.get(e, 0) < KNOWN_AFTER_DAYS]
        rows = []
        for event, novelty in zip(self._progress.steps(events), novelties(events)):
            place = self._named_places.get(event, self._own_places[event])
            row = event_row(event, place, self.model, self._names, self._narrator)
            row["hotspot_id"] = self._hotspot_of.get(event, {}).get("hotspot_id")
            rows.append({**row, "novelty": round(novelty, 4), _MEMBERS: [event]})
        return carry_over(rows, self._earlier_events, EVENT)

    @cached_property
    def _hotspot_rows(self) -> list[Row]:
        events = [event for event in self._findings.events if event not in self._symptoms]
        rows = [
            {
                **hotspot_row(h, self._own_places, self.model, self._names, self._narrator.clock),
                _MEMBERS: h.events,
            }
            for h in find_hotspots(events, len(self._dates))
        ]
        return carry_over(rows, self._earlier_hotspots, HOTSPOT)

    @cached_property
    def _hotspot_of(self) -> dict[Event, Row]:
        return {event: row for row in self._hotspot_rows for event in row.get(_MEMBERS, ())}

    @cached_property
    def _named_places(self) -> dict[Event, Place]:
        """The events of a hotspot that the analyst has named carry that name."""
        if self._earlier_hotspots is None:  # spares DAYS the search for hotspots and changes
            return {}
        return {
            event: replace(self._own_places[event], name=str(row["name"]), is_bearing=False)
            for event, row in self._hotspot_of.items()
            if row.get("name")
        }


def _table(rows: list[Row], types: dict[str, Any]) -> pd.DataFrame:
    """The analyst's own columns come after ours."""
    columns = dict.fromkeys([*types, *(name for row in rows for name in row if name != _MEMBERS)])
    return pd.DataFrame(rows, columns=list(columns), dtype=object).astype(types)
