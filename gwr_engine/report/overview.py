"""The first page: all that a manager needs, cut to fit one sheet."""

from __future__ import annotations

import math
from collections.abc import Sequence
from string import ascii_uppercase

from ..dates import spell
from ..results.periods import WHOLE_STATUSES
from ..results.scales import RED
from . import charts
from .maps import Maps, Pin
from .markup import aside, counted, text
from .view import REJECTED, Row, View

_EVENTS, _OTHERS = 5, 3
_LONGEST, _LONGEST_NOTE = 190, 55  # letters
_HOTSPOT = "#3b2a6b"
MOST_DAYS = 370  # that a chart can show one by one
_MARKED_EFFECT = 0.1


def overview(view: View, maps: Maps, title: str) -> str:
    events, hotspots = _top_events(view.events), view.hotspots[:_OTHERS]
    changes = [change for change in view.changes if change.verdict != REJECTED]
    marked = [
        *((str(number), RED, event) for number, event in enumerate(events, 1)),
        *((letter, _HOTSPOT, hotspot) for letter, hotspot in zip(ascii_uppercase, hotspots)),
    ]
    pins = [
        Pin(label, colour, at)
        for label, colour, row in marked
        if (at := maps.position(row)) is not None
    ]
    weekly = len(view.days) > MOST_DAYS
    return f"""<section class="overview">
<h1>{text(title)}</h1>
<p class="period">{view.period}</p>
{_figures(view)}
{charts.timeline_key(view.days, changes, weekly)}
{charts.timeline(view.days, changes, weekly)}
<div class="beside"><div><h2>Top events</h2>{_events(events)}</div>
<figure>{maps.pinned(pins)}<figcaption>Grey dots show where trips start.</figcaption></figure></div>
<h2>Hotspots: where events keep happening</h2>
{_hotspots(view, hotspots)}
<h2>Lasting changes</h2>
{_changes(view, changes)}
<h2>Weather and holidays</h2>
<p>{_weather(view.days)} {_holidays(view.days)}</p>
</section>"""


def hotspot_name(hotspot: Row) -> str:
    return str(hotspot.name or hotspot.place or f"Hotspot {hotspot.hotspot_id}")


def _top_events(events: Sequence[Row]) -> list[Row]:
    """A hotspot gets one place, or a ballpark's games would fill the list."""
    best: dict[object, Row] = {}
    for rank, event in enumerate(events):
        if event.verdict != REJECTED:
            best.setdefault((rank,) if event.hotspot_id is None else event.hotspot_id, event)
    return list(best.values())[:_EVENTS]


def _figures(view: View) -> str:
    whole = [day.trips or 0 for day in view.days if day.status in WHOLE_STATUSES]
    figures = [
        (f"{sum(day.trips or 0 for day in view.days):,}", "trips"),
        (f"{sum(whole) / max(len(whole), 1):,.0f}", "trips a day"),
    ]
    earlier = {
        "the period before": view.period.before(),
        "a year earlier": view.period.a_year_earlier(),
    }
    for label, period in earlier.items():
        if (
            view.is_limited
            and period.last < view.period.first
            and (compared := view.against(period))
        ):
            before, after = compared.city_per_day
            figures.append((f"{after / before - 1:+.0%}", f"on {label}"))
    unusual = sum(bool(day.is_anomaly) for day in view.days)
    events = sum(event.verdict != REJECTED for event in view.events)
    figures += [(f"{unusual:,}", f"of {counted(len(view.days), 'day')} unusual")]
    figures += [(f"{events:,}", "event" if events == 1 else "events")]
    tiles = "".join(f"<p><b>{number}</b> {label}</p>" for number, label in figures)
    return f'<div class="figures">{tiles}</div>'


def _item(label: str, colour: str, words: str) -> str:
    return f'<p class="item"><b style="background:{colour}">{label}</b><span>{words}</span></p>'


def _events(events: Sequence[Row]) -> str:
    if not events:
        return "<p>No events were found.</p>"
    items = []
    for number, event in enumerate(events, 1):
        note = f" <em>{text(event.note, _LONGEST_NOTE)}</em>" if event.note else ""
        room = _LONGEST - _LONGEST_NOTE * bool(note)
        words = text(event.explanation or event.place or event.start_date, room)
        items.append(_item(str(number), RED, words + note))
    return "".join(items)


def _hotspots(view: View, hotspots: Sequence[Row]) -> str:
    if view.contents.hotspots is None:
        return aside("Not in these layers.")
    items = []
    for letter, hotspot in zip(ascii_uppercase, hotspots):
        words = text(hotspot.explanation, _LONGEST - 40 * (view.is_limited + bool(hotspot.name)))
        if view.is_limited:
            words = f"{counted(hotspot.in_period, 'event')} in this period. In all: {words}"
        if hotspot.name or hotspot_name(hotspot) not in (hotspot.explanation or ""):
            words = f"<strong>{text(hotspot_name(hotspot), 38)}.</strong> {words}"
        items.append(_item(letter, _HOTSPOT, words))
    return "".join(items) or "<p>No place had repeated events.</p>"


def _changes(view: View, changes: Sequence[Row]) -> str:
    if view.contents.changes is None:
        return aside("Not in these layers.")
    items = "".join(
        f"<li>{text(c.explanation or c.place, _LONGEST)}</li>" for c in changes[:_OTHERS]
    )
    return f"<ul>{items}</ul>" if items else "<p>No lasting change was found.</p>"


def _against_ordinary(days: Sequence[Row], effect: str) -> str:
    """What those days had, against what was expected of them without the effect."""
    ordinary = sum(day.expected_trips / (day.get(effect) or 1) for day in days)
    more = sum(day.trips for day in days) - ordinary
    return f"{abs(more):,.0f} {'more' if more > 0 else 'fewer'} trips ({more / ordinary:+.0%})"


def _judged(days: Sequence[Row]) -> list[Row]:
    return [day for day in days if day.status == "ok" and day.expected_trips and day.trips]


def _weather(days: Sequence[Row]) -> str:
    if all(day.rain is None and day.weather_effect in (None, 1) for day in days):
        return "No weather was given, so rain or cold may be behind a quiet day."
    known = [day for day in _judged(days) if day.weather_effect]
    # Not "bad" and "fine": the rain that empties the bikes fills the taxis.
    lowered = [day for day in known if day.weather_effect <= 1 - _MARKED_EFFECT]
    raised = [day for day in known if day.weather_effect >= 1 + _MARKED_EFFECT]
    if not lowered and not raised:
        return "The weather moved no day's expected trips by as much as a tenth."
    parts = [
        f"{verb} demand on {counted(len(group), 'day')}, with "
        + _against_ordinary(group, "weather_effect")
        for verb, group in (("lowered", lowered), ("raised", raised))
        if group
    ]
    most = max(lowered + raised, key=lambda day: abs(math.log(day.weather_effect)))
    rain = f" ({most.rain:.0f} mm of rain or snow)" if (most.rain or 0) >= 1 else ""
    return f"The weather {', and '.join(parts)}. It did most on {spell(most.date)}{rain}."


def _holidays(days: Sequence[Row]) -> str:
    holidays = [day for day in _judged(days) if day.holiday]
    if not holidays:
        return "No holiday is recorded on a scored day."
    words = (
        f"{counted(len(holidays), 'holiday')} had {_against_ordinary(holidays, 'holiday_effect')}"
    )
    most = max(
        holidays, key=lambda d: abs(d.trips * (d.holiday_effect or 1) / d.expected_trips - 1)
    )
    which = f"{text(most.holiday, 50)}, {spell(most.date)}"
    if len(holidays) == 1:
        return f"{words} than an ordinary day: {which}."
    return f"{words} than ordinary days; the furthest off was {which}."
