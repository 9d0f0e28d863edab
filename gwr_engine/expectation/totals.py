"""Each day's expected total and its range, from earlier days, the weather and the holidays."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..dates import weekday
from .causes import Causes
from .error_record import ErrorRecord
from .filters import LEVEL, PASSING, TERMS, WEEKDAYS, Filters
from .holiday_terms import HOLIDAY, HOLIDAY_MEANS, HOLIDAY_SPREADS, HolidayTerms
from .seasons import last_year
from .weather_terms import DAY_BEFORE, RAIN, SNOWFALL, TEMPERATURE, weather_terms

_ERRORS_FROM = 7  # learned days
_WIDENS_FOR = 14  # days without learning, after which a frozen model's range grows no more
_LONG_GAP, _AFTER_GAP = 21, 0.3  # a service that reopens may do so at another level
_BUMP_MEAN, _BUMP_SPREAD = 0.4, 0.3  # how much of last year's bump is first expected again
_WET_DOUBT = 0.3  # of rain's effect: a day's sum does not say whether it fell at night
_WARM_DOUBT = 0.25  # of the temperature's: nor does its high say whether the sun shone


@dataclass(frozen=True)
class TotalForecast:
    """Arrays are by day. A day with no forecast has NaN, and effects of 1."""

    expected: np.ndarray
    low: np.ndarray  # the 90% range
    high: np.ndarray
    steady: np.ndarray  # what is expected if the last few days' slump or rush is left aside
    dispersion: np.ndarray  # around `steady`: the relative variance beyond counting noise
    weather_effects: np.ndarray  # [day, kind of weather], as factors
    calendar_effect: np.ndarray  # of a holiday, or of a day next to one
    holiday_kind: np.ndarray
    # All that the weather did, its seasons too, by what was learned of it in the end. Unlike the
    # rest, this looks at later days.
    weather_in_hindsight: np.ndarray

    @property
    def weather_effect(self) -> np.ndarray:
        return self.weather_effects.prod(axis=1)

    @property
    def holiday_effect(self) -> np.ndarray:
        return np.where(self.holiday_kind == HOLIDAY, self.calendar_effect, 1.0)


def forecast_totals(
    first_day: int,
    trips: np.ndarray,
    usable: np.ndarray,
    causes: Causes,
    frozen_from: int | None = None,
) -> TotalForecast:
    """Each `usable` day's total, from the usable days before it and before `frozen_from`."""
    count = len(trips)
    expected, low, high, steady, dispersion = np.full((5, count), np.nan)
    weather_effects, calendar_effect = np.ones((count, DAY_BEFORE + 1)), np.ones(count)
    logs, usable = np.log(np.maximum(trips, 1)), usable & (trips > 0)
    first, end = int(usable.argmax()), count if frozen_from is None else frozen_from
    forecaster = _Forecaster(first_day, count, causes, logs[first])
    for index in range(first, count):
        forecaster.advance(index, widen=index < end + _WIDENS_FOR)
        if not usable[index]:
            continue
        day = forecaster.predict(index)
        if index > first:
            expected[index], steady[index] = np.exp([day.log, day.steady_log])
            ends = day.log + day.spread * np.array(forecaster.errors.range())
            low[index], high[index] = np.exp(ends)
            dispersion[index] = forecaster.dispersion(day)
            weather_effects[index] = np.exp(day.weather)
            calendar_effect[index] = np.exp(day.calendar)
        if index < end:
            forecaster.learn(index, day, logs[index])
    return TotalForecast(
        *(expected, low, high, steady, dispersion, weather_effects, calendar_effect),
        holiday_kind=forecaster.holidays.kinds,
        weather_in_hindsight=forecaster.weather_in_hindsight(),
    )


@dataclass(frozen=True)
class _Day:
    """One day's forecast, in logs of trips."""

    design: np.ndarray
    shift: float  # known from outside the filters
    variance: float  # of an ordinary day on this weekday
    doubt: float  # the variance that weather and holidays add
    log: float
    steady_log: float
    spread: float
    weather: np.ndarray  # by kind
    calendar: float

    @property
    def counting_noise(self) -> float:
        return float(np.exp(-self.log))


class _Forecaster:
    def __init__(self, first_day: int, count: int, causes: Causes, level: float) -> None:
        self._weekdays = (weekday(first_day) + np.arange(count)) % 7
        self._weather = weather_terms(causes.weather_on(first_day, count), self._weekdays >= 5)
        self.holidays, self.errors = HolidayTerms(causes, first_day, count), ErrorRecord()
        spreads = self._weather.spreads
        self._weather_part = slice(TERMS.start, TERMS.start + len(spreads))
        self._holiday_part = slice(self._weather_part.stop, -1)
        self._filters = Filters(
            level,
            np.r_[np.zeros(len(spreads)), HOLIDAY_MEANS, _BUMP_MEAN],
            np.r_[spreads, HOLIDAY_SPREADS, _BUMP_SPREAD],
        )
        self._plain = np.full(count, np.nan)  # log totals less weekday and weather
        self._bump, self._learned, self._latest = 0.0, 0, count

    def advance(self, index: int, widen: bool) -> None:
        slope, self._bump = last_year(self._plain, index)
        self._filters.advance(self.errors.variance * widen, slope)
        if widen and index - self._latest == _LONG_GAP:
            self._filters.forget_level(_AFTER_GAP)

    def predict(self, index: int) -> _Day:
        state, today, weather = self._filters.state, self._weekdays[index], self._weather
        week, effects = state[WEEKDAYS], state[self._weather_part]
        holiday_terms, shift, doubt = self.holidays.on(index, week[6] - week[today])
        design = np.zeros(len(state))
        design[[LEVEL, PASSING, WEEKDAYS.start + today]] = 1
        design[self._weather_part] = weather.values[index]
        design[self._holiday_part] = holiday_terms
        design[-1] = self._bump * (self.holidays.kinds[index] != HOLIDAY)

        by_kind = np.bincount(weather.kinds, effects * weather.departures[index])
        doubt += float(weather.unknown[index] @ effects**2)
        doubt += (_WET_DOUBT * by_kind[[RAIN, SNOWFALL]].sum()) ** 2
        doubt += (_WARM_DOUBT * by_kind[TEMPERATURE]) ** 2
        log = float(state @ design) + shift
        variance = self.errors.variance * self.errors.weekday_factor(today) ** 2
        spread = self._filters.spread(design, variance, doubt + np.exp(-log) / 2)
        calendar = float(state[self._holiday_part] @ holiday_terms) + shift
        steady_log = log - state[PASSING]
        return _Day(design, shift, variance, doubt, log, steady_log, spread, by_kind, calendar)

    def dispersion(self, day: _Day) -> float:
        lately = np.sqrt(max(day.spread**2 - day.doubt, 0))
        variance = lately * self.errors.steady_spread() + day.doubt
        return float(max(variance - day.counting_noise, 0.25 * day.counting_noise, 1e-4))

    def weather_in_hindsight(self) -> np.ndarray:
        return np.exp(self._weather.values @ self._filters.state[self._weather_part])

    def learn(self, index: int, day: _Day, log: float) -> None:
        today, error = self._weekdays[index], log - day.log
        holiday = self.holidays.kinds[index] == HOLIDAY
        if self._learned >= _ERRORS_FROM and not holiday:
            self._filters.reweigh(day.design, log, day.spread)
            self.errors.add(today, error / day.spread, log - day.steady_log)
            if self.errors.shows_a_step:
                self._filters.forget_level(log - day.steady_log)
        doubt = day.doubt + day.counting_noise / 2
        self._filters.learn(day.design, log - day.shift, day.variance, doubt)
        self._learned, self._latest = self._learned + 1, index
        if holiday:
            self.holidays.learn(index, error + day.shift)
        else:
            state = self._filters.state
            weather = state[self._weather_part] @ self._weather.values[index]
            self._plain[index] = log - weather - state[WEEKDAYS][today] + state[WEEKDAYS].mean()
