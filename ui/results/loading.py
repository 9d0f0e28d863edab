"""Opening a result in the background, and making sure that its layers belong together."""

from __future__ import annotations

import datetime as dt
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any, Callable, ClassVar

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsProject,
    QgsTask,
    QgsVectorLayer,
)

from ...gwr_engine.dates import to_day
from ...gwr_engine.errors import Cancelled, InputError, ModelFileError, PatternsOfLifeError
from ...gwr_engine.limits import MAX_DAYS
from ...qgis_support import schema
from ...qgis_support.compat import tr
from ...qgis_support.crs_cache import lasting_crs
from .deviation_rows import GeoPackageRows, LayerRows, Rows
from .deviations import Deviations
from .discovery import Snapshot, candidates
from .records import Day, Finding
from .regions import read_regions
from .result_data import ResultData
from .saving import notes_of

_SAMPLE_DAYS = 16
_SAMPLED = ("observed", "expected", "arrivals")
_AGREEING = ("observed", "share", "pattern_share")


class LoadTask(QgsTask):
    """Calls `done` in the main thread with the result, or with the reason why there is none."""

    # The task manager does not keep a task's Python side alive.
    _running: ClassVar[set[LoadTask]] = set()

    def __init__(self, days: QgsVectorLayer, done: Callable[[ResultData | str], None]) -> None:
        super().__init__(
            tr("Opening a Patterns of Life result"),
            QgsTask.Flag.CanCancel | QgsTask.Flag.CancelWithoutPrompt,
        )
        layers = {**candidates(days), "DAYS": [days]}
        self._layers = {name: list(map(Snapshot.of, found)) for name, found in layers.items()}
        self._crs: dict[str, QgsCoordinateReferenceSystem] = {
            layer.id(): layer.crs() for layer in layers["REGIONS"]
        }
        self._notes = notes_of(days)
        self._transforms = QgsProject.instance().transformContext()
        self._done: Callable[[ResultData | str], None] | None = done
        self._outcome: ResultData | str = tr("Opening the result was cancelled.")
        self._running.add(self)

    def abandon(self) -> None:
        if self._done is not None:
            self._done = None
            self.cancel()

    @lasting_crs()
    def run(self) -> bool:
        try:
            self._outcome = self._load()
        except Cancelled:
            return False
        except (PatternsOfLifeError, ValueError, TypeError, LookupError, MemoryError) as error:
            self._outcome = tr("This result cannot be shown. {}").format(error)
        return True

    def finished(self, _successful: bool) -> None:
        done, outcome = self._done, self._outcome
        self._done, self._outcome, self._layers = None, "", {}
        self._running.discard(self)
        if done is not None:
            done(outcome)

    def _check_cancel(self) -> None:
        if self.isCanceled():
            raise Cancelled

    def _rows(self, kind: schema.Schema, layer: Snapshot, names: Sequence[str]) -> Iterator[Any]:
        self._check_cancel()
        return kind.rows(layer.source, layer.fields, names)

    def _load(self) -> ResultData:
        ids, days = {"DAYS": self._layers["DAYS"][0].layer_id}, self._days()
        picked = _sample_of(days)
        ids["DEVIATIONS"], rows, seen = self._deviations([days[at] for at in picked])
        self.setProgress(50)
        layer = self._regions_layer(seen, sum(day.trips or 0 for day in days))
        ids["REGIONS"], crs = layer.layer_id, self._crs[layer.layer_id]
        regions, is_southern = read_regions(layer, crs, self._transforms)
        has_forecast = np.array([day.expected_trips is not None for day in days])
        table = Deviations(rows, to_day(days[0].date), has_forecast, [r.id for r in regions])
        read = [table.of_days(at, at, *_SAMPLED) for at in picked]
        sample = {name: np.vstack([day[name] for day in read]) for name in _SAMPLED}
        self.setProgress(90)
        events, hotspots, changes = [
            self._findings(kind, days, ids)
            for kind in (schema.EVENTS, schema.HOTSPOTS, schema.CHANGES)
        ]
        for kind in (schema.PATTERNS, schema.FLOWS):
            if found := self._layers[kind.name]:
                ids[kind.name] = found[0].layer_id
        parts = days, regions, table, sample, events, hotspots, changes
        return ResultData(ids, crs, *parts, is_southern, self._notes)

    def _days(self) -> list[Day]:
        rows = self._rows(schema.DAYS, self._layers["DAYS"][0], Day._fields)
        by_date = {values[0]: Day(*values) for _, values in rows if values[0] is not None}
        if not by_date or (max(by_date) - min(by_date)).days > MAX_DAYS:
            raise InputError(tr("Its Days layer has no usable dates. Check its filter."))
        first = min(by_date)
        dates = (first + dt.timedelta(days=n) for n in range((max(by_date) - first).days + 1))
        return [by_date.get(date) or Day(date) for date in dates]

    def _deviations(self, days: list[Day]) -> tuple[str, LayerRows, Counter[str]]:
        """The layer that agrees with some of the days, and each region's trips on those."""
        layers = self._layers["DEVIATIONS"]
        # Each layer's quickest reader comes first, and indexing, which reads every row, last.
        ways: list[tuple[Snapshot, LayerRows, bool]] = [
            (layer, GeoPackageRows(layer, *layer.table), False) for layer in layers if layer.table
        ]
        ways += [
            (layer, LayerRows(layer), indexed) for indexed in (False, True) for layer in layers
        ]
        ways.sort(key=lambda way: (way[2], layers.index(way[0])))
        for layer, reader, indexed in ways:
            if indexed:
                reader.index(self._check_cancel)
            with suppress(ModelFileError):
                if (seen := self._trips_on(days, reader)) is not None:
                    return layer.layer_id, reader, seen
        raise InputError(tr("Add its Deviations layer to the project, without a filter."))

    def _trips_on(self, days: list[Day], reader: LayerRows) -> Counter[str] | None:
        """By region. None if the rows are not those days'."""
        seen: Counter[str] = Counter()
        for day in days:
            self._check_cancel()
            rows = reader.of_days(to_day(day.date), to_day(day.date), _AGREEING)
            if not _agree(rows, day):
                return None
            trips = np.nan_to_num(rows.values["observed"]).tolist()
            seen.update(dict(zip(map(str, rows.region), trips)))
        return seen

    def _regions_layer(self, seen: Counter[str], total: int) -> Snapshot:
        """Regions learned from other trips have other totals, so the nearest fit is taken."""
        fits, sampled = [], max(sum(seen.values()), 1)
        for layer in self._layers["REGIONS"]:
            rows = self._rows(schema.REGIONS, layer, ("region_id", "trips"))
            trips = {str(region): count or 0 for _, (region, count) in rows}
            if trips and 2 * sum(seen[region] for region in trips) >= sum(seen.values()):
                all_trips = sum(trips.values())
                shares = (n / max(all_trips, 1) - seen[i] / sampled for i, n in trips.items())
                fits.append(((all_trips != total, sum(map(abs, shares))), layer))
        if not fits:
            raise InputError(tr("Add its Regions layer to the project, without a filter."))
        return min(fits, key=lambda fit: fit[0])[1]

    def _findings(self, kind: schema.Schema, days: list[Day], ids: dict[str, str]) -> list[Finding]:
        """From the layer that lies in the period, and of events, that has its anomalous days."""
        flagged = [day.date for day in days if day.is_anomaly and kind is schema.EVENTS]

        def misfit(found: list[Finding]) -> int:
            # One may have been kept for its verdict alone.
            dated = [f.first for f in found if f.first and not (f["verdict"] or f["note"])]
            outside = sum(not days[0].date <= first <= days[-1].date for first in dated)
            return outside + sum(not any(f.covers(date) for f in found) for date in flagged)

        options = []
        for layer in self._layers[kind.name]:
            rows = self._rows(kind, layer, list(kind.types))
            found = [Finding(kind, row.id(), dict(zip(kind.types, cells))) for row, cells in rows]
            options.append((layer.layer_id, found))
        if len(options) > 1:
            options.sort(key=lambda option: misfit(option[1]))
        if not options:
            return []
        ids[kind.name], found = options[0]
        return found


def _sample_of(days: list[Day]) -> list[int]:
    """The first and the last day with trips, and scored days evenly between."""
    known = [at for at, day in enumerate(days) if day.trips] or [0]
    scored = [at for at in known if days[at].score is not None] or known
    step = max(len(scored) // _SAMPLE_DAYS, 1)
    step += step % 7 == 0  # or they would all be the same weekday
    return sorted({known[0], *scored[::step], known[-1]})


def _agree(rows: Rows, day: Day) -> bool:
    """A day's total and its distance from its pattern follow from its own deviations alone."""
    observed, share, pattern_share = map(np.nan_to_num, rows.values.values())
    distance = np.sqrt(np.sum((share - pattern_share) ** 2))
    return bool(
        (rows.day == to_day(day.date)).all()
        and day.trips in (None, observed.sum())
        and (day.distance is None or abs(day.distance - distance) < 1e-4)
    )
