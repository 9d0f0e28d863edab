"""Dates and times written as text.

Values that differ only in their digits share a layout. Each layout is matched once, and its
values are then read by position. `strptime` is avoided because its month names and AM and PM
follow the computer's locale.
"""

from __future__ import annotations

import re
import unicodedata
from functools import lru_cache

import numpy as np

from ...dates import DAY, HOUR, MINUTE, SECOND

NO_TIME = np.iinfo(np.int64).min
NO_OFFSET = np.iinfo(np.int16).min
FIRST_SANE, _LAST_SANE = np.array(["1971", "2200"], dtype="datetime64[us]").view(np.int64)

_MONTH_NAMES = (
    "january januar janvier enero janeiro gennaio januari janner",
    "february februar fevrier febrero fevereiro febbraio februari",
    "march marz mrz mars marzo marco maart mrt",
    "april avril abril aprile",
    "may mai mayo maio maggio mei",
    "june juni juin junio junho giugno",
    "july juli juillet julio julho luglio",
    "august aout agosto augustus",
    "september septembre septiembre setembro settembre",
    "october oktober octobre octubre outubro ottobre",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dezembro dicembre",
)
_WORD = r"[^\W\d_]{3,12}"
_NAME = rf"(?P<name>{_WORD})\.?"
_DAY = r"(?P<day>00?)(?:st|nd|rd|th|er|\.)?"
_YEAR = r"(?P<year>0000|00)"
_DATES = (
    r"(?P<year>0000)[-/.年년] ?(?P<month>00?)[-/.月월] ?(?P<day>00?)[.日일]?",
    r"(?P<year>0000)(?P<month>00)(?P<day>00)",
    rf"(?P<first>00?)[-/.] ?(?P<second>00?)[-/.] ?{_YEAR}\.?",
    rf"{_DAY}[-/ ]*(?:de |of )?{_NAME}[-/, ]*(?:de )?{_YEAR}",
    rf"{_NAME}[-/ ]*{_DAY}[-/, ]+{_YEAR}",
    rf"(?P<year>0000)[-/ ]{_NAME}[-/ ]{_DAY}",
)
_AFTERNOON = ("p", "pm", "오후", "下午", "午後")
_CLOCK = (
    r"(?:(?P<half_before>[ap]m|오[전후]|[上下]午|午[前後]) ?)?"
    r"(?P<hour>00?)(?:(?:[:.h]|[時时시] ?|(?<=00))(?P<minute>00|0(?=[分분]))[分분]?"
    r"(?:(?:[:.]|(?<=분) )?(?P<sec>00)(?:[.,:](?P<fraction>0+))?[秒초]?)?|[時时시])?"
    r"\s*(?:(?P<half>[ap])\.? ?m\.?)?"
    r"\s*(?P<utc>z|utc|gmt)?(?:(?P<sign>[-+])(?P<off_h>00?)(?::?(?P<off_m>00))?)?"
    r"(?:[ \[(]{1,2}(?P<zone>[a-z]+(?:/[a-z_-]+)+|[a-z]{2,5}|(?<=\()[a-z ]+)[\])]?)?"
    r"(?: [a-z. ]+ (?:standard|daylight|summer) time)?"  # says no more than "local"
)
_WEEKDAY = r"(?:[^\W\d_]{2,13}\.?,? +)??"
_BETWEEN = r"(?:[t_:]|(?<=日)|-(?=00\.00)|,?\s+(?:at |- )?)"
_LAYOUTS = [
    *(re.compile(rf"{_WEEKDAY}{date}(?:{_BETWEEN}{_CLOCK})?") for date in _DATES),
    re.compile(rf"{_WEEKDAY}{_NAME} +{_DAY} {_CLOCK} (?P<year>0000)"),
    re.compile(rf"(?=00?:){_CLOCK},? {_DATES[2]}"),
]


@lru_cache(maxsize=256)
def _month_number(name: str) -> int:
    """0 for a word that is no month, or could be two."""
    plain = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
    found = [
        number
        for number, names in enumerate(_MONTH_NAMES, 1)
        if any(full.startswith(plain) for full in names.split())
    ]
    return found[0] if len(found) == 1 else 0


def is_sane(wall: np.ndarray) -> np.ndarray:
    return (wall >= FIRST_SANE) & (wall < _LAST_SANE)


def calendar_days(year: np.ndarray, month: np.ndarray, day: np.ndarray) -> np.ndarray:
    """Microseconds at midnight, or NO_TIME where there is no such date."""
    months = ((year - 1970) * 12 + month - 1).astype("datetime64[M]")
    first = months.astype("datetime64[D]").astype(np.int64)
    length = (months + 1).astype("datetime64[D]").astype(np.int64) - first
    real = (month >= 1) & (month <= 12) & (day >= 1) & (day <= length)
    return np.where(real, (first + day - 1) * DAY, NO_TIME)


def add_clock(midnight: np.ndarray, clock: np.ndarray) -> np.ndarray:
    return np.where((midnight == NO_TIME) | (clock == NO_TIME), NO_TIME, midnight + clock)


def clock_time(hour: np.ndarray, minute: np.ndarray, second: np.ndarray) -> np.ndarray:
    clock = hour * HOUR + minute * MINUTE + np.minimum(second, 59) * SECOND  # 60 is a leap second
    return np.where((clock <= DAY) & (minute < 60) & (second <= 60), clock, NO_TIME)


class Layout:
    """Values of one layout, read as (month first, day first, offset in minutes)."""

    def __init__(self, match: re.Match[str], values: np.ndarray) -> None:
        self._match = match
        self._first = str(values[0])
        self._groups = {name: text for name, text in match.groupdict().items() if text}
        self._characters = values.astype(f"U{len(match.string)}").view(np.uint32)
        self._characters = self._characters.reshape(len(values), -1)

    @classmethod
    def find(cls, shape: str, values: np.ndarray) -> Layout | None:
        """`shape` is the values' common text with every digit turned into 0."""
        lowered = shape.lower()
        for pattern in _LAYOUTS if len(lowered) == len(shape) <= 96 else ():
            match = pattern.fullmatch(lowered)
            if match:
                return cls(match, values)
        return None

    @property
    def ambiguous(self) -> bool:
        """Whether day and month are told apart by their order alone."""
        return "first" in self._groups

    def short_years(self) -> set[int]:
        if self.ambiguous and len(self._groups["year"]) == 2:
            return set(np.unique(self._number("year")).tolist())
        return set()

    def wall_clock(self, day_first: bool) -> np.ndarray:
        year = self._number("year")
        if len(self._groups["year"]) == 2:
            year = year + np.where(year < 69, 2000, 1900)
        if self.ambiguous:
            month, day = self._number("first"), self._number("second")
            if day_first:
                month, day = day, month
        else:
            month, day = self._number("month"), self._number("day")
            if "name" in self._groups:
                month = month + _month_number(self._groups["name"])
        return add_clock(calendar_days(year, month, day), self._clock())

    def offsets(self) -> np.ndarray:
        if "sign" not in self._groups and "utc" not in self._groups:
            return np.full(len(self._characters), NO_OFFSET)
        minutes = self._number("off_h") * 60 + self._number("off_m")
        return -minutes if self._groups.get("sign") == "-" else minutes

    def zone(self) -> str:
        """The zone's name or abbreviation, where no offset is written."""
        if "zone" not in self._groups or "sign" in self._groups or "utc" in self._groups:
            return ""
        return self._first[slice(*self._match.span("zone"))]

    def _clock(self) -> np.ndarray:
        hour = self._number("hour")
        if half := self._groups.get("half", self._groups.get("half_before")):
            afternoon = 12 * (half in _AFTERNOON)
            hour = np.where(hour > 12, hour if afternoon else 99, hour % 12 + afternoon)
        clock = clock_time(hour, self._number("minute"), self._number("sec"))
        digits = min(len(self._groups.get("fraction", "")), 6)
        return add_clock(clock, self._number("fraction", digits) * 10 ** (6 - digits))

    def _number(self, group: str, digits: int = 6) -> np.ndarray:
        number = np.zeros(len(self._characters), dtype=np.int64)
        if group in self._groups:
            start, end = self._match.span(group)
            for position in range(start, min(end, start + digits)):
                number = number * 10 + self._characters[:, position] - ord("0")
        return number
