"""Opening hours, closures and quiet days are normal; a silent or broken feed is not."""

import numpy as np
import pytest

from gwr_engine import analyze
from gwr_engine.detection.outages import WHOLE_DAY, silent_hours
from support import city, day_numbers, joined

PROFILE = np.array([3, 2, 1, 1, 1, 3, 12, 40, 70, 50, *[40] * 6, 55, 70, 55, 35, 25, 18, 12, 6])


def feed(days=150, trips=2000):
    return np.random.RandomState(1).poisson(trips * PROFILE / PROFILE.sum(), (days, 24)) * 1.0


def outages(hourly):
    found = {day: silent_hours(hourly, day) for day in np.flatnonzero(hourly.any(axis=1)).tolist()}
    return {day: hours for day, hours in found.items() if hours}


def keep_hours(hourly, days, start, end):
    hourly[days, :start] = hourly[days, end:] = 0


def test_short_sundays_are_normal_and_an_outage_within_them_is_not():
    hourly = feed()
    keep_hours(hourly, slice(4, None, 7), 10, 16)
    assert not outages(hourly)
    hourly[60, 12:15] = hourly[62, :10] = 0
    assert outages(hourly) == {60: (12, 15), 62: (0, 10)}


def test_a_holiday_may_keep_sunday_s_hours():
    hourly = feed()
    keep_hours(hourly, [*range(4, 150, 7), 71], 10, 16)
    assert not outages(hourly)


def test_new_opening_hours_are_soon_normal():
    hourly = feed()
    keep_hours(hourly, slice(80, None), 9, 18)
    assert list(outages(hourly)) == [80, 81, 82]


@pytest.mark.parametrize("share", [0.005, 0.02, 0.1])
def test_a_quiet_reopening_after_the_winter_is_normal(share):
    hourly = feed(220, 6000)
    hourly[60:160] = 0
    rising = np.linspace(share, 5 * share, 60)[:, None]
    hourly[160:] = np.random.RandomState(2).binomial(hourly[160:].astype(int), rising)
    assert not outages(hourly)


@pytest.mark.parametrize("hour", [3, 8, 14])
@pytest.mark.parametrize("dates_alone", [False, True])
def test_days_of_one_trip_are_a_broken_feed(hour, dates_alone):
    hourly = feed()
    hourly[70:80] = np.eye(24)[hour]
    if dates_alone:
        hourly = np.outer(hourly.sum(axis=1), np.eye(24)[0])
    assert outages(hourly) == dict.fromkeys(range(70, 80), WHOLE_DAY)


def test_a_trip_stamped_ahead_is_no_quiet_day_in_a_small_city_either():
    hourly = feed(60, 70)
    hourly[55:] = 0
    hourly[59, 23] = 1
    assert outages(hourly) == {59: WHOLE_DAY}


def test_a_weekday_that_always_has_next_to_nothing_is_normal():
    hourly = feed()
    hourly[4::7] = 3 * np.eye(24)[11]
    assert not outages(hourly)


def test_a_storm_that_leaves_one_trip_in_thirty_is_a_quiet_day():
    hourly = feed()
    hourly[70] = np.random.RandomState(3).binomial(hourly[70].astype(int), 1 / 30)
    assert not outages(hourly)


def test_a_broken_day_is_partial_and_no_anomaly():
    trips = city(45, 300)
    on_the_day = day_numbers(trips) == 40
    days = analyze(joined(trips[~on_the_day], trips[on_the_day][:1])).days
    assert days["status"][40] == "partial"
    assert not days["is_anomaly"][40]
