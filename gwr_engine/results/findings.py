"""From scores to findings: which days are anomalies, of what kind, and which events they form."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from ..counting.counts import Counts
from ..detection.days import SPOT_Z, ScoredDays

SURGE, DROP = "local surge", "local drop"
BUSY, QUIET, PATTERN = "busy day", "quiet day", "unusual pattern"

Cell = tuple[int, int]  # a day's index and a region's column


@dataclass(frozen=True)
class Finding:
    """Something odd on some days. A citywide one has no `regions`."""

    kind: str
    first: int
    last: int
    score: float
    regions: tuple[int, ...]
    top_region: int
    observed_hours: np.ndarray
    expected_hours: np.ndarray

    @property
    def excess_hours(self) -> np.ndarray:
        """Trips in each hour that go the finding's way."""
        excess = self.observed_hours - self.expected_hours
        if self.kind == PATTERN:
            return np.abs(excess)
        return -excess if self.kind in (DROP, QUIET) else excess


class Findings:
    def __init__(
        self,
        scored: ScoredDays,
        counts: Counts,
        borders: np.ndarray,
        threshold: float,
    ) -> None:
        self._scored, self._counts, self._observed = scored, counts, scored.observed
        self._hourly = counts.by_day_and_hour()
        self._threshold = threshold
        self._neighbours: dict[int, list[int]] = defaultdict(list)
        for a, b in borders.tolist():
            self._neighbours[a].append(b)
            self._neighbours[b].append(a)
        self.score = scored.score
        self.is_anomaly = self.score >= threshold
        spots = scored.spots
        self._spots = dict(zip(zip(spots["day"].tolist(), spots["region"].tolist()), spots))
        # Each day's spots are stored strongest first.
        days, firsts = np.unique(spots["day"], return_index=True)
        self._strongest = dict(zip(days.tolist(), spots["region"][firsts].tolist()))
        self.kinds = {day: self._kind(day) for day in np.flatnonzero(self.is_anomaly).tolist()}

    def top_region(self, day: int) -> int | None:
        """The strangest region, or where nothing stands out locally, the one furthest off."""
        if day not in self._strongest:
            return None
        region = self._strongest[day]
        local = self.kinds.get(day) in (SURGE, DROP)
        if local or self._spots[day, region]["score"] >= self._threshold / 2:
            return region
        return int(np.abs(self._observed[day] - self._scored.expected[day]).argmax())

    def of_day(self, day: int) -> Finding:
        """An anomalous day's headline."""
        if self.kinds[day] in (SURGE, DROP):
            strongest = day, self._strongest[day]
            return self._local([strongest, *self._partners(strongest)])
        return self._citywide([day])

    def events(self) -> list[Finding]:
        found = [self._local(cells) for cells in self._local_groups()]
        runs: list[list[int]] = []
        for day, kind in self.kinds.items():
            if kind in (SURGE, DROP):
                continue
            if runs and runs[-1][-1] == day - 1 and self.kinds[day - 1] == kind:
                runs[-1].append(day)
            else:
                runs.append([day])
        found += [self._citywide(run) for run in runs]
        return sorted(found, key=lambda event: (event.first, bool(event.regions), event.top_region))

    def _kind(self, day: int) -> str:
        # Shape without the strangest place, or every large surge would be a change of pattern.
        scored, strength = self._scored, self._spots[day, self._strongest[day]]["strength"]
        candidates = {
            SURGE if strength > 0 else DROP: scored.local[day],
            BUSY if scored.volume[day] > 0 else QUIET: abs(scored.volume[day]),
            PATTERN: scored.rest_shape[day],
        }
        if max(abs(scored.volume[day]), scored.rest_shape[day]) >= self._threshold:
            candidates.pop(DROP, None)  # when the whole city is off, an empty place is a symptom
        return max(candidates, key=candidates.__getitem__)

    def _joins(self, cell: Cell, other: Cell) -> bool:
        """Whether `other` is on an anomalous day, and strange in the same way as `cell`."""
        if other not in self._spots or other[0] not in self.kinds:
            return False
        strength, own = self._spots[other]["strength"], self._spots[cell]["strength"]
        return bool(strength * own > 0 and abs(strength) >= SPOT_Z)

    def _partners(self, cell: Cell) -> list[Cell]:
        """Neighbours that share a surge with it about equally, as when a border splits one."""
        day, region = cell
        own = abs(self._spots[cell]["strength"])
        around = [(day, other) for other in self._neighbours[region]]
        return [
            c for c in around if self._joins(cell, c) and abs(self._spots[c]["strength"]) >= own
        ]

    def _local_groups(self) -> list[list[Cell]]:
        seeds = [
            (day, region)
            for (day, region), spot in self._spots.items()
            if day in self.kinds
            and (
                spot["score"] >= self._threshold
                or (self.kinds[day] in (SURGE, DROP) and region == self._strongest[day])
            )
        ]
        taken: set[Cell] = set()
        groups = []
        for seed in seeds:
            if seed in taken:
                continue
            group = [seed]
            taken.add(seed)
            for day, region in group:  # grows as it goes
                for other in (region, *self._neighbours[region]):
                    for cell in ((day - 1, other), (day, other), (day + 1, other)):
                        # An event reaches into another day only through a seed of that day.
                        reachable = cell[0] == day or cell in seeds
                        if reachable and cell not in taken and self._joins((day, region), cell):
                            taken.add(cell)
                            group.append(cell)
            groups.append(group)
        return groups

    def _local(self, cells: list[Cell]) -> Finding:
        spots = np.array([self._spots[cell] for cell in cells])
        width = self._observed.shape[1]
        observed = np.zeros(24)
        for day in np.unique(spots["day"]).tolist():
            observed += self._counts.on_day(day, width)[spots["region"][spots["day"] == day]].sum(
                axis=0
            )
        return Finding(
            SURGE if spots["strength"][0] > 0 else DROP,
            int(spots["day"].min()),
            int(spots["day"].max()),
            float(self._event_score(spots)),
            tuple(np.unique(spots["region"]).tolist()),
            int(np.bincount(spots["region"], spots["strength"] ** 2).argmax()),
            observed,
            spots["expected_hours"].sum(axis=0, dtype=float),
        )

    def _event_score(self, spots: np.ndarray) -> float:
        """A day's headline event has the day's score; a side event has its own local score."""
        leads = [
            self.score[day]
            for day, region in zip(spots["day"].tolist(), spots["region"].tolist())
            if self.kinds[day] in (SURGE, DROP) and region == self._strongest[day]
        ]
        return max([spots["score"].max(), *leads])

    def _citywide(self, days: list[int]) -> Finding:
        peak = max(days, key=self.score.__getitem__)
        return Finding(
            self.kinds[peak],
            days[0],
            days[-1],
            float(self.score[peak]),
            (),
            self.top_region(peak) or 0,
            self._hourly[days].sum(axis=0),
            self._scored.expected_hours[days].sum(axis=0),
        )
