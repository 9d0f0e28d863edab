"""Reading a result in the background, and making sure that its layers belong together."""

from __future__ import annotations

import datetime as dt
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any, Callable, ClassVar, NamedTuple

import numpy as np
from qgis.core import QgsFeatureRequest, QgsTask

from ...gwr_engine.errors import Cancelled, InputError, PatternsOfLifeError
from ...gwr_engine.limits import MAX_DAYS
from ...gwr_engine.results.scales import deviation_scale
from ...qgis_support import schema
from ...qgis_support.compat import tr
from .discovery import Snapshot
from .result_data import Day, Pattern, Region, ResultData

_BLOCK = 4096
_NUMBERS = ("observed", "expected", "z", "share", "pattern_share")


class _Deviations(NamedTuple):
    layer_id: str
    region_ids: list[Any]
    day: np.ndarray
    region: np.ndarray  # index into region_ids
    feature: np.ndarray
    numbers: dict[str, np.ndarray]


class LoadTask(QgsTask):
    """Calls `done` in the main thread with the result, or with the reason why there is none."""

    # The task manager does not keep a task's Python side alive.
    _running: ClassVar[set[LoadTask]] = set()

    def __init__(
        self,
        days: Snapshot,
        others: dict[str, list[Snapshot]],
        done: Callable[[ResultData | str], None],
    ) -> None:
        super().__init__(
            tr("Opening a Patterns of Life result"),
            QgsTask.Flag.CanCancel | QgsTask.Flag.CancelWithoutPrompt,
        )
        self._layers = {**others, "DAYS": [days]}
        self._done: Callable[[ResultData | str], None] | None = done
        self._outcome: ResultData | str = tr("Opening the result was cancelled.")
        self._running.add(self)

    def abandon(self) -> None:
        if self._done is not None:
            self._done = None
            self.cancel()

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

    def _rows(
        self, kind: schema.Schema, layer: Snapshot, names: Sequence[str], request: Any = None
    ) -> Iterator[Any]:
        for done, row in enumerate(kind.rows(layer.source, layer.fields, names, request)):
            if done % _BLOCK == 0:
                if self.isCanceled():
                    raise Cancelled
                if kind is schema.DEVIATIONS:
                    self.setProgress(95 * done / max(layer.count, done + 1))
            yield row

    def _load(self) -> ResultData:
        days = self._days()
        found = (self._deviations(layer, days) for layer in self._layers["DEVIATIONS"])
        deviations = next((table for table in found if table and _agree(table, days)), None)
        if deviations is None:
            raise InputError(tr("Add its Deviations layer to the project, without a filter."))
        regions_id, regions = self._regions(deviations)
        columns = {region.id: column for column, region in enumerate(regions)}
        region = np.array([columns.get(i, -1) for i in deviations.region_ids])[deviations.region]
        cells, drawn = (deviations.day[region >= 0], region[region >= 0]), region >= 0

        def spread(values: np.ndarray) -> np.ndarray:
            """A region with no row has 0, on days that have the value at all."""
            table = np.full((len(days), len(regions)), np.nan)
            table[deviations.day[~np.isnan(values)]] = 0
            table[cells] = values[drawn]
            return table

        observed, expected, z = (spread(deviations.numbers[name]) for name in _NUMBERS[:3])
        observed = np.nan_to_num(observed)
        feature_ids = np.full(observed.shape, ResultData.NO_FEATURE)
        feature_ids[cells] = deviations.feature[drawn]
        scale = deviation_scale(np.nan_to_num(np.abs(observed - expected)).max(axis=1).tolist())
        ids = {
            "DAYS": self._layers["DAYS"][0].layer_id,
            "DEVIATIONS": deviations.layer_id,
            "REGIONS": regions_id,
        }
        data = ResultData(ids, days, regions, observed, expected, z, feature_ids, scale)
        self._add_patterns(data)
        self._add_events(data)
        return data

    def _days(self) -> list[Day]:
        rows = self._rows(schema.DAYS, self._layers["DAYS"][0], Day._fields)
        by_date = {values[0]: Day(*values) for _, values in rows if values[0] is not None}
        if not by_date or (max(by_date) - min(by_date)).days > MAX_DAYS:
            raise InputError(tr("Its Days layer has no usable dates. Check its filter."))
        first = min(by_date)
        dates = (first + dt.timedelta(days=n) for n in range((max(by_date) - first).days + 1))
        return [by_date.get(date) or Day(date) for date in dates]

    def _deviations(self, layer: Snapshot, days: list[Day]) -> _Deviations | None:
        index = {day.date: number for number, day in enumerate(days)}
        regions: dict[Any, int] = {}
        rows = (
            (index[date], regions.setdefault(region, len(regions)), feature.id(), *numbers)
            for feature, (date, region, *numbers) in self._rows(
                schema.DEVIATIONS, layer, ("date", "region_id", *_NUMBERS)
            )
            if date in index
        )
        blocks = []
        while block := list(islice(rows, _BLOCK)):  # one big conversion would hold up the window
            blocks.append(np.array(block, dtype=float))
        if not blocks:
            return None
        columns = np.vstack(blocks).T
        day, region, feature = columns[:3].astype(np.int64)
        return _Deviations(
            layer.layer_id, list(regions), day, region, feature, dict(zip(_NUMBERS, columns[3:]))
        )

    def _regions(self, deviations: _Deviations) -> tuple[str, list[Region]]:
        seen = np.bincount(deviations.region, np.nan_to_num(deviations.numbers["observed"]))
        totals, best = dict(zip(deviations.region_ids, seen.tolist())), None
        for layer in self._layers["REGIONS"]:
            rows = list(
                self._rows(
                    schema.REGIONS, layer, ("region_id", "trips", "area_km2"), QgsFeatureRequest()
                )
            )
            trips = {region: count for _, (region, count, _) in rows}
            covered = sum(total for region, total in totals.items() if region in trips)
            misfit = sum(abs((trips.get(region) or 0) - total) for region, total in totals.items())
            # Regions learned from other trips have other totals, so the nearest fit is taken.
            if covered >= 0.5 * seen.sum() and (best is None or misfit < best[0]):
                regions = [
                    Region(region, f.geometry(), area or np.nan) for f, (region, _, area) in rows
                ]
                best = misfit, layer.layer_id, regions
        if best is None:
            raise InputError(tr("Add its Regions layer to the project, without a filter."))
        return best[1:]

    def _add_patterns(self, data: ResultData) -> None:
        members: dict[int | None, list[int]] = {}
        for index, day in enumerate(data.days):
            members.setdefault(day.pattern_id, []).append(index)
        filtered = any(day.trips is None for day in data.days)
        for layer in self._layers["PATTERNS"]:
            patterns: dict[int, Pattern] = {}
            for _, (number, region, share, days, label) in self._rows(
                schema.PATTERNS, layer, list(schema.PATTERNS.types)
            ):
                if number not in patterns:
                    patterns[number] = Pattern(
                        label or "", members.get(number, []), np.zeros(len(data.regions))
                    )
                    if len(patterns[number].days) != days and not filtered:
                        break
                if region in data.columns:
                    patterns[number].shares[data.columns[region]] = share or 0
            else:
                data.patterns, data.layer_ids["PATTERNS"] = patterns, layer.layer_id
                return

    def _add_events(self, data: ResultData) -> None:
        """The layer whose events cover the anomalous days most exactly."""
        flagged, fits = set(data.anomalies), []
        for layer in self._layers["EVENTS"]:
            covered: set[int] = set()
            for _, (first, last, verdict, note) in self._rows(
                schema.EVENTS, layer, ("start_date", "end_date", "verdict", "note")
            ):
                if first and last:
                    span = set(
                        range((first - data.days[0].date).days, (last - data.days[0].date).days + 1)
                    )
                    # An event may have been kept for its verdict alone.
                    covered |= span & flagged if verdict or note else span
            if covered & flagged or not flagged:
                fits.append((len(covered ^ flagged), layer.layer_id))
        if fits:
            data.layer_ids["EVENTS"] = min(fits, key=lambda fit: fit[0])[1]


def _agree(table: _Deviations, days: list[Day]) -> bool:
    """Each day's total and its distance from its pattern follow from its own deviations alone."""
    numbers = {name: np.nan_to_num(values) for name, values in table.numbers.items()}
    totals = np.bincount(table.day, numbers["observed"], len(days))
    distances = np.sqrt(
        np.bincount(table.day, (numbers["share"] - numbers["pattern_share"]) ** 2, len(days))
    )
    return all(
        day.trips in (None, total) and (day.distance is None or abs(day.distance - distance) < 1e-4)
        for day, total, distance in zip(days, totals.tolist(), distances.tolist())
    )
