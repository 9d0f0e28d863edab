"""The pages after the first. A section with nothing to say is left out."""

from __future__ import annotations

import datetime as dt
from collections import defaultdict

import numpy as np

from ..detection.events import DROP, SURGE
from ..results.labels import pattern_label
from ..results.periods import BEYOND_CHANCE, WHOLE_STATUSES
from ..results.run_notes import ROWS
from ..results.scales import BLUE, RED, SCORE_SCALE, day_scale
from . import charts
from .maps import Maps, Pin
from .markup import aside, counted, key, table, text
from .overview import MOST_DAYS, hotspot_name
from .view import REJECTED, Row, View, rows_of

_MAPPED_EVENTS, _MOST_ROWS, _MOST_FLOWS, _MOST_PATTERNS = 12, 25, 20, 8
_HOW_TO_READ = (
    "Red is more trips than expected, and blue is fewer. The outlined region has the event's own; "
    "those around it are coloured where their whole day went the same way."
)


def details(view: View, maps: Maps) -> str:
    notes = view.contents.notes
    sections = {
        "Events": _events(view, maps),
        "Hotspots": _hotspots(view),
        "Changes": _changes(view),
        "Against the period before": _comparison(view, maps),
        "Where trips went": _flows(view, maps),
        "Day by day": _years(view),
        "Calendar": _calendar(view),
        "Commonest patterns": _patterns(view, maps),
        "Skipped rows": _notes([note for note in notes if _is_about_rows(note)]),
        "Settings": _notes([note for note in notes if not _is_about_rows(note)]),
    }
    return "\n".join(f"<h2>{name}</h2>\n{body}" for name, body in sections.items() if body)


def _events(view: View, maps: Maps) -> str:
    mapped = [event for event in view.events if event.verdict != REJECTED][:_MAPPED_EVENTS]
    others = [event for event in view.events if not any(event is shown for shown in mapped)]
    parts = [_event(view, maps, event) for event in mapped]
    if parts:
        parts.insert(0, aside(_HOW_TO_READ))
    # Whatever the analyst has written on is worth handing over.
    if reviewed := [event for event in others if event.verdict or event.note]:
        rows = [(e.explanation or e.start_date, _verdict(e), e.note) for e in reviewed]
        parts.append(table(("Other reviewed events", "", "Note"), rows))
    if left := len(others) - len(reviewed):
        parts.append(aside(f"Smaller or routine events, not shown: {left:,}."))
    return "\n".join(parts)


def _verdict(row: Row) -> str:
    return f"Verdict: {row.verdict or 'not reviewed'}"


def _event(view: View, maps: Maps, event: Row) -> str:
    first = event.start_date or dt.date.max
    length = ((event.end_date or first) - first).days + 1
    values = view.mean(view.deviation, (first + dt.timedelta(days=n) for n in range(length)))
    focus = str(event.region_id) if event.kind in (SURGE, DROP) else None
    excess = (event.observed or 0) - (event.expected or 0)
    extreme = max(abs(value) for value in values.values())
    if focus in values:
        # A whole day can hide a short event, as when fireworks end a quiet holiday.
        own = excess / max(length, 1)
        values = {region: v for region, v in values.items() if v * own > 0} | {focus: own}
        extreme = abs(own)
    scale = day_scale(max(extreme, 5))  # its own, or a small event would be white
    at = maps.position(event) if focus else None
    pins = [] if at is None else [Pin(f"{excess:+,.0f}", RED if excess > 0 else BLUE, at)]
    note = f'<p class="note">{text(event.note)}</p>' if event.note else ""
    return (
        f'<div class="event">{maps.coloured(values, scale, focus, pins)}<div>'
        f"<h3>{text((event.kind or 'event').capitalize())}: {text(event.place)}</h3>"
        f"<p>{text(event.explanation)}</p>{note}"
        + aside(
            f"Event {text(event.event_id)}, score {event.score or 0:.1f}. {text(_verdict(event))}"
        )
        + aside(f"The deepest colour is {counted(scale.breaks[-1], 'trip')} a day or more.")
        + "</div></div>"
    )


def _hotspots(view: View) -> str:
    rows = [
        (hotspot_name(h), f"{h.in_period:,}", h.usual_hours, f"{h.mean_excess or 0:+,.0f}")
        for h in view.hotspots[:_MOST_ROWS]
    ]
    return _listing(
        ("Place", "Events", "Usual hours", "Extra trips an event"), rows, len(view.hotspots)
    )


def _changes(view: View) -> str:
    shown = [c for rank, c in enumerate(view.changes) if rank < _MOST_ROWS or c.verdict or c.note]
    rows = [(c.explanation or c.place, c.verdict or "not reviewed", c.note) for c in shown]
    return _listing(("Change", "Verdict", "Note"), rows, len(view.changes))


def _listing(headings: tuple[str, ...], rows: list, in_all: int) -> str:
    left = in_all - len(rows)
    more = aside(f"Weaker ones, not shown: {left:,}.") if left else ""
    return table(headings, rows) + more if rows else ""


def _comparison(view: View, maps: Maps) -> str:
    found = view.against(view.period.before()) if view.is_limited else None
    if found is None:
        return ""
    is_clear = np.abs(np.nan_to_num(found.z)) >= BEYOND_CHANCE
    clear = np.where(is_clear, found.change_against_city, 0)
    sentence = f"<p>{text(found.sentence())} Every weekday counts the same in these means.</p>"
    if not is_clear.any():
        return sentence
    rows = [
        (
            view.name_of(view.ids[i]),
            *(f"{v[i]:,.1f}" for v in (found.first_per_day, found.second_per_day)),
            f"{clear[i]:+,.1f}",
        )
        for i in np.argsort(-np.abs(clear))[: min(int(is_clear.sum()), 10)]
    ]
    scale = day_scale(np.abs(clear).max())
    return (
        f'{sentence}{key("Trips a day against the city:", scale)}<div class="beside">'
        f"{table(('Trips a day', 'Before', 'Now', 'Against the city'), rows)}"
        f"{maps.coloured(dict(zip(view.ids, clear.tolist())), scale)}</div>"
    )


def _flows(view: View, maps: Maps) -> str:
    flows = view.contents.flows
    if flows is None or flows.empty:
        return ""
    between = flows[flows["from_id"] != flows["to_id"]].sort_values("trips", ascending=False)
    strongest = [
        flow
        for flow in rows_of(between.head(_MOST_FLOWS))
        if flow.trips and {str(flow.from_id), str(flow.to_id)} <= view.shapes.keys()
    ]
    if not strongest:
        return ""
    rows = [(view.name_of(f.from_id), view.name_of(f.to_id), f"{f.trips:,}") for f in strongest[:8]]
    within = 1 - between["trips"].sum() / flows["trips"].sum()
    words = f"Over the whole history. {within:.0%} of trips ended in the region where they began."
    listing = table(("From", "To", "Trips"), rows)
    return f'{aside(words)}<div class="beside">{listing}{maps.flows(strongest)}</div>'


def _years(view: View) -> str:
    if len(view.days) <= MOST_DAYS:
        return ""  # the first page has them
    changes = [change for change in view.changes if change.verdict != REJECTED]
    return charts.timeline_key(view.days, changes) + charts.timeline_by_year(view.days, changes)


def _calendar(view: View) -> str:
    label = "Unusual days are outlined, and grey days have no score. How far each day was off:"
    return key(label, SCORE_SCALE) + charts.calendar(view.days)


def _patterns(view: View, maps: Maps) -> str:
    """The families, or in older layers the patterns themselves."""
    whole = [
        day for day in view.days if day.status in WHOLE_STATUSES and day.pattern_id is not None
    ]
    members = defaultdict(list)
    for day in whole:
        members[day.family or day.pattern_id].append(day.date)
    average = view.mean(view.observed, (day.date for day in whole))
    total = sum(average.values())
    if not total:
        return ""
    differences = {}
    for name in sorted(members, key=lambda name: -len(members[name]))[:_MOST_PATTERNS]:
        dates = members[name]
        mean = view.mean(view.observed, dates)
        trips = sum(mean.values())
        label = pattern_label(dates, maps.is_southern)
        if isinstance(name, str):
            label = f"{name[0].upper()}{name[1:]}; {counted(len(dates), 'day')}"
        caption = f"{text(label)}, {trips:,.0f} trips a day"
        differences[name] = caption, {r: mean[r] - average[r] * trips / total for r in mean}
    scale = day_scale(max(abs(v) for _, by in differences.values() for v in by.values()))
    figures = "".join(
        f"<figure>{maps.coloured(values, scale)}<figcaption>{caption}</figcaption></figure>"
        for caption, values in differences.values()
    )
    label = "Trips a day, against an average day of the same size:"
    return f'{key(label, scale)}<div class="patterns">{figures}</div>'


def _is_about_rows(note: str) -> bool:
    return note.startswith(ROWS) or " skipped" in note.partition(": ")[0]


def _notes(notes: list[str]) -> str:
    rows = [note.partition(": ")[::2] for note in notes]
    return table((), rows) if rows else "<p>Not recorded in these layers.</p>"
