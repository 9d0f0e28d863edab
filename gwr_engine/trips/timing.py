"""What the trips' dates say about a feed: dates without times, gaps, and trips stamped ahead."""

from __future__ import annotations

import numpy as np

from ..counting.counts import Counts
from ..dates import DAY, spell, spell_span, to_date
from ..progress import Progress
from .batches import Batches, Trips
from .ledger import Ledger, last_real_day


def day_start_for(batches: Batches, day_start: int, ledger: Ledger, progress: Progress) -> int:
    """0 for dates alone, which read as midnight and would all move back a day."""
    if not day_start:
        return 0
    found = batches.collect(_dates_alone)
    dates = set().union(*(part for part in found if part is not None))
    # One midnight may be an hour of rounded times, so then the earlier trips decide.
    if any(part is None for part in found) or (len(dates) < 2 and (ledger.hours % 24).any()):
        return day_start
    progress.info("The trips have dates but no times, so each stays on its date despite DAY_START.")
    return 0


def _dates_alone(trips: Trips) -> set[int] | None:
    return None if (trips["local"] % DAY).any() else set(np.unique(trips.days(0)).tolist())


def warn_of_gap(before: Counts, after: Counts, progress: Progress) -> None:
    """Of days with no trips between the model's days and the new ones."""
    old, (days, trips) = before.day_totals()[0], after.day_totals()
    old = old[old <= last_real_day(*before.day_totals())]
    is_new = ~np.isin(days, old)
    follows = ~is_new[:-1] & is_new[1:] & (days[1:] <= last_real_day(days, trips))
    gaps = (np.diff(days) > 1) & (follows | (days[1:] == old[0]))
    for gap in np.flatnonzero(gaps).tolist():
        first, last = int(days[gap]) + 1, int(days[gap + 1]) - 1
        # A service that never runs on these weekdays is closed, not missing.
        if np.isin(np.arange(first, last + 1) % 7, old % 7).any():
            progress.warn(
                f"There is a gap of {last - first + 1:,} day{'s' * (last > first)} between the "
                f"model's trips and the new ones: {spell_span(to_date(first), to_date(last))}. If "
                "trips are missing, check that this is the latest model, or add them."
            )


def warn_of_ahead(before: Counts, after: Counts, progress: Progress) -> None:
    """Of a few trips that lie beyond a gap at the end, once."""
    days, trips = after.day_totals()
    last = last_real_day(days, trips)
    old = before.day_totals()[0] if len(before.keys) else days[:0]
    ahead = days > last
    if (ahead & (np.diff(days, prepend=days[0]) > 1) & ~np.isin(days, old)).any():
        progress.warn(
            f"After {spell(to_date(last))} there is a gap, and then hardly any trips: "
            f"{trips[ahead].sum():,} up to {spell(to_date(days[-1]))}. They are counted, but close "
            "no day. Check that their dates are right."
        )
