"""All that is counted of a batch of trips, in one pass that a cluster can share."""

from __future__ import annotations

from typing import NamedTuple

from ..limits import MAX_NAMES
from ..progress import Progress
from ..trips.batches import Trips, spell_reasons
from ..trips.ends import LONGEST_TRIP_DAYS
from ..trips.strays import Starts
from .counts import Counts
from .flows import Flows
from .stations import Stations


class Tally(NamedTuple):
    counts: Counts
    starts: Starts
    stations: Stations | None
    flows: Flows | None

    @classmethod
    def of(cls, trips: Trips, day_start: int) -> Tally:
        return cls(
            Counts.of(trips, day_start),
            Starts.of(trips),
            Stations.of(trips, day_start),
            Flows.of(trips, day_start),
        )

    @property
    def trips(self) -> int:
        return int(self.counts.values.sum())

    def plus(self, others: list[Tally], progress: Progress) -> Tally:
        """With new trips in it. Tells what became of their names and ends."""
        counts = self.counts.plus([other.counts for other in others])
        starts = self.starts.plus([other.starts for other in others])
        return Tally(
            counts, starts, self._stations(others, progress), self._flows(others, progress)
        )

    def _stations(self, others: list[Tally], progress: Progress) -> Stations | None:
        parts = [tally.stations for tally in (self, *others) if tally.stations is not None]
        if len({pair for part in parts for pair in part.pairs}) > MAX_NAMES:
            progress.warn(
                f"The trips have more than {MAX_NAMES:,} different names, so these name no "
                "stations, stands or zones, and are left out. Choose another NAME_FIELD."
            )
            return self.stations
        return Stations.sum(parts) if parts else None

    def _flows(self, others: list[Tally], progress: Progress) -> Flows | None:
        if all(tally.flows is None for tally in (self, *others)):
            return None
        earlier, *new = (
            tally.flows or Flows.without_ends(tally.trips) for tally in (self, *others)
        )
        _tell_of_ends(new, progress)
        flows = earlier.plus(new)
        return flows if len(flows.keys) else None


def _tell_of_ends(parts: list[Flows], progress: Progress) -> None:
    counted = sum(int(part.values.sum()) for part in parts)
    account = Flows().plus([Flows(skipped=part.skipped, untimed=part.untimed) for part in parts])
    reasons = spell_reasons(account.skipped)
    if reasons and not counted:
        progress.warn(
            f"None of these trips has an end that can be used ({reasons}), so only their starts "
            "are counted. Check END_X_FIELD and END_Y_FIELD."
        )
    elif counted:
        left_out = f" Only the start is counted of: {reasons}." if reasons else ""
        progress.info(f"Trips counted with their end: {counted:,}.{left_out}")
    if account.untimed:
        progress.info(
            f"{account.untimed:,} trips have no end time, or none within {LONGEST_TRIP_DAYS} days "
            "after their start. They arrive in the hour of their start."
        )
