"""Days and hours as whole numbers since 1970, and their English names in any locale."""

from __future__ import annotations

import datetime as dt

SECOND = 1_000_000  # times are microseconds
MINUTE = 60 * SECOND
HOUR = 60 * MINUTE
DAY = 24 * HOUR

WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
_EPOCH = dt.date(1970, 1, 1)


def to_date(day: int) -> dt.date:
    return _EPOCH + dt.timedelta(days=int(day))


def to_day(date: dt.date) -> int:
    return date.toordinal() - _EPOCH.toordinal()


def weekday(day: int) -> int:
    """Monday is 0."""
    return (day + 3) % 7


def spell(date: dt.date) -> str:
    return f"{WEEKDAYS[date.weekday()][:3]} {date.day} {MONTHS[date.month - 1]} {date.year}"


def spell_span(first: dt.date, last: dt.date) -> str:
    return spell(first) if first == last else f"{spell(first)} to {spell(last)}"


def spell_offset(minutes: int) -> str:
    return f"{'-' if minutes < 0 else '+'}{abs(minutes) // 60:02d}:{abs(minutes) % 60:02d}"
