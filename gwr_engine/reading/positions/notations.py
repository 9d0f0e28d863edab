"""Positions written in cells: a coordinate in degrees, or a whole point, route or zone."""

from __future__ import annotations

import re
import unicodedata
from dataclasses import dataclass
from math import nan
from typing import Any, Callable

import numpy as np
import pandas as pd

from ...geometry.wkb import POINT, POLYGON, parts_of
from ..cells import as_numbers, as_text

Ends = tuple[float, float, float, float]  # x and y of the start, and of a route's last point
_NOWHERE = (nan, nan, nan, nan)

_NUMBER = r"[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?"
_POINT = re.compile(rf"[(\[]\s*({_NUMBER})[\s,]+({_NUMBER})")
_WKT_POINT = re.compile(rf"[(,]\s*({_NUMBER})\s+({_NUMBER})")
_QUOTED_NUMBER = re.compile(rf"""["']({_NUMBER})["']""")
_COORDINATES = re.compile(r"""coordinates["']\s*:([^"'}]*\])""")
_ROUTE = re.compile(r"\[\s*[\[(]|line|multi", re.IGNORECASE)
_KEYED = [
    re.compile(rf"""\b(?:{keys})["']?\s*[:=]\s*["']?({_NUMBER})""", re.IGNORECASE)
    for keys in ("lon|lng|long|longitude", "lat|latitude")
]
_PART = r"\d{1,5}(?:[.,]\d+)?"
_ANGLE = re.compile(
    rf"(?P<before>[NSEW])?\s?(?P<sign>[-+])?(?P<degrees>{_PART})"
    rf"(?:[°od: ]\s?(?:(?P<minutes>{_PART})(?:['m: ]\s?(?:(?P<seconds>{_PART})(?:\"|'')?)?)?)?)?"
    r"\s?(?P<after>[NSEW])?"
)
_ANGLE_MARKS = str.maketrans("\xba\u02da\u2032\u2019\xb4\u2033\u201d\u2212", "°°'''\"\"-")
_GEOHASH = "0123456789bcdefghjkmnpqrstuvwxyz"


def as_coordinates(values: Any) -> np.ndarray:
    """Numbers, or degrees with minutes, seconds or a hemisphere. NaN where a cell is neither."""
    numbers = as_numbers(values)
    others = np.isnan(numbers)
    if others.any() and getattr(values, "dtype", np.dtype(object)).kind == "O":
        codes, distinct = pd.factorize(as_text(np.asarray(values, dtype=object)[others]))
        numbers[others] = np.array([_angle(text)[0] for text in distinct])[codes]
    return numbers


def _angle(text: str) -> tuple[float, str]:
    """The degrees, and the hemisphere's letter if there is one."""
    text = unicodedata.normalize("NFKC", text[:40].translate(_ANGLE_MARKS))
    match = _ANGLE.fullmatch(" ".join(text.split()))
    if match is None:
        return nan, ""
    parts = ((match[part] or "0").replace(",", ".") for part in ("degrees", "minutes", "seconds"))
    degrees, minutes, seconds = map(float, parts)
    letter = match["before"] or match["after"] or ""
    if letter and not match["minutes"] and re.match(r"\d{4}", match["degrees"]):
        degrees, minutes = divmod(degrees, 100)  # 3943.877N, as GPS receivers write
    if minutes >= 60 or seconds > 60:
        return nan, ""
    sign = -1 if match["sign"] == "-" or letter in ("S", "W") else 1
    return sign * (degrees + minutes / 60 + seconds / 3600), letter


def _bracketed(text: str) -> Ends:
    """WKT, GeoJSON, or lists such as [[x, y], ...]."""
    kind = text[:40].lower()
    if "[" in text and ('"' in text or "'" in text):
        kind = "polygon" if "Polygon" in text else ""
        text = _QUOTED_NUMBER.sub(r"\1", text)
        lists = _COORDINATES.findall(text) or [text]  # a route of features has one for each
        text = lists[0] if len(lists) == 1 else f"[{lists[0]}, {lists[-1]}]"
    first, listed = _POINT.search(text, 0, 200), "[" in text
    if first is None:
        return _NOWHERE
    pattern = _POINT if listed else _WKT_POINT
    if "polygon" in kind:
        rings = re.split(r"\]\s*\]" if listed else r"\)", text)
        return (*inside([np.array(pattern.findall(r), dtype=float) for r in rings]), nan, nan)
    is_route = _ROUTE.search(text, 0, first.start() + 1)
    last = is_route and pattern.match(
        text, max(text.rfind("("), text.rfind("[" if listed else ","))
    )
    end = (float(last[1]), float(last[2])) if last else (nan, nan)
    return float(first[1]), float(first[2]), *end


def _keyed(text: str) -> Ends:
    """{"lat": 1, "lng": 2}, or a list of them."""
    xs, ys = (pattern.findall(text) for pattern in _KEYED)
    if not xs or len(xs) != len(ys):
        return _NOWHERE
    end = (float(xs[-1]), float(ys[-1])) if len(xs) > 1 else (nan, nan)
    return float(xs[0]), float(ys[0]), *end


def _pair(text: str) -> Ends:
    """Two coordinates, in the order written. Hemispheres put the latitude first."""
    text = text[text.rfind("(") + 1 :].rstrip(") ")[:80]  # an address may come before them
    for separator in (";", "|", "/", ", ", ",", " ", r"(?<=[NSEW]) ?(?=\d)", " (?=[NSEW])"):
        halves = re.split(separator.replace("|", r"\|"), text)
        if len(halves) == 2 and all(re.search(r"\d[.,]\d|[°NSEW]", half) for half in halves):
            (first, letter), (second, _) = _coordinate(halves[0]), _coordinate(halves[1])
            if not np.isnan(first + second):
                return (*((second, first) if letter in ("E", "W") else (first, second)), nan, nan)
    return _NOWHERE


def _pairs(text: str) -> Ends:
    """A route such as "1.5,2.5;1.6,2.6"."""
    points = re.split("[;|]", text.strip(";| "))
    end = _pair(points[-1])[:2] if len(points) > 1 else (nan, nan)
    return (*_pair(points[0])[:2], *end)


def _coordinate(text: str) -> tuple[float, str]:
    try:
        return float(text), ""
    except ValueError:
        return _angle(text)


def _geohash(text: str) -> Ends:
    """The middle of its cell."""
    text = text.lower()
    if not re.fullmatch(f"[{_GEOHASH}]{{5,12}}", text):
        return _NOWHERE
    bits = "".join(f"{_GEOHASH.index(character):05b}" for character in text)
    x, y = ((int(axis, 2) + 0.5) / 2 ** len(axis) for axis in (bits[0::2], bits[1::2]))
    return 360 * x - 180, 180 * y - 90, nan, nan


def _wkb(text: str) -> Ends:
    """In hexadecimal."""
    try:
        parts = parts_of(bytes.fromhex(text.removeprefix("\\x")))
        kind, runs = parts[-1][0], [run for _, runs in parts for run in runs]
        if kind == POLYGON:
            return (*inside(runs), nan, nan)
        end = (nan, nan) if kind == POINT and len(parts) == 1 else runs[-1][-1].tolist()
        return (*runs[0][0].tolist(), *end)
    except (ValueError, IndexError):
        return _NOWHERE


def inside(rings: list[np.ndarray]) -> tuple[float, float]:
    """A zone's centroid, or if that lies outside it, a point within its largest ring."""
    rings = [ring for ring in rings if len(ring) >= 3 and np.isfinite(ring).all()]
    if not rings:
        return nan, nan
    origin = rings[0][0]
    edges = [(ring - origin, np.roll(ring, -1, axis=0) - origin) for ring in rings]
    crosses = [a[:, 0] * b[:, 1] - b[:, 0] * a[:, 1] for a, b in edges]
    areas = np.array([cross.sum() for cross in crosses])
    moments = np.array([cross @ (a + b) for cross, (a, b) in zip(crosses, edges)]) / 3
    largest = np.abs(areas).argmax()
    if not areas[largest]:
        return nan, nan
    a, b = (np.vstack(ends) for ends in zip(*edges))
    whole = [moments.sum(axis=0) / areas.sum()] if areas.sum() else []
    for x, y in [*whole, moments[largest] / areas[largest]]:
        cut = (a[:, 1] > y) != (b[:, 1] > y)
        slope = (b - a)[cut]
        xs = np.sort(a[cut, 0] + (y - a[cut, 1]) * slope[:, 0] / slope[:, 1])
        if np.searchsorted(xs, x) % 2:
            break
    else:
        x = max(xs.reshape(-1, 2), key=np.ptp, default=np.array([x])).mean()
    return float(x + origin[0]), float(y + origin[1])


@dataclass(frozen=True)
class Notation:
    opening: str  # a pattern for how its cells begin
    parse: Callable[[str], Ends]
    lat_first: bool = False  # by custom

    def read(self, values: Any) -> np.ndarray:
        """For each cell, the start's x and y and the end's. NaN where there is none."""
        codes, distinct = pd.factorize(as_text(values))
        return np.array([self.parse(cell) for cell in distinct]).reshape(-1, 4)[codes]


GEOHASH = Notation(r"(?!\d+$)\w{5,12}$", _geohash)
BRACKETED = Notation(r"(?i:srid=\d+;)?\s*(?i:multi|point|line|polygon)|[\[{]", _bracketed)
_NOTATIONS = (
    Notation(r"""(?s:.{0,60})\b(?i:lat|lon|lng)\w*["']?\s*[:=]""", _keyed),
    BRACKETED,
    Notation(r"(\\x)?0[01][0-9a-fA-F]{40}", _wkb),
    Notation(r"(?s:.{0,200}\()?\s*[-+NSEW]?\s?\d", _pair, lat_first=True),
    Notation(r"-?\d+\.\d+[, ]", _pairs, lat_first=True),
    GEOHASH,
)


def notation_of(values: np.ndarray) -> Notation | None:
    """The one that most of these cells, all filled, are written in."""
    cells = values[:: len(values) // 25 + 1].tolist()
    for notation in _NOTATIONS:
        opened = [cell for cell in cells if re.match(notation.opening, cell)]
        if 2 * len(opened) > len(cells) and 2 * np.isfinite(
            notation.read(opened)[:, 0]
        ).sum() > len(opened):
            return notation
    return None
