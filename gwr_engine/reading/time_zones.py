"""IANA time zones. The computer's own zone is never consulted."""

from __future__ import annotations

import difflib
import importlib.util
import re
import zoneinfo
from pathlib import Path

import numpy as np
import pandas as pd

from ..dates import MINUTE, spell_offset
from ..errors import InputError
from ..geometry.projection import on_sphere

_ZONE_ROW = re.compile(r"^\w\w\t([-+]\d\d)(\d\d)\d*([-+]\d{3})(\d\d)\d*\t(\S+)", re.MULTILINE)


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
        close = difflib.get_close_matches(zone, [name for name, _, _ in _listed_zones()], 1, 0.5)
        raise InputError(
            f"TIME_ZONE '{zone}' is not an IANA time zone name. "
            f"Write it as Area/City{f', perhaps {close[0]}' if close else ''}."
        ) from error


def likely_zone(lon: float, lat: float, instant: int) -> str:
    """A sentence that names the likely offset at a place."""
    by_sun = f"By longitude, local time is about UTC{round(lon / 15):+d}"
    zones = _listed_zones()
    if not zones:
        return f"{by_sun}."
    names, lons, lats = zip(*zones)
    nearness = (
        on_sphere(np.array(lons), np.array(lats)) @ on_sphere(np.array([lon]), np.array([lat]))[0]
    )
    name = names[int(nearness.argmax())]
    try:
        minutes = int(to_local(np.array([instant]), name)[0] - instant) // MINUTE
    except KeyError:  # the table is newer than the zones that pandas has
        return f"{by_sun}."
    return f"{by_sun}; the nearest zone is {name}, at UTC{spell_offset(minutes)} on these dates."


def _listed_zones() -> list[tuple[str, float, float]]:
    folders = [Path(folder) for folder in zoneinfo.TZPATH]
    for package in ("tzdata", "pytz"):
        spec = importlib.util.find_spec(package)
        if spec and spec.origin:
            folders.append(Path(spec.origin).parent / "zoneinfo")
    for table in (folder / "zone.tab" for folder in folders):
        if table.is_file():
            rows = _ZONE_ROW.findall(table.read_text(encoding="utf-8"))
            return [(row[4], _degrees(*row[2:4]), _degrees(*row[:2])) for row in rows]
    return []


def _degrees(whole: str, minutes: str) -> float:
    return float(whole) + float(whole[0] + minutes) / 60
