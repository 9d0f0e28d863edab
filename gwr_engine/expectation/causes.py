"""What is known about days from outside the trips: their weather, and which are holidays."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

WEATHER_FIELDS = ("precip_mm", "tmean_c", "tmax_c", "snow_mm")
PRECIPITATION, MEAN_TEMPERATURE, HIGH_TEMPERATURE, SNOW = range(4)


@dataclass(frozen=True, eq=False)
class Causes:
    """Days are whole numbers since 1970, and may lie outside the trips' period."""

    weather_days: np.ndarray = field(default_factory=lambda: np.empty(0, dtype=np.int64))  # sorted
    # Days by WEATHER_FIELDS; NaN where a value is missing.
    weather: np.ndarray = field(default_factory=lambda: np.empty((0, len(WEATHER_FIELDS))))
    holidays: dict[int, str] = field(default_factory=dict)
    country: str | None = None
    # Written out for every year, so that a result needs no package to be opened or updated.
    country_holidays: dict[int, str] = field(default_factory=dict)

    def __bool__(self) -> bool:
        return bool(len(self.weather_days) or self.holidays or self.country)

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Causes)
            and np.array_equal(self.weather_days, other.weather_days)
            and np.array_equal(self.weather, other.weather, equal_nan=True)
            and (self.holidays, self.country) == (other.holidays, other.country)
            and self.country_holidays == other.country_holidays
        )

    def merged(self, newer: Causes | None) -> Causes:
        """What `newer` knows replaces what was known; the rest is kept."""
        if not newer:
            return self
        days = np.union1d(self.weather_days, newer.weather_days)
        old, new = self._weather_of(days), newer._weather_of(days)
        nation = newer if newer.country else self
        return Causes(
            days,
            np.where(np.isnan(new), old, new),
            dict(sorted({**self.holidays, **newer.holidays}.items())),
            nation.country,
            nation.country_holidays,
        )

    def weather_on(self, first_day: int, day_count: int) -> np.ndarray:
        """Days by WEATHER_FIELDS, for a run of days."""
        return self._weather_of(first_day + np.arange(day_count))

    def holiday_names(self, first_day: int, day_count: int) -> dict[int, str]:
        """By the day's index in a run of days. The analyst's name goes before the country's."""
        names = {**self.country_holidays, **self.holidays}
        return {
            day - first_day: names[day] for day in sorted(names) if 0 <= day - first_day < day_count
        }

    def _weather_of(self, days: np.ndarray) -> np.ndarray:
        table = np.full((len(days), len(WEATHER_FIELDS)), np.nan)
        known = np.isin(days, self.weather_days)
        table[known] = self.weather[np.searchsorted(self.weather_days, days[known])]
        return table
