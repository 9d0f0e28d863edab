"""The units of a weather table: as it states them, as the analyst does, or as its values show."""

from __future__ import annotations

import re

import numpy as np

from ..errors import InputError

SYSTEMS = ("metric", "us", "tenths")
# For each unit: the factor and the offset that give millimetres or degrees Celsius.
UNITS = {
    "mm": (1.0, 0.0),
    "cm": (10.0, 0.0),
    "inches": (25.4, 0.0),
    "tenths of a mm": (0.1, 0.0),
    "°C": (1.0, 0.0),
    "°F": (5 / 9, -160 / 9),
    "kelvin": (1.0, -273.15),
    "tenths of a °C": (0.1, 0.0),
}
_DEPTH_WORDS = (
    ("tenths of a mm", r"(0[.,]1|1/10|tenths?( of)?( a)?)[ _]?mm"),
    ("mm", r"mm|millimet(er|re)s?|l/m2"),
    ("cm", r"cm|centimet(er|re)s?"),
    ("inches", r"in(?![ _]+[a-z])|inch(es)?"),
)
_DEGREE_WORDS = (
    ("tenths of a °C", r"(0[.,]1|1/10|tenths?( of)?( a)?)[ _]?(°|deg(rees?)?)?[ _]?c"),
    ("°C", r"c|degc|celsius|℃"),
    ("°F", r"f|degf|fahrenheit|℉"),
    ("kelvin", r"k|kelvin"),
)
_DEPTH_OF = dict(zip(SYSTEMS, ("mm", "inches", "tenths of a mm")))
_DEGREES_OF = dict(zip(SYSTEMS, ("°C", "°F", "tenths of a °C")))
_SYSTEM_OF = {
    "kelvin": "metric",
    "cm": "metric",
    **{unit: system for units in (_DEPTH_OF, _DEGREES_OF) for system, unit in units.items()},
}
TEMPERATURES = ("high", "mean", "low")


def stated_unit(role: str, text: str) -> str | None:
    """The unit that a column's name, or the end of a cell, spells out."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).lower()
    for unit, pattern in _DEGREE_WORDS if role in TEMPERATURES else _DEPTH_WORDS:
        if re.search(rf"(?<![a-z])({pattern})(?![a-z])", spaced):
            return unit
    return None


def settle_units(
    values: dict[str, np.ndarray], stated: dict[str, str | None], system: str | None, days: int
) -> dict[str, str]:
    """A unit for each role. `values` hold no missing ones, and span this many `days`."""
    if system is not None and system not in SYSTEMS:
        raise InputError(f"WEATHER_UNITS '{system}' is unknown. Use one of {', '.join(SYSTEMS)}.")
    heat = [role for role in TEMPERATURES if role in values]
    degrees = next((stated[role] for role in heat if stated[role]), None)
    depth = stated.get("precipitation")
    if system:
        degrees, depth = degrees or _DEGREES_OF[system], depth or _DEPTH_OF[system]
    if heat and not degrees:
        degrees = _degrees_shown({role: values[role] for role in heat}, days)
    if not depth and degrees != _DEGREES_OF["tenths"] and "precipitation" in values:
        depth = _depth_shown(values["precipitation"])
    # Publishers keep to one system, so a column that is plain tells the others' units.
    told = [_SYSTEM_OF[unit] for unit in (degrees, depth, stated.get("snow")) if unit]
    if not told:
        raise InputError(
            "The units of WEATHER cannot be told from its names or its values. Set WEATHER_UNITS "
            "to metric (mm, °C), us (inches, °F) or tenths (of a mm and a °C), or name the "
            "fields precip_mm, tmean_c, tmax_c and snow_mm."
        )
    usual = dict.fromkeys(heat, degrees or _DEGREES_OF[told[0]])
    usual["precipitation"] = depth or _DEPTH_OF[told[0]]
    if "snow" in values:  # metric publishers give it in whole millimetres, or else in centimetres
        metric = "mm" if _whole(values["snow"]) else "cm"
        usual["snow"] = "inches" if usual["precipitation"] == "inches" else metric
    return {role: stated[role] or usual[role] for role in values}


def _degrees_shown(values: dict[str, np.ndarray], days: int) -> str | None:
    warmest = next(iter(values.values()))
    low, middle, high = np.percentile(warmest, [2, 50, 98])
    swing = middle - np.median(values["low"]) if "low" in values and len(values) > 1 else 0
    if low > 220 and high < 330 and not _whole(warmest):
        return "kelvin"
    if _whole(warmest) and (high > 130 or swing > 45 or high - low > 110):
        return "tenths of a °C"
    if high > 50:
        return "°F"
    # No city stays under 10 °C for most of a year, and hardly any under freezing for a month.
    return "°C" if days >= 270 or (days >= 28 and high < 30) else None


def _depth_shown(values: np.ndarray) -> str | None:
    wet = values[values > 0.05]
    if len(wet) >= 3 and wet.mean() > 2.5 and not _whole(wet):
        return "mm"
    if len(wet) >= 12 and wet.mean() < 0.8 and wet.max() < 8 and not _whole(wet * 10):
        return "inches"
    return None


def _whole(values: np.ndarray) -> bool:
    return bool(np.allclose(values, np.round(values), rtol=0, atol=1e-4))
