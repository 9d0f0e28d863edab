"""What the command prints of a result."""

from __future__ import annotations

import pandas as pd

from ..results.tables import Result

_MOST_TOLD = 10


def summary(result: Result) -> list[str]:
    days = result.days
    anomalies = days[days["is_anomaly"]]
    return [
        f"{len(anomalies):,} of {len(days):,} days are anomalies.",
        *_strongest(anomalies),
        f"Events: {len(result.events):,}. Hotspots: {len(result.hotspots):,}. "
        f"Lasting changes: {len(result.changes):,}.",
    ]


def news(result: Result) -> list[str]:
    """The events that an update has brought."""
    new = result.new_events
    return [f"New events: {len(new):,}.", *_strongest(new)]


def _strongest(table: pd.DataFrame) -> list[str]:
    rows = table.sort_values("score", ascending=False).head(_MOST_TOLD)
    more = [f"       and {len(table) - len(rows):,} more"] * (len(table) > len(rows))
    return [f"{row.score:5.1f}  {row.explanation}" for row in rows.itertuples()] + more
