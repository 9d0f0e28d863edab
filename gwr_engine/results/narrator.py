"""The sentences of days and events."""

from __future__ import annotations

from ..dates import spell
from ..detection.days import ScoredDays
from ..detection.events import Event
from ..detection.findings import Findings
from ..detection.history import NO_DATA, PARTIAL, WARM_UP
from ..detection.outages import WHOLE_DAY
from ..model import Model
from .calendar import Calendar
from .explanations import Clock, count, describe_citywide, numbers, sentence, trips_phrase
from .names import Names, Place
from .reasons import Reasons


class Narrator:
    def __init__(
        self, model: Model, scored: ScoredDays, findings: Findings, names: Names, calendar: Calendar
    ) -> None:
        self._scored, self._findings = scored, findings
        self._names, self._calendar = names, calendar
        self._reasons = Reasons(scored, model.causes, model.settings.threshold)
        has_hours = model.counts.by_day_and_hour().any(axis=0).sum() > 1
        self.clock = Clock(scored.first_day, model.settings.day_start, bool(has_hours))

    def known(self, event: Event) -> str | None:
        day_start = self.clock.day_start if self.clock.has_hours else None
        return self._calendar.of_event(event, self.clock.first_day, day_start, self._names.regions)

    def of_event(self, event: Event, place: Place, more: str = "") -> str:
        if event.regions:
            clauses = numbers(event, place.phrase), more
        else:
            clauses = self._citywide(event), self._reasons_for(event)
        return sentence(self.clock.when(event), *clauses, known=self.known(event))

    def of_day(self, day: int, places: dict[Event, Place]) -> str:
        """`places` are those that have the analyst's names."""
        known = self._calendar.all_day(self.clock.first_day + day)
        if not self._findings.is_anomaly[day]:
            text = self._ordinary(day)
        elif (event := self._findings.headline(day)) is None:
            region = self._scored.strangest[day]
            trips, expected = self._scored.observed[day, region], self._scored.expected[day, region]
            where = self._names.regions[region].phrase
            text = f"{trips_phrase(trips)} {where}, {count(expected)} expected"
        else:
            known = self.known(event)
            text = self._local(event, day, places) if event.regions else self._citywide(event)
        return sentence(spell(self.clock.date(day)), text, self._reasons.of_day(day), known=known)

    def _ordinary(self, day: int) -> str:
        record, trips = self._scored.history.days[day], trips_phrase(self._scored.trips[day])
        if record["status"] == NO_DATA:
            return "no trips in the data"
        if record["status"] == WARM_UP:
            return f"{trips}; warm-up, not scored"
        if record["status"] != PARTIAL:
            return f"{trips}, {count(self._scored.forecast.expected[day])} expected"
        silence = int(record["silent_from"]), int(record["silent_to"])
        if silence == WHOLE_DAY or not self.clock.has_hours:
            return f"{trips}, too few for a whole day of a working feed; not scored"
        if silence[1] == 24 and day == len(self._scored.trips) - 1:
            until = self.clock.span(0, silence[0]).partition(" to ")[2]
            return f"{trips} so far, up to {until}; not scored"
        return f"{trips}, but the data is silent from {self.clock.span(*silence)}; not scored"

    def _local(self, event: Event, day: int, places: dict[Event, Place]) -> str:
        text = numbers(event, (places.get(event) or self._names.of_event(event)).phrase)
        when = self.clock.when(event)
        hours = when.removeprefix(spell(self.clock.date(day)))
        if hours.startswith(", ") and event.end - event.start < 24:
            when = hours.removeprefix(", ")
        return f"{text}, from {when}" if hours else text

    def _citywide(self, event: Event) -> str:
        where = self._names.regions[event.top_region].phrase
        return describe_citywide(event, *self._findings.hours_of(event), where, self.clock)

    def _reasons_for(self, event: Event) -> str:
        """One day's weather would not be true of a run of days."""
        return self._reasons.of_day(event.first_day) if event.end - event.start == 24 else ""
