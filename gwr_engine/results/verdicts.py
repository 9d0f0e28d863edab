"""Carrying event ids, verdicts and notes over from an earlier table of events."""

from __future__ import annotations

from typing import Any

import pandas as pd

from .findings import DROP, SURGE

_GONE = "No longer flagged. "


def carry_over(events: list[dict[str, Any]], earlier: pd.DataFrame) -> list[dict[str, Any]]:
    """An event that overlaps an earlier one in time and place takes its id, verdict and note.

    An earlier event that nothing takes over stays as a row if the analyst had written on it.
    """
    old = earlier.astype(object).where(earlier.notna(), None).to_dict("records")
    old.sort(key=lambda row: (not _annotated(row), row["event_id"]))
    next_id = max((row["event_id"] for row in old), default=0) + 1
    heirs: dict[int, dict[str, Any]] = {}
    orphans = []
    for row in old:
        matches = [i for i, event in enumerate(events) if i not in heirs and _same(event, row)]
        if matches:
            heirs[min(matches, key=lambda i: events[i]["kind"] != row["kind"])] = row
        elif _annotated(row):
            explanation = (row["explanation"] or "").removeprefix(_GONE)
            orphans.append({**row, "explanation": _GONE + explanation})
    for index, event in enumerate(events):
        if index in heirs:
            event.update({name: heirs[index][name] for name in ("event_id", "verdict", "note")})
        else:
            event["event_id"], next_id = next_id, next_id + 1
    return sorted(events + orphans, key=lambda event: event["event_id"])


def _annotated(row: dict[str, Any]) -> bool:
    return bool(row["verdict"] or row["note"])


def _same(event: dict[str, Any], row: dict[str, Any]) -> bool:
    if event["start_date"] > row["end_date"] or row["start_date"] > event["end_date"]:
        return False
    if row["kind"] in (SURGE, DROP):
        return event["kind"] == row["kind"] and row["region_id"] in event["region_ids"]
    return event["kind"] not in (SURGE, DROP)
