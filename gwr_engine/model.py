"""All that an analysis learns, and from which it can go on."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from .aside import Aside
from .counting.counts import Counts
from .counting.flows import Flows
from .counting.stations import Stations
from .detection.days import ScoredDays, score_days
from .detection.history import History
from .detection.outages import SETTLED_AFTER_DAYS
from .detection.timeline import Layout, Timeline
from .errors import InputError
from .expectation.causes import Causes
from .limits import MAX_DAYS_TIMES_REGIONS
from .networks.regions import Regions
from .progress import SILENT, Progress
from .settings import Settings
from .trips.batches import RowAccount
from .trips.ledger import Ledger, last_real_day
from .trips.online_ends import Morning
from .trips.strays import Census, Starts

_LEAST_DAYS = 3  # two become the first patterns, and one is compared with them


@dataclass
class Model:
    """Regions, counts and learned days. Results come from it; it holds no individual trips."""

    settings: Settings
    crs: str  # of the layers
    epsg: int  # of the metres that everything here is in
    rows: RowAccount  # of the latest run
    counts: Counts
    region_ids: list[int] | list[str]  # for each column of the counts
    borders: np.ndarray  # pairs of columns
    history: History  # of the closed days; worked out again whenever the counts differ
    regions: Regions | None = None  # None for the analyst's own zones
    census: Census = field(default_factory=Census)
    ledger: Ledger = field(default_factory=Ledger)
    daily_borders: dict[int, np.ndarray] = field(default_factory=dict)  # in the online mode
    # The first day that was scored without learning. Such a model is not for saving.
    frozen_from: int | None = None
    causes: Causes = field(default_factory=Causes)
    starts: Starts = field(default_factory=Starts)  # empty in a model of format 1
    stations: Stations | None = None  # None where the trips had no names
    flows: Flows | None = None  # None where they had no ends
    morning: Morning | None = None  # in the online mode
    previous: Model | None = None  # the model that an update went on from; never stored

    @property
    def metric_crs(self) -> str:
        return f"EPSG:{self.epsg}"

    @property
    def closed_days(self) -> int:
        """The number of days before the open one, which is likely to get more trips."""
        return last_real_day(*self.counts.day_totals()) - self.counts.first_day

    def close_days(self, progress: Progress, aside: Aside) -> None:
        """Learn the days before the open one."""
        days, width = self.counts.day_count, len(self.region_ids)
        if days * width > MAX_DAYS_TIMES_REGIONS:
            raise InputError(
                f"{days:,} days times {width:,} regions is past the limit of "
                f"{MAX_DAYS_TIMES_REGIONS:,}. Use larger regions or a shorter period."
            )
        has_data = self.counts.by_day_and_hour().any(axis=1)
        with_data = np.count_nonzero(has_data)
        if with_data < _LEAST_DAYS:
            raise InputError(
                f"Too few days: the trips fall on {with_data}, and {_LEAST_DAYS} or more are "
                "needed (five weeks or more to find anomalies). Check TIME_FIELD, or add days."
            )
        if np.count_nonzero(has_data[: self.closed_days]) >= SETTLED_AFTER_DAYS:
            self.history = self.history.extended(
                self._timeline(), self.closed_days, progress, aside
            )

    def scored_days(self, progress: Progress = SILENT) -> ScoredDays:
        """Every day, the open one included, leaving the model as it is."""
        timeline = self._timeline()
        history = self.history.extended(timeline, self.counts.day_count, progress)
        return score_days(timeline, history)

    def _timeline(self) -> Timeline:
        return Timeline(
            self.counts,
            len(self.region_ids),
            self._layout(),
            self.frozen_from,
            self.causes,
            drifts=self.settings.online,
        )

    def _layout(self) -> Layout:
        if not self.settings.online:
            always = len(self.region_ids), self.borders
            return lambda index: always  # without `self`, which would travel to a worker with it
        # A region joins on the day of its first trip, so a day's arithmetic is the same whatever
        # is born later.
        counts = self.counts
        widths = np.maximum.accumulate(counts.regions) + 1
        ends = np.searchsorted(
            counts.hours, 24 * (counts.first_day + 1 + np.arange(counts.day_count))
        )

        def layout(index: int) -> tuple[int, np.ndarray]:
            width = int(widths[ends[index] - 1])
            borders = self.daily_borders.get(counts.first_day + index, self.borders)
            return width, borders[borders[:, 1] < width]

        return layout
