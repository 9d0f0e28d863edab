"""A model's result, as the tables that the documentation describes."""

from __future__ import annotations

import datetime as dt
from collections.abc import Mapping
from functools import cached_property
from typing import Any, Callable

import numpy as np
import pandas as pd

from ..dates import WEEKDAYS, spell, spell_span, to_date
from ..detection.history import NO_DATA, OK, PARTIAL, STATUSES, WARM_UP
from ..geometry.projection import WGS84, Projector, is_southern, project_points
from ..model import Model
from ..progress import SILENT, Progress
from ..settings import WARM_UP_DAYS
from .explanations import count, describe, hour_span, trips_phrase
from .findings import Finding, Findings
from .hours import spell_hours
from .labels import pattern_label
from .region_tables import neuron_table, region_table, synapse_table
from .verdicts import carry_over

PlaceNamer = Callable[[float, float], "str | None"]  # from longitude and latitude

EVENT_COLUMNS = [
    "event_id",
    "start_date",
    "end_date",
    "kind",
    "score",
    "observed",
    "expected",
    "peak_hour",
    "place",
    "explanation",
    "verdict",
    "note",
    "known",
    "region_id",
    "region_ids",
]


class Result:
    """Tables are DataFrames, each built when first asked for. Dates are `datetime.date`."""

    def __init__(
        self,
        model: Model,
        project: Projector,
        place_at: PlaceNamer | None = None,
        calendar: Mapping[dt.date, str] | None = None,
        earlier_events: pd.DataFrame | None = None,
        progress: Progress = SILENT,
    ) -> None:
        self.model = model
        self._project, self._place_at = project, place_at
        self._calendar, self._earlier_events = calendar or {}, earlier_events
        self._progress = progress
        self._scored = model.scored_days(progress)
        self._history, counts = self._scored.history, model.counts
        self._ids = np.array(
            model.region_ids, dtype=object if isinstance(model.region_ids[0], str) else None
        )
        self._dates = [to_date(counts.first_day + index) for index in range(counts.day_count)]
        self._observed = self._scored.observed
        self._findings = Findings(self._scored, counts, model.borders, model.settings.threshold)
        self._has_hours = np.count_nonzero(counts.by_day_and_hour().sum(axis=0)) > 1
        if not (self._history.days["status"] == OK).any():
            progress.warn(
                f"All days are warm-up: anomalies are found only after {WARM_UP_DAYS} whole days. "
                "Add more days."
            )

    @cached_property
    def neurons(self) -> pd.DataFrame:
        return neuron_table(self.model, self._project)

    @cached_property
    def synapses(self) -> pd.DataFrame:
        return synapse_table(self.model)

    @cached_property
    def regions(self) -> pd.DataFrame:
        return region_table(self.model, self._project)

    @cached_property
    def days(self) -> pd.DataFrame:
        records, scored, findings = self._history.days, self._scored, self._findings
        indices = range(len(records))
        tops = [findings.top_region(index) for index in indices]
        top_ids = [None if top is None else self.model.region_ids[top] for top in tops]
        return pd.DataFrame(
            {
                "date": self._dates,
                "weekday": [WEEKDAYS[date.weekday()] for date in self._dates],
                "status": [STATUSES[status] for status in records["status"]],
                "trips": scored.trips,
                "expected_trips": scored.forecast.expected.round(2),
                "pattern_id": pd.array(records["pattern"], dtype="Int64"),
                "new_pattern": records["new_pattern"],
                "distance": records["distance"],
                "activity": np.exp(-records["distance"]),
                "local_score": scored.local.round(6),
                "shape_score": scored.shape.round(6),
                "volume_score": np.abs(scored.volume).round(6),
                "score": findings.score.round(6),
                "is_anomaly": findings.is_anomaly,
                "kind": pd.Series([findings.kinds.get(index) for index in indices], dtype=object),
                "top_region_id": pd.Series(
                    top_ids, dtype=object if self._ids.dtype == object else "Int64"
                ),
                "explanation": [self._explain_day(index) for index in indices],
                "known": pd.Series(
                    [self._calendar.get(date) for date in self._dates], dtype=object
                ),
            }
        )

    @cached_property
    def deviations(self) -> pd.DataFrame:
        history, records = self._history, self._history.days
        scored, observed = self._scored, self._observed
        width = observed.shape[1]
        day, region = np.nonzero(
            (observed > 0) | (scored.expected > 0) | (history.regions["pattern_share"] > 0)
        )
        forecast = np.where(np.isnan(scored.forecast.expected[day]), np.nan, 1.0)
        expected = (scored.expected[day, region] * forecast).round(4)
        matched = np.where(np.isnan(records["pattern"][day]), np.nan, 1.0)
        hourly: list[str] = []
        starts = np.searchsorted(day, np.arange(len(records) + 1))
        for index in self._progress.part(1, 1).steps(range(len(records))):
            hours = self.model.counts.on_day(index, width)[
                region[starts[index] : starts[index + 1]]
            ]
            hourly += spell_hours(np.roll(hours, self.model.settings.day_start, axis=1))
        return pd.DataFrame(
            {
                "date": np.array(self._dates, dtype=object)[day],
                "region_id": self._ids[region],
                "observed": observed[day, region],
                "expected": expected,
                "deviation": (observed[day, region] - expected).round(4),
                "z": np.where(
                    records["status"][day] == OK, scored.region_z[day, region].astype(float), np.nan
                ).round(3),
                "share": observed[day, region] / scored.trips[day],
                "pattern_share": history.regions["pattern_share"][day, region] * matched,
                "hourly": hourly,
            }
        )

    @cached_property
    def patterns(self) -> pd.DataFrame:
        network, matched = self._history.patterns, self._history.days["pattern"]
        members = [
            [self._dates[i] for i in np.flatnonzero(matched == p)] for p in range(len(network))
        ]
        labels = [pattern_label(dates, is_southern(self.model.epsg)) for dates in members]
        # A pattern that died stays for as long as a day refers to it.
        shown = np.array([bool(dates) or p not in network.dead for p, dates in enumerate(members)])
        used = self._observed.any(axis=0)[: network.weights.shape[1]]
        pattern, region = np.nonzero(np.outer(shown, used))
        return pd.DataFrame(
            {
                "pattern_id": pattern,
                "region_id": self._ids[region],
                "share": network.weights[pattern, region],
                "days": np.array([len(dates) for dates in members], dtype=np.int64)[pattern],
                "label": np.array(labels, dtype=object)[pattern],
            }
        )

    @cached_property
    def events(self) -> pd.DataFrame:
        rows = [self._event(n, found) for n, found in enumerate(self._findings.events(), 1)]
        if self._earlier_events is not None:
            rows = carry_over(rows, self._earlier_events)
        table = pd.DataFrame(rows, columns=EVENT_COLUMNS, dtype=object)
        numbers = {"event_id": "int64", "score": float, "observed": "Int64", "expected": float}
        return table.astype({**numbers, "peak_hour": "Int64"})

    def _event(self, number: int, found: Finding) -> dict[str, Any]:
        first, last = self._dates[found.first], self._dates[found.last]
        names = [self._calendar.get(date) for date in self._dates[found.first : found.last + 1]]
        known = "; ".join(dict.fromkeys(filter(None, names))) or None
        columns = found.regions or np.flatnonzero(self._observed.any(axis=0)).tolist()
        peak = (int(found.excess_hours.argmax()) + self.model.settings.day_start) % 24
        return {
            "event_id": number,
            "start_date": first,
            "end_date": last,
            "kind": found.kind,
            "score": round(found.score, 6),
            "observed": int(found.observed_hours.sum()),
            "expected": round(float(found.expected_hours.sum()), 2),
            "peak_hour": peak if self._has_hours else None,
            "place": self._place(found.top_region) if found.regions else "citywide",
            "explanation": _sentence(spell_span(first, last), self._describe(found), known),
            "verdict": None,
            "note": None,
            "known": known,
            "region_id": self.model.region_ids[found.top_region],
            "region_ids": [self.model.region_ids[column] for column in columns],
        }

    def _explain_day(self, index: int) -> str:
        record, date = self._history.days[index], self._dates[index]
        trips = trips_phrase(self._scored.trips[index])
        if record["status"] == NO_DATA:
            text = "no trips in the data"
        elif record["status"] == PARTIAL:
            silence = int(record["silent_from"]), int(record["silent_to"])
            span = hour_span(*silence, self.model.settings.day_start)
            gap = f"the data is silent from {span}" if self._has_hours else "the day is cut off"
            text = f"{trips}, but {gap}; not scored"
        elif record["status"] == WARM_UP:
            text = f"{trips}; warm-up, not scored"
        elif self._findings.is_anomaly[index]:
            text = self._describe(self._findings.of_day(index))
        else:
            expected = count(self._scored.forecast.expected[index])
            text = f"{trips}, {expected} expected; within the usual range"
        return _sentence(spell(date), text, self._calendar.get(date))

    def _describe(self, found: Finding) -> str:
        place = self._place(found.top_region, "({})")  # or the numbers would run together
        return describe(found, place, self.model.settings.day_start, self._has_hours)

    @cached_property
    def _centres(self) -> np.ndarray:
        centres = np.nan_to_num(self.model.counts.centres(len(self._ids)))
        return project_points(centres, self._project, self.model.metric_crs, WGS84)

    def _place(self, column: int, coordinates: str = "{}") -> str:
        lon, lat = self._centres[column].tolist()
        name = self._place_at(lon, lat) if self._place_at else None
        return name or coordinates.format(f"{lat:.4f}, {lon:.4f}")  # as web maps search


def _sentence(when: str, text: str, known: str | None) -> str:
    return f"{when}: {text}" + (f" (known: {known})" if known else "")
