"""The numbers that a run returns, and its last lines in the log."""

from __future__ import annotations

import pandas as pd

from ...gwr_engine.report.view import rows_of
from ...gwr_engine.results.importance import importance
from ...gwr_engine.results.tables import Result
from ...qgis_support.compat import tr
from ..job import Job

_MOST_TOLD, _MOST_NEW_TOLD = 5, 20


def summarise(job: Job, result: Result, regions: int) -> None:
    days, events, info = result.days, result.events, job.progress.info
    anomalies = days[days["is_anomaly"]]
    numbers = {
        "REGION_COUNT": regions,
        "PATTERN_COUNT": int(result.patterns["pattern_id"].nunique()),
        "ANOMALY_COUNT": len(anomalies),
        "EVENT_COUNT": len(events),
        "HOTSPOT_COUNT": len(result.hotspots),
        "CHANGE_COUNT": len(result.changes),
    }
    job.outputs.results.update(numbers)
    if job.algorithm.outputDefinition("NEW_EVENT_COUNT") is not None:
        new = result.new_events
        job.outputs.results["NEW_EVENT_COUNT"] = len(new)
        job.notes["new_events"] = new["event_id"].tolist()
        info(
            tr("New events: {}. The result reaches to {}.").format(len(new), days["date"].iloc[-1])
        )
        _tell(job, new, _MOST_NEW_TOLD)
        if len(new) > _MOST_NEW_TOLD:
            info(tr("The others are listed under New in the Patterns of Life panel."))
        return
    info(
        tr(
            "{} of {} days are anomalies. Events: {}; hotspots: {}; lasting changes: {}. Browse "
            "them in the Patterns of Life panel."
        ).format(len(anomalies), len(days), *list(numbers.values())[3:])
    )
    _tell(job, events, _MOST_TOLD)


def _tell(job: Job, events: pd.DataFrame, most: int) -> None:
    told = (event for event in rows_of(events) if event.explanation)
    for event in sorted(told, key=importance, reverse=True)[:most]:
        job.progress.info(event.explanation)
