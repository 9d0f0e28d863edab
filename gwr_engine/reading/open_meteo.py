"""Daily weather from Open-Meteo's archive: what to ask, and how to read the answer.

The host does the asking, so that its proxy settings apply. Nothing here needs NumPy or pandas.
"""

from __future__ import annotations

import datetime as dt
import json
import math
import re
from typing import Any, Callable
from urllib.parse import urlencode, urlsplit

from ..errors import InputError
from ..progress import Progress

URL = "https://archive-api.open-meteo.com/v1/archive"
CREDIT = (
    "Weather data by Open-Meteo.com (https://open-meteo.com), under CC BY 4.0; it contains "
    "Copernicus Climate Change Service information."
)
TERMS = (
    "Open-Meteo's free service is for non-commercial use and limits the number of calls; other use "
    "needs a subscription. Read https://open-meteo.com/en/terms. Only the dates and a position "
    "rounded to 0.1° are sent."
)
# From an address to the HTTP status and the body.
Getter = Callable[[str], tuple[int, bytes]]
Row = tuple[Any, ...]  # the date, then precip_mm, tmean_c, tmax_c and snow_mm, each None if missing

_DEPTHS = {"mm": (1.0, 0.0), "cm": (10.0, 0.0), "inch": (25.4, 0.0)}  # factor and offset
_DEGREES = {"°C": (1.0, 0.0), "°F": (5 / 9, -160 / 9)}
_VARIABLES = (  # with the documented unit
    ("precipitation_sum", "mm", _DEPTHS),
    ("temperature_2m_mean", "°C", _DEGREES),
    ("temperature_2m_max", "°C", _DEGREES),
    ("snowfall_sum", "cm", _DEPTHS),
)
_FIRST_DATE, _LAG = dt.date(1940, 1, 1), dt.timedelta(days=6)
_BAD_REQUEST, _TOO_MANY = 400, 429


def fetch_weather(
    get: Getter,
    url: str,
    position: tuple[float, float],
    first: dt.date,
    last: dt.date,
    progress: Progress,
) -> list[Row]:
    """A row for each day that has a value. `position` is a longitude and a latitude."""
    today = dt.datetime.now(dt.timezone.utc).date()
    _check(url, first, last, today)
    lon, lat = round((position[0] + 180) % 360 - 180, 1), round(position[1], 1)
    progress.info(f"Asking {urlsplit(url).hostname} for the weather at {lat}, {lon}.")

    def ask(until: dt.date) -> tuple[int, bytes]:
        query = {
            "latitude": lat,
            "longitude": lon,
            "start_date": first,
            "end_date": until,
            "daily": ",".join(name for name, _, _ in _VARIABLES),
            "timezone": "auto",
        }
        return get(url + ("&" if "?" in url else "?") + urlencode(query, safe=","))

    until = min(last, today - dt.timedelta(days=1))  # today's sums are not complete
    status, body = ask(until)
    if status == _BAD_REQUEST:  # as when the archive does not reach that far yet
        stated = re.search(r"range from \S+ to (\d{4}-\d\d-\d\d)", _reason(body))
        limit = dt.date.fromisoformat(stated.group(1)) if stated else today - _LAG
        if first <= limit < until:
            status, body = ask(limit)
    rows = [row for row in _rows(_answer(status, body)) if first <= row[0] <= last]
    if not rows:
        raise InputError(
            f"The archive has no weather from {first} to {last}. It runs some days behind, so "
            "choose earlier dates or try again later."
        )
    if missing := (last - first).days + 1 - len(rows):
        progress.warn(
            f"{missing:,} days have no weather; the last that has is {rows[-1][0]}. The archive "
            "runs some days behind, so fetch them later and add them to the result."
        )
    return rows


def _check(url: str, first: dt.date, last: dt.date, today: dt.date) -> None:
    if not re.fullmatch(r"https?://[^\s/?#\[\]]+([/?][^\s#]*)?", url, re.IGNORECASE):
        raise InputError(f"URL is not a web address. Write it like {URL}.")
    if last < first:
        raise InputError(f"FROM ({first}) is after TO ({last}). Swap them.")
    if not _FIRST_DATE <= first < today:
        raise InputError(
            f"FROM is {first}, but the archive runs from {_FIRST_DATE} to some days ago. Choose a "
            "date between them."
        )


def _parsed(body: bytes) -> dict[str, Any]:
    try:
        answer = json.loads(body)
    except (ValueError, RecursionError):
        return {}
    return answer if isinstance(answer, dict) else {}


def _reason(body: bytes) -> str:
    return str(_parsed(body).get("reason") or "no reason given")[:300].rstrip(".")


def _answer(status: int, body: bytes) -> dict[str, Any]:
    answer = _parsed(body)
    if status == _TOO_MANY:
        raise InputError(
            f"The weather service has had too many calls from here ({_reason(body)}). Wait, or ask "
            "for fewer years at a time."
        )
    if status >= _BAD_REQUEST or answer.get("error"):
        cure = "Try again later." if status >= 500 else "Check the dates, EXTENT and URL."
        raise InputError(f"The weather service refused (HTTP {status}: {_reason(body)}). {cure}")
    return answer


def _rows(answer: dict[str, Any]) -> list[Row]:
    try:
        daily, units = answer["daily"], answer.get("daily_units", {})
        columns: list[list[Any]] = [[dt.date.fromisoformat(day) for day in daily["time"]]]
        for name, usual, known in _VARIABLES:
            factor, offset = known[units.get(name, usual).replace("undefined", usual)]
            values = daily.get(name) or [None] * len(columns[0])
            if len(values) != len(columns[0]):
                raise ValueError(name)
            columns.append([_converted(value, factor, offset) for value in values])
    except (KeyError, TypeError, ValueError, AttributeError) as error:
        raise InputError(
            "The answer is not Open-Meteo's daily weather. Check URL, and whether the network "
            "wants you to sign in first."
        ) from error
    return [row for row in zip(*columns) if any(value is not None for value in row[1:])]


def _converted(value: float | None, factor: float, offset: float) -> float | None:
    return None if value is None or not math.isfinite(value) else round(value * factor + offset, 2)
