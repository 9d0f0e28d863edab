"""The timeline and the calendar, as SVG."""

from __future__ import annotations

import datetime as dt
from collections.abc import Sequence
from html import escape
from typing import Any

from ..dates import MONTHS, WEEKDAYS
from ..results.scales import RED, SCORE_SCALE

UNSCORED = "#c4c4c4"
_WIDTH, _LEFT = 900, 48


def timeline(days: Sequence[Any]) -> str:
    step = (_WIDTH - _LEFT) / len(days)
    parts = _panel(days, "score", "Score", 18, step) + _panel(
        days, "trips", "Trips a day", 148, step
    )
    months = [i for i, day in enumerate(days) if day.date.day == 1] or [0]
    for index in months[:: len(months) // 13 + 1]:
        date, x = days[index].date, _LEFT + index * step
        parts.append(f'<path d="M{x:.1f} 248v5" stroke="#555"/>')
        if x < _WIDTH - 50:
            parts.append(f'<text x="{x:.1f}" y="265">{MONTHS[date.month - 1]} {date.year}</text>')
    return _svg(272, "Score and trips for each day", parts)


def _panel(days: Sequence[Any], field: str, label: str, top: int, step: float) -> list[str]:
    height, values = 100, [getattr(day, field) or 0 for day in days]
    largest = max(*values, 1)
    parts = [
        f'<text x="{_LEFT}" y="{top - 6}">{label}</text>',
        f'<text x="{_LEFT - 5}" y="{top + 8}" text-anchor="end">{largest:,.0f}</text>',
        f'<text x="{_LEFT - 5}" y="{top + height}" text-anchor="end">0</text>',
        f'<path d="M{_LEFT} {top}v{height}H{_WIDTH}" fill="none" stroke="#999"/>',
    ]
    for index, (day, value) in enumerate(zip(days, values)):
        colour = RED if day.is_anomaly else "#7d8b99" if day.status == "ok" else UNSCORED
        size = height * value / largest
        parts.append(
            f'<rect x="{_LEFT + index * step:.2f}" y="{top + height - size:.1f}" '
            f'width="{step * 0.85:.2f}" height="{size:.1f}" fill="{colour}">{_tip(day)}</rect>'
        )
    return parts


def calendar(days: Sequence[Any]) -> str:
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
        if day.date.day == 1 and week < 51:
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


def _tip(day: Any) -> str:
    return f"<title>{escape(day.explanation or str(day.date))}</title>"


def _svg(height: int, label: str, parts: list[str]) -> str:
    content = "".join(parts)
    return f'<svg viewBox="0 0 {_WIDTH} {height}" role="img" aria-label="{label}">{content}</svg>'
