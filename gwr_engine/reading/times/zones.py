"""IANA time zones. The computer's own zone is never consulted."""

from __future__ import annotations

import difflib
import importlib.util
import re
import zoneinfo
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from ...dates import MINUTE, spell_offset
from ...errors import InputError
from ...geometry.projection import on_sphere
from .layouts import NO_OFFSET

_ZONE_ROW = re.compile(r"^(\w\w)\t([-+]\d\d)(\d\d)\d*([-+]\d{3})(\d\d)\d*\t(\S+)", re.MULTILINE)
# Minutes east of UTC. Where an abbreviation has several, the trips' longitude tells which.
_ABBREVIATIONS = (
    "HST -600, AKST -540, AKDT -480, PST -480 480, PDT -420, MST -420, MDT -360, CST -360 480, "
    "CDT -300, EST -300, EDT -240, AST -240 180, ADT -180, NST -210, NDT -150, COT -300, PET -300, "
    "CLT -240, CLST -180, BRT -180, BRST -120, ART -180, WET 0, WEST 60, BST 60 360, WAT 60, "
    "IST 60 120 330, CET 60, CEST 120, MEZ 60, MESZ 120, EET 120, EEST 180, CAT 120, SAST 120, "
    "IDT 180, EAT 180, MSK 180, TRT 180, GST 240, PKT 300, ICT 420, WIB 420, HKT 480, SGT 480, "
    "MYT 480, PHT 480, AWST 480, JST 540, KST 540, ACST 570, ACDT 630, AEST 600, AEDT 660, "
    "NZST 720, NZDT 780, PT, MT, CT, ET, LT, LOCAL, UHR, H, HS, HRS"  # these only say "local"
)
_OFFSETS = {name: [*map(int, rest)] for name, *rest in map(str.split, _ABBREVIATIONS.split(","))}
_STATED_OFFSET = re.compile(r"(?:UTC|GMT)? ?([-+])(1[0-4]|0\d|\d(?!\d)):?(00|30|45)?")


@lru_cache(maxsize=256)
def stated_zone(cell: str) -> int | str | None:
    """A column's word for a zone, as minutes east of UTC or an IANA name.

    None for an abbreviation, since a column says EST or CET in summer too.
    """
    if cell.upper().removeprefix("ETC/") in ("UTC", "GMT", "Z"):
        return 0
    if match := _STATED_OFFSET.fullmatch(cell.upper()):
        return int(f"{match[1]}1") * (60 * int(match[2]) + int(match[3] or 0))
    return cell if "/" in cell and is_zone(cell) else None


@lru_cache(maxsize=256)
def is_zone(name: str) -> bool:
    """Whether `offsets_in` can place a time that ends in this. The empty name is the local one."""
    if "/" not in name:
        return not name or name.upper() in _OFFSETS
    try:
        check_zone(name)
    except InputError:
        return False
    return True


def offsets_in(name: str, wall: np.ndarray, lon: float) -> np.ndarray | int:
    """The offsets of times on a named clock. An hour that comes twice is taken as the first."""
    if "/" not in name:
        return min(_OFFSETS[name.upper()], key=lambda o: abs(o - 4 * lon), default=NO_OFFSET)
    index = pd.DatetimeIndex(wall.view("datetime64[us]")).floor("min")
    zoned = index.tz_localize(name, np.ones(len(wall), dtype=bool), "shift_forward")
    return np.asarray((zoned.tz_localize(None) - zoned.tz_convert(None)) // pd.Timedelta(minutes=1))


def to_local(instants: np.ndarray, zone: str) -> np.ndarray:
    index = pd.DatetimeIndex(instants.view("datetime64[us]")).tz_localize("UTC")
    local = index.tz_convert(zone).tz_localize(None)
    return local.to_numpy().astype("datetime64[us]").view(np.int64)


def check_zone(zone: str | None) -> None:
    if not zone:
        return
    try:
        # pandas also takes the computer's zone, and "UTC+1" with no daylight saving.
        if not re.fullmatch(r"[A-Za-z][\w/+-]*", zone) or zone.startswith(
            ("dateutil", "localtime")
        ):
            raise KeyError(zone)
        to_local(np.zeros(1, dtype=np.int64), zone)
    except (KeyError, ValueError, OSError) as error:
        close = difflib.get_close_matches(zone, zone_names(), 1, 0.5)
        raise InputError(
            f"TIME_ZONE '{zone}' is not an IANA time zone name. "
            f"Write it as Area/City{f', perhaps {close[0]}' if close else ''}."
        ) from error


def likely_zone(lon: float, lat: float, instant: int) -> str:
    """A sentence that names the likely offset at a place."""
    by_sun = f"By longitude, local time is about UTC{round(lon / 15):+d}"
    name = zone_at(lon, lat)
    if name is None:
        return f"{by_sun}."
    minutes = int(to_local(np.array([instant]), name)[0] - instant) // MINUTE
    return f"{by_sun}; the nearest zone is {name}, at UTC{spell_offset(minutes)} on these dates."


def zone_at(lon: float, lat: float, country: str | None = None) -> str | None:
    """That of the nearest listed city, in the country if one is known. It is only a proposal."""
    zones = [z for z in _listed_zones() if z.country == country] or _listed_zones()
    if not zones:
        return None
    cities = on_sphere(np.array([z.lon for z in zones]), np.array([z.lat for z in zones]))
    nearest = zones[int((cities @ on_sphere(np.array([lon]), np.array([lat]))[0]).argmax())]
    seasons = np.array(["2015-01", "2015-07", "2024-01", "2024-07"], "M8[us]").view(np.int64)
    try:
        clock = to_local(seasons, nearest.name)
        # A country's table lists its best known zone before others that keep the same time.
        alike = (z for z in zones if z.country == nearest.country)
        return next(z.name for z in alike if np.array_equal(to_local(seasons, z.name), clock))
    except KeyError:  # the table is newer than the zones that pandas has
        return None


def city_of(zone: str | None) -> tuple[float, float] | None:
    return next(((z.lon, z.lat) for z in _listed_zones() if z.name == zone), None)


def zone_names() -> list[str]:
    return sorted(zone.name for zone in _listed_zones())


class _Zone(NamedTuple):
    name: str
    country: str
    lon: float
    lat: float


@lru_cache(maxsize=1)
def _listed_zones() -> list[_Zone]:
    folders = [Path(folder) for folder in zoneinfo.TZPATH]
    for package in ("tzdata", "pytz"):
        spec = importlib.util.find_spec(package)
        if spec and spec.origin:
            folders.append(Path(spec.origin).parent / "zoneinfo")
    for table in (folder / "zone.tab" for folder in folders):
        if table.is_file():
            rows = _ZONE_ROW.findall(table.read_text(encoding="utf-8"))
            return [_Zone(r[5], r[0], _degrees(*r[3:5]), _degrees(*r[1:3])) for r in rows]
    return []


def _degrees(whole: str, minutes: str) -> float:
    return float(whole) + float(whole[0] + minutes) / 60
