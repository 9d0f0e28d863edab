"""The report's page. Every value from the tables is escaped where it is put in."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from html import escape
from pathlib import Path
from typing import Any

import pandas as pd

from ..dates import spell_span
from ..errors import InputError
from ..geometry.shapes import Shape
from ..results.findings import DROP, SURGE
from ..results.labels import pattern_label
from ..results.run_notes import ROWS
from ..results.scales import SCORE_SCALE, Scale, amount_scale, deviation_scale, spell_number
from ..storage.atomic import replacing
from . import charts
from .maps import Maps

DEVIATION_COLUMNS = ("date", "region_id", "observed", "deviation")
_TOP_EVENTS, _TOP_PATTERNS = 12, 4


def write_report(
    path: Path,
    title: str,
    days: pd.DataFrame,
    deviations: pd.DataFrame,
    events: pd.DataFrame,
    shapes: Mapping[Any, Shape],
    notes: Sequence[str],
) -> None:
    """`shapes` are the regions in degrees, and `notes` are those of `run_notes`."""
    if days.empty or deviations.empty:
        raise InputError("DAYS or DEVIATIONS is empty. Choose the layers of an analysis.")
    deviations = deviations[list(DEVIATION_COLUMNS)].astype({"observed": float, "deviation": float})
    trips = deviations.groupby("region_id", sort=False)["observed"].sum().to_dict()
    if not trips.keys() & shapes.keys():
        raise InputError("No id in REGIONS occurs in DEVIATIONS. Choose layers of one result.")
    maps, rows = Maps(shapes, trips), _rows(days.sort_values("date"))
    southern = next(shape for shape in shapes.values() if len(shape))[0][0, 1] < 0
    style = Path(__file__).with_name("style.css").read_text(encoding="utf-8")
    page = f"""<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>Patterns of Life: {escape(title)}</title><style>{style}</style></head><body>
{maps.definitions()}
<h1>Patterns of Life: {escape(title)}</h1>
{_summary(rows, len(events), len(shapes))}
<h2>Timeline</h2>
<p class="aside">The score says how far a day was from the days before it, in standard deviations.
Anomalies are red. Pale days are warm-up or incomplete, and have no score.</p>
{charts.timeline(rows)}
<h2>Calendar</h2>
{_key("Anomalies are outlined; grey days have no score. Score:", SCORE_SCALE)}
{charts.calendar(rows)}
<h2>Top events</h2>
{_events(events, deviations, maps)}
<h2>Commonest patterns</h2>
{_patterns(rows, deviations, maps, southern)}
<h2>Skipped rows</h2>
{_table(note for note in notes if note.startswith(ROWS))}
<h2>Settings</h2>
{_table(note for note in notes if not note.startswith(ROWS))}
</body></html>
"""
    try:
        with replacing(path) as file:
            file.write(page.encode("utf-8", "replace"))
    except OSError as error:
        raise InputError(
            f"The report could not be written to {path}: {error.strerror}. Choose another folder."
        ) from error


def _rows(table: pd.DataFrame) -> list[Any]:
    return list(table.astype(object).where(table.notna(), None).itertuples())


def _summary(days: list[Any], events: int, regions: int) -> str:
    trips, anomalies = (
        sum(day.trips or 0 for day in days),
        sum(bool(day.is_anomaly) for day in days),
    )
    return (
        f"<p>{spell_span(days[0].date, days[-1].date)}: {trips:,} trips in {regions:,} regions. "
        f"Anomalous days: <b>{anomalies:,}</b> of {len(days):,}. Events: <b>{events:,}</b>.</p>"
    )


def _key(label: str, scale: Scale) -> str:
    ends = [spell_number(value) for value in scale.breaks]
    names = [
        f"below {ends[0]}",
        *(f"{a} to {b}" for a, b in zip(ends, ends[1:])),
        f"above {ends[-1]}",
    ]
    swatches = (
        f'<span><i style="background:{c}"></i>{n}</span>' for c, n in zip(scale.colours, names)
    )
    return f'<p class="aside key">{label} {" ".join(swatches)}</p>'


def _events(events: pd.DataFrame, deviations: pd.DataFrame, maps: Maps) -> str:
    if events.empty:
        return "<p>No events were found.</p>"
    scale = deviation_scale(
        deviations["deviation"].abs().groupby(deviations["date"]).max().fillna(0)
    )
    ranked = sorted(_rows(events), key=lambda event: -(event.score or 0))
    # Whatever the analyst has written on is worth handing over.
    shown = [e for rank, e in enumerate(ranked) if rank < _TOP_EVENTS or e.verdict or e.note]
    parts = [_key("Trips a day, more or fewer than expected:", scale)]
    for event in shown:
        length = (event.end_date - event.start_date).days + 1
        during = deviations[
            deviations["date"].isin(pd.date_range(event.start_date, periods=length).date)
        ]
        values = (during.groupby("region_id", sort=False)["deviation"].sum() / length).to_dict()
        focus = event.region_id if event.kind in (SURGE, DROP) else None
        note = f'<p class="note">{escape(event.note)}</p>' if event.note else ""
        parts.append(
            f'<div class="event">{maps.draw(values, scale, focus)}<div>'
            f"<h3>{escape(str(event.kind).capitalize())}: {escape(event.place or '')}</h3>"
            f"<p>{escape(event.explanation or '')}</p>"
            f'<p class="aside">Event {event.event_id}, score {event.score or 0:.1f}. '
            f"Verdict: <b>{escape(event.verdict or 'not reviewed')}</b></p>{note}</div></div>"
        )
    if len(ranked) > len(shown):
        parts.append(f'<p class="aside">Weaker events, not shown: {len(ranked) - len(shown)}.</p>')
    return "\n".join(parts)


def _patterns(days: list[Any], deviations: pd.DataFrame, maps: Maps, southern: bool) -> str:
    members = defaultdict(list)
    for day in days:
        if day.pattern_id is not None:
            members[day.pattern_id].append(day.date)
    common = sorted(members.values(), key=len, reverse=True)[:_TOP_PATTERNS]
    means = [
        deviations[deviations["date"].isin(dates)]
        .groupby("region_id", sort=False)["observed"]
        .sum()
        / len(dates)
        for dates in common
    ]
    scale = amount_scale(max((mean.max() for mean in means), default=0))
    figures = "".join(
        f"<figure>{maps.draw(mean.to_dict(), scale)}"
        f"<figcaption>{pattern_label(dates, southern)}</figcaption></figure>"
        for dates, mean in zip(common, means)
    )
    return f'{_key("Mean trips a day:", scale)}<div class="patterns">{figures}</div>'


def _table(notes: Iterable[str]) -> str:
    cells = (note.partition(": ") for note in notes)
    rows = "".join(
        f"<tr><th>{escape(label)}</th><td>{escape(value)}</td></tr>" for label, _, value in cells
    )
    return f"<table>{rows}</table>" if rows else "<p>Not recorded in these layers.</p>"
