"""The timeline and the calendar, as SVG."""

from __future__ import annotations

import datetime as dt
import math
from collections.abc import Sequence
from itertools import groupby
from statistics import fmean

from ..dates import MONTHS, WEEKDAYS
from ..results.periods import WHOLE_STATUSES
from ..results.scales import RED, SCORE_SCALE
from .markup import swatches, text
from .view import Row

UNSCORED = "#c4c4c4"
_RANGE, _LINE, _RAIN, _HOLIDAY, _CHANGE = "#ccd6df", "#2b3a48", "#4393c3", "#e69f00", "#6a3d9a"
_WIDTH, _LEFT, _TOP, _BOTTOM = 900, 52, 34, 176
_WET, _DOWNPOUR = 1.0, 30.0  # millimetres in a day
_BAD_WEATHER = 0.85


class _Plot:
    """`slots` is how many days fill the width."""

    def __init__(self, first: dt.date, slots: int, largest: float) -> None:
        self.first, self.step = first, (_WIDTH - _LEFT - 4) / slots
        power = 10 ** math.floor(math.log10(max(largest, 4) / 4))
        self.tick = next(power * n for n in (1, 2, 5, 10) if 5 * power * n >= largest)
        self.top = max(largest, 1)

    def x(self, date: dt.date) -> float:
        return round(_LEFT + ((date - self.first).days + 0.5) * self.step, 1)

    def y(self, trips: float) -> float:
        return round(_BOTTOM - (_BOTTOM - _TOP) * min(trips / self.top, 1), 1)


def timeline(days: Sequence[Row], changes: Sequence[Row], weekly: bool = False) -> str:
    """Trips against the expected range, by day or as each week's mean."""
    points = _weeks(days) if weekly else days
    plot = _Plot(days[0].date, (days[-1].date - days[0].date).days + 1, _top(points))
    return _timeline(plot, days, points, changes)


def timeline_by_year(days: Sequence[Row], changes: Sequence[Row]) -> str:
    """Each year below the last, on one scale."""
    years = {year: list(members) for year, members in groupby(days, lambda day: day.date.year)}
    top = _top(days)
    return "".join(
        _timeline(_Plot(dt.date(year, 1, 1), 366, top), members, members, changes)
        for year, members in years.items()
    )


def _top(points: Sequence[Row]) -> float:
    """A very wide range is cut off, so that it does not flatten the trips."""
    most = max(max(point.trips or 0, point.expected_trips or 0) for point in points)
    highest = max((p.expected_high or 0 for p in points if p.status != "warm-up"), default=0)
    return min(max(highest, 1.05 * most), 1.4 * most)


def _timeline(
    plot: _Plot, days: Sequence[Row], points: Sequence[Row], changes: Sequence[Row]
) -> str:
    parts = [*_range(plot, points), *_axes(plot, days), *_causes(plot, days)]
    for is_whole, run in groupby(points, lambda point: point.status in WHOLE_STATUSES):
        line = " ".join(f"{plot.x(p.date)},{plot.y(p.trips or 0)}" for p in run)
        if is_whole:
            parts.append(f'<path d="M{line}h0" class="trips" stroke="{_LINE}"/>')
    for point in points:
        if point.is_anomaly or point.status not in WHOLE_STATUSES:
            place = f'cx="{plot.x(point.date)}" cy="{plot.y(point.trips or 0)}"'
            colour = RED if point.is_anomaly else UNSCORED
            parts.append(f'<circle {place} r="2.6" fill="{colour}">{_tip(point)}</circle>')
    for change in changes:
        if change.start_date and days[0].date <= change.start_date <= days[-1].date:
            line = f'd="M{plot.x(change.start_date)} {_TOP}V{_BOTTOM}" stroke="{_CHANGE}"'
            parts.append(f'<path {line} class="change">{_tip(change)}</path>')
    return _svg(_BOTTOM + 28, "Trips against the expected range", parts)


def timeline_key(days: Sequence[Row], changes: Sequence[Row], weekly: bool = False) -> str:
    has_range = any(day.expected_low is not None for day in days)
    has_rain = any(day.rain is not None for day in days)
    marks = [
        (True, _LINE, "trips"),
        (True, _RANGE, "expected range" if has_range else "expected"),
        (not weekly and any(day.is_anomaly for day in days), RED, "unusual day"),
        (
            any(_wetness(day) for day in days),
            _RAIN,
            "rain" if has_rain else "weather that cost trips",
        ),
        (any(day.holiday for day in days), _HOLIDAY, "holiday"),
        (bool(changes), _CHANGE, "lasting change"),
        (
            not weekly and any(d.status not in WHOLE_STATUSES for d in days),
            UNSCORED,
            "data missing",
        ),
    ]
    label = "Trips a day, as each week's mean:" if weekly else "Trips a day:"
    return swatches(label, [(colour, name) for shown, colour, name in marks if shown])


def _weeks(days: Sequence[Row]) -> list[Row]:
    weeks = []
    for _, members in groupby(days, lambda day: day.date.isocalendar()[:2]):
        whole = [day for day in members if day.status in WHOLE_STATUSES]
        if len(whole) >= 4:
            week = Row(date=whole[len(whole) // 2].date, status=WHOLE_STATUSES[0])
            for name in ("trips", "expected_trips", "expected_low", "expected_high"):
                values = [day.get(name) for day in whole]
                week[name] = None if None in values else fmean(v or 0 for v in values)
            weeks.append(week)
    return weeks or list(days)


def _range(plot: _Plot, points: Sequence[Row]) -> list[str]:
    """Older layers have no range, and the band's own stroke then draws the expectation."""
    parts = []
    for is_known, members in groupby(points, lambda p: p.status == "ok"):
        run = [point for point in members if point.expected_trips is not None]
        if is_known and run:
            edge = [(p, "expected_high") for p in run] + [(p, "expected_low") for p in run[::-1]]
            outline = " ".join(
                f"{plot.x(p.date)},{plot.y(p.expected_trips if p.get(n) is None else p[n])}"
                for p, n in edge
            )
            parts.append(f'<path d="M{outline}Z" class="range" fill="{_RANGE}" stroke="{_RANGE}"/>')
    return parts


def _axes(plot: _Plot, days: Sequence[Row]) -> list[str]:
    parts = []
    for trips in range(0, int(plot.top) + 1, int(plot.tick)):
        y = plot.y(trips)
        parts.append(f'<path d="M{_LEFT} {y}H{_WIDTH}" stroke="#0002"/>')
        parts.append(f'<text x="{_LEFT - 5}" y="{y + 4}" text-anchor="end">{trips:,}</text>')
    dates = [day.date for day in days]
    if plot.step > 8:
        ticks = [(d, f"{d.day} {MONTHS[d.month - 1]}") for d in dates if d.weekday() == 0]
        ticks = ticks or [(dates[0], f"{dates[0].day} {MONTHS[dates[0].month - 1]}")]
    else:
        apart = next(n for n in (1, 2, 3, 6, 12, 24, 60, 600) if 30 * n * plot.step > 62)
        firsts = [d for d in dates if d.day == 1 and (12 * d.year + d.month - 1) % apart == 0]
        ticks = [(date, f"{MONTHS[date.month - 1]} {date.year}") for date in firsts]
    for date, label in ticks:
        x = plot.x(date)
        parts.append(f'<path d="M{x} {_BOTTOM}v5" stroke="#555"/>')
        if x < _WIDTH - 28:
            parts.append(f'<text x="{x}" y="{_BOTTOM + 21}" text-anchor="middle">{label}</text>')
    return parts


def _wetness(day: Row) -> float:
    """From 0 to 1. Layers alone do not hold the rain, only what the weather did."""
    if day.rain is not None:
        return math.sqrt(min(day.rain / _DOWNPOUR, 1)) if day.rain >= _WET else 0
    effect = day.weather_effect
    return 1 - effect if effect is not None and effect <= _BAD_WEATHER else 0


def _causes(plot: _Plot, days: Sequence[Row]) -> list[str]:
    """Rain hangs from the top, and holidays stand on the axis."""
    drops = "".join(f"M{plot.x(d.date)} 2v{28 * _wetness(d):.1f}" for d in days if _wetness(d))
    parts = [f'<path d="{drops}" stroke="{_RAIN}" stroke-width="{min(plot.step, 8):.1f}"/>']
    parts += [
        f'<path d="M{plot.x(day.date)} {_BOTTOM - 7}l4 7h-8Z" fill="{_HOLIDAY}">'
        f"<title>{text(day.holiday)}</title></path>"
        for day in days
        if day.holiday
    ]
    return parts


def calendar(days: Sequence[Row]) -> str:
    """A row of weeks for each 53 weeks."""
    cell, monday = 16, days[0].date - dt.timedelta(days=days[0].date.weekday())
    strips: dict[int, list[str]] = {}
    for day in days:
        strip, week = divmod((day.date - monday).days // 7, 53)
        parts = strips.setdefault(
            strip,
            [f'<text x="8" y="{28 + n * cell}">{WEEKDAYS[n][:3]}</text>' for n in (0, 2, 4, 6)],
        )
        x, y = _LEFT + week * cell, 17 + day.date.weekday() * cell
        if day.date.day == 1 and week < 50:
            parts.append(
                f'<text x="{x}" y="11">{MONTHS[day.date.month - 1]} {day.date.year}</text>'
            )
        colour = UNSCORED if day.score is None else SCORE_SCALE.colour(day.score)
        stroke = "#000" if day.is_anomaly else "#ddd"
        parts.append(
            f'<rect x="{x}" y="{y}" width="14" height="14" fill="{colour}" '
            f'stroke="{stroke}">{_tip(day)}</rect>'
        )
    return "".join(_svg(136, "Calendar of scores", parts) for parts in strips.values())


def _tip(row: Row) -> str:
    return f"<title>{text(row.explanation or row.date)}</title>"


def _svg(height: int, label: str, parts: list[str]) -> str:
    content = "".join(parts)
    return f'<svg viewBox="0 0 {_WIDTH} {height}" role="img" aria-label="{label}">{content}</svg>'
