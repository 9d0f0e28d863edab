"""Why a day was expected to be as it was, and why it is or is not worth a second look."""

from __future__ import annotations

import math

import numpy as np

from ..dates import spell, to_date
from ..detection.days import ScoredDays
from ..detection.history import OK
from ..expectation.causes import PRECIPITATION, SNOW, Causes
from ..expectation.holiday_terms import BRIDGE
from ..expectation.weather_terms import (
    DAY_BEFORE,
    RAIN,
    SNOWFALL,
    TEMPERATURE,
    day_highs,
    fading_mean,
)
from .explanations import count

_WORTH_SAYING, _WORTH_SAYING_NEARBY = 0.06, 0.15  # of an effect, in logs
_FAR = 1.25  # times the expectation, or its inverse: no longer simply "usual"
_STRONG_COLOUR = 3.5  # a region's z that stands out on the map
_AS_STRANGE = 1.7  # scores within this factor; the same happening scores unevenly
_YEAR_LAGS = (364, 365, 366, 371, 357)  # the same weekday, date, or week of the month


class Reasons:
    def __init__(self, scored: ScoredDays, causes: Causes, threshold: float) -> None:
        self._scored, self._forecast, self._threshold = scored, scored.forecast, threshold
        self._score = scored.score
        self._holidays = causes.holiday_names(scored.first_day, len(scored.trips))
        self._weather = causes.weather_on(scored.first_day, len(scored.trips))
        self._highs = day_highs(self._weather)
        self._usual_highs = fading_mean(self._highs[:, None])[:, 0]

    def of_day(self, index: int) -> str:
        """What follows the day's numbers; empty for a flagged day with nothing to add."""
        scored, forecast = self._scored, self._forecast
        holiday = f"a holiday ({self._holidays[index]})" if index in self._holidays else ""
        if scored.status[index] != OK:
            return holiday
        causes = _joined(self._calendar_clause(index, holiday), self._weather_clause(index))
        if self._score[index] < self._threshold:
            in_range = forecast.low[index] <= scored.trips[index] <= forecast.high[index]
            text = _joined(
                causes, self._why_not(index), "" if in_range else self._year_before(index)
            )
            return text or "within the usual range"
        if scored.local[index] > max(abs(scored.volume[index]), scored.rest_shape[index]):
            causes = holiday  # after one place's numbers, the city's percentages would mislead
        elif causes != holiday:
            causes += ", which is allowed for"
        return _joined(causes, self._year_before(index))

    def _calendar_clause(self, index: int, holiday: str) -> str:
        effect, kind = self._forecast.calendar_effect[index], self._forecast.holiday_kind[index]
        if abs(math.log(effect)) < (_WORTH_SAYING if holiday else _WORTH_SAYING_NEARBY):
            return holiday
        subject = holiday or ("a day between days off" if kind == BRIDGE else "the holiday nearby")
        return f"{subject} is expected to {_does(effect, plural=True)}"

    def _weather_clause(self, index: int) -> str:
        """The figure is the day's whole weather effect, and the names are its main parts."""
        parts = np.log(self._forecast.weather_effects[index])
        whole = parts.sum()
        if abs(whole) < _WORTH_SAYING:
            return ""
        shares = parts / whole
        main = [kind for kind in np.argsort(-shares).tolist() if shares[kind] >= shares.max() / 3]
        names = list(dict.fromkeys(self._weather_name(index, kind) for kind in main))
        return f"{' and '.join(names)} usually {_does(math.exp(whole), len(names) > 1)}"

    def _weather_name(self, index: int, kind: int) -> str:
        rain, snow = self._weather[index, [PRECIPITATION, SNOW]]
        high = self._highs[index]
        if kind == TEMPERATURE:
            lessens = self._forecast.weather_effects[index, kind] < 1
            if high > 28 and (lessens or high > 32):
                name = "heat"
            elif high < self._usual_highs[index] - (0 if lessens else 2):
                name = "cold" if high < 12 else "cooler weather"
            else:
                name = "warmth" if high >= 15 else "cold" if lessens else "milder weather"
            return f"{name} (up to {round(high)} °C)"
        if kind == DAY_BEFORE:
            return "the day before's " + ("snow" if self._snowed(index - 1) else "rain")
        if kind in (RAIN, SNOWFALL) and snow > 0 and (kind == SNOWFALL or snow >= 5 * rain):
            return f"snow ({_amount(snow / 10, 'cm')})"
        return f"{'snow or sleet' if self._snowed(index) else 'rain'} ({_amount(rain, 'mm')})"

    def _snowed(self, index: int) -> bool:
        snow = self._weather[index, SNOW]
        return bool(snow > 0 or (np.isnan(snow) and self._highs[index] <= 2))

    def _why_not(self, index: int) -> str:
        """For a day that is not flagged; empty if nothing about it looks strange."""
        trips, expected = self._scored.trips[index], self._forecast.expected[index]
        low, high = self._forecast.low[index], self._forecast.high[index]
        # Rounded down, or a near miss would read as reaching the threshold.
        score = (
            f"score {math.floor(self._score[index] * 10) / 10}, flagged from {self._threshold:.3g}"
        )
        span = f"{count(low)} to {count(high)}"
        if not low <= trips <= high:
            side = "above" if trips > high else "below"
            if count(trips) in (count(low), count(high)):
                side = "at the edge of"
            return f"{side} the usual range of {span}, but not by enough to flag it ({score})"
        clauses = []
        if not expected / _FAR < trips < expected * _FAR:
            clauses.append(f"not flagged, as 9 in 10 such days have {span}")
        if np.abs(self._scored.region_z[index]).max() >= _STRONG_COLOUR:
            clauses.append(f"some places stand out, but not enough to flag the day ({score})")
        return _joined(*clauses)

    def _year_before(self, index: int) -> str:
        name = self._holidays.get(index)
        namesakes = [i for i, n in self._holidays.items() if n == name and 330 < index - i < 400]
        for then in (*namesakes, *(index - lag for lag in _YEAR_LAGS if lag <= index)):
            if self._score[then] >= 0.75 * self._threshold and self._alike(index, then):
                ratio = self._score[then] / self._score[index]
                how = "also strange" if ratio < 1 / _AS_STRANGE else "just as strange"
                how = "even stranger" if ratio > _AS_STRANGE else how
                date = to_date(self._scored.first_day + then)
                return f"it was {how} a year before, on {spell(date)}"
        return ""

    def _alike(self, index: int, then: int) -> bool:
        """Whether two days were strange in the same way: in their totals, or on the map."""
        scored = self._scored
        volumes = scored.volume[[index, then]]
        if abs(volumes[0]) >= 0.6 * self._score[index]:
            return bool(volumes[1] * np.sign(volumes[0]) >= 0.4 * self._score[then])
        strangest = np.abs(scored.region_z[index]).argmax()
        now, earlier = scored.region_z[index], scored.region_z[then]
        if earlier[strangest] * np.sign(now[strangest]) >= _STRONG_COLOUR:
            return True
        return bool(now @ earlier >= 0.5 * np.linalg.norm(now) * np.linalg.norm(earlier))


def _joined(*clauses: str) -> str:
    return "; ".join(filter(None, clauses))


def _does(effect: float, plural: bool) -> str:
    percent, ending = abs(effect - 1) * 100, "" if plural else "s"
    rounded = min(5 * round(percent / 5), 99 if effect < 1 else math.inf)
    if effect < 1:
        return f"take{ending} about {rounded}% off"
    return f"add{ending} about {rounded}%"


def _amount(value: float, unit: str) -> str:
    return f"{value:.0f} {unit}" if value >= 0.95 else f"under 1 {unit}"
