"""What the command prints of a result."""

from __future__ import annotations

from ..report.view import Row, rows_of
from ..results.importance import importance
from ..results.tables import Result

_MOST_TOLD = 10


def summary(result: Result) -> list[str]:
    days = result.days
    anomalies = days[days["is_anomaly"]]
    return [
        f"{len(anomalies):,} of {len(days):,} days are anomalies.",
        *_first(rows_of(anomalies.sort_values("score", ascending=False))),
        f"Events: {len(result.events):,}. Hotspots: {len(result.hotspots):,}. "
        f"Lasting changes: {len(result.changes):,}.",
    ]


def news(result: Result) -> list[str]:
    """The events that an update has brought."""
    new = result.new_events
    return [
        f"New events: {len(new):,}.",
        *_first(sorted(rows_of(new), key=importance, reverse=True)),
    ]


def _first(rows: list[Row]) -> list[str]:
    more = [f"       and {len(rows) - _MOST_TOLD:,} more"] * (len(rows) > _MOST_TOLD)
    return [f"{row.score:5.1f}  {row.explanation}" for row in rows[:_MOST_TOLD]] + more
