"""What a sensitivity makes of the scores: the anomalous days, their kinds, and all events."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property

import numpy as np

from ..progress import Progress
from ..settings import ANOMALY_SCORE, Settings
from .days import ScoredDays
from .events import BUSY, DROP, PATTERN, QUIET, SURGE, Event, EventBuilder
from .history import OK
from .scan import LEAST_Z, SIGNAL

_LOG_ODDS_A_DOUBLING = 4.0  # of the sensitivity


class Findings:
    def __init__(self, scored: ScoredDays, settings: Settings, progress: Progress) -> None:
        self._progress = progress
        counts = scored.timeline.counts
        self._scored, self._hourly, self._settings = scored, counts.by_day_and_hour(), settings
        self._builder = EventBuilder(scored.history, counts, scored.timeline.layout)
        self.score = scored.score
        self.is_anomaly = self.score >= settings.threshold
        self.kinds = {day: self._kind(day) for day in np.flatnonzero(self.is_anomaly).tolist()}

    @cached_property
    def events(self) -> list[Event]:
        """In order of time."""
        events = self._builder.events(self._groups, self._progress)
        events += [self._citywide(days) for days in self._citywide_runs()]
        return sorted(events, key=lambda e: (e.start, bool(e.regions), e.top_region, e.kind))

    def top_region(self, day: int) -> int | None:
        """The strangest region, or where nothing stands out locally, the one furthest off."""
        scored = self._scored
        if scored.status[day] != OK:
            return None
        is_local = self.kinds.get(day) in (SURGE, DROP)
        if is_local or scored.local[day] >= self._settings.threshold / 2:
            return int(scored.strangest[day])
        return int(np.abs(scored.observed[day] - scored.expected[day]).argmax())

    def headline(self, day: int) -> Event | None:
        """What made an anomalous day one. None if its place was off at no hour in particular."""
        if self.kinds[day] in (SURGE, DROP):
            return self._behind(day, self._headlines)
        return self._citywide([day])

    def beyond(self, earlier: Findings) -> set[Event]:
        """The events that an earlier run on the same regions did not have."""
        shift = 24 * (earlier._scored.first_day - self._scored.first_day)  # trips may come late
        known = _by_day(
            replace(e, start=e.start + shift, end=e.end + shift) for e in earlier.events
        )
        return {
            event
            for event in self.events
            if not any(event.overlaps(other) for day in event.days for other in known.get(day, ()))
        }

    def hours_of(self, event: Event) -> tuple[np.ndarray, np.ndarray]:
        """A citywide event's observed and expected trips, for each of the day's 24 hours."""
        return self._city_hours(list(event.days))

    @cached_property
    def _groups(self) -> list[np.ndarray]:
        """The scan's signals, and one for each day that is anomalous for a place it passed over."""
        signals = self._scored.history.signals
        least_odds = -_LOG_ODDS_A_DOUBLING * math.log2(self._settings.sensitivity)
        least_z = LEAST_Z + self._settings.threshold - ANOMALY_SCORE
        signals = signals[(signals["log_odds"] >= least_odds) & (np.abs(signals["z"]) >= least_z)]
        groups = self._builder.groups(signals)
        by_day = self._on_local_days(groups)
        regions, strength = self._scored.strangest, self._scored.strength
        missed = [
            (24 * day, 24 * day + 24, regions[day], regions[day], strength[day], 0)
            for day, kind in self.kinds.items()
            if kind in (SURGE, DROP) and self._behind(day, by_day) is None
        ]
        if not missed:
            return groups
        return self._builder.groups(np.concatenate([signals, np.array(missed, SIGNAL)]))

    @cached_property
    def _headlines(self) -> dict[int, list[Event]]:
        return self._on_local_days(self._groups)

    def _on_local_days(self, groups: list[np.ndarray]) -> dict[int, list[Event]]:
        """The events of the days that are anomalous for a place, which are few of all."""
        days = {day for day, kind in self.kinds.items() if kind in (SURGE, DROP)}
        return _by_day(self._builder.events(groups, self._progress, days))

    def _behind(self, day: int, by_day: dict[int, list[Event]]) -> Event | None:
        region = int(self._scored.strangest[day])
        around = self._builder.around(day)[region]
        there = [
            event
            for event in by_day.get(day, ())
            if event.kind == self.kinds[day] and not around.isdisjoint(event.regions)
        ]

        def rank(event: Event) -> tuple[bool, bool, float]:
            return region in event.regions, event.peak // 24 == day, abs(event.excess)

        return max(there, key=rank, default=None)

    def _kind(self, day: int) -> str:
        # Shape without the strangest place, or every large surge would be a change of pattern.
        scored = self._scored
        volume, rest = scored.volume[day], scored.rest_shape[day]
        candidates = {
            SURGE if scored.strength[day] > 0 else DROP: scored.local[day],
            BUSY if volume > 0 else QUIET: abs(volume),
            PATTERN: rest,
        }
        if max(abs(volume), rest) >= self._settings.threshold:
            candidates.pop(DROP, None)  # when the whole city is off, an empty place is a symptom
        return max(candidates, key=candidates.__getitem__)

    def _citywide_runs(self) -> list[list[int]]:
        runs: list[list[int]] = []
        for day, kind in self.kinds.items():
            if kind in (SURGE, DROP):
                continue
            if runs and runs[-1][-1] == day - 1 and self.kinds[day - 1] == kind:
                runs[-1].append(day)
            else:
                runs.append([day])
        return runs

    def _city_hours(self, days: list[int]) -> tuple[np.ndarray, np.ndarray]:
        shares = self._scored.history.days["hour_shares"][days].astype(float)
        expected = shares * self._scored.forecast.expected[days, None]
        return self._hourly[days].sum(axis=0), expected.sum(axis=0)

    def _citywide(self, days: list[int]) -> Event:
        peak = max(days, key=self.score.__getitem__)
        kind, (observed, expected) = self.kinds[peak], self._city_hours(days)
        off = observed - expected
        hour = (np.abs(off) if kind == PATTERN else -off if kind == QUIET else off).argmax()
        return Event(
            kind=kind,
            start=24 * days[0],
            end=24 * days[-1] + 24,
            peak=24 * peak + int(hour),
            regions=(),
            top_region=self.top_region(peak) or 0,
            observed=int(observed.sum()),
            expected=float(self._scored.forecast.expected[days].sum()),
            score=float(self.score[peak]),
        )


def _by_day(events: Iterable[Event]) -> dict[int, list[Event]]:
    by_day = defaultdict(list)
    for event in events:
        for day in event.days:
            by_day[day].append(event)
    return by_day
