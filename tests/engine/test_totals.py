import dataclasses

import numpy as np
import pytest

from gwr_engine.detection.volume import volume_z
from gwr_engine.expectation.causes import Causes
from gwr_engine.expectation.totals import forecast_totals

MONDAY = 4  # days since 1970
WEEK = np.array([1, 1, 1, 1, 1.1, 0.5, 0.4])


def totals(levels, seed=0):
    random = np.random.RandomState(seed)
    noise = np.exp(random.normal(0, 0.05, len(levels)))
    return random.poisson(levels * np.resize(WEEK, len(levels)) * noise).astype(float)


def forecast(trips, causes=None, **options):
    return forecast_totals(MONDAY, trips, trips > 0, causes or Causes(), **options)


def rainy(days):
    random = np.random.RandomState(1)
    rain = (random.random_sample(days) < 0.25) * random.gamma(1, 10, days)
    weather = np.column_stack([rain, np.full((days, 3), np.nan)])
    return Causes(MONDAY + np.arange(days), weather), np.exp(-0.3 * np.log1p(rain))


@pytest.mark.parametrize(
    "levels",
    [np.full(400, 6), np.full(400, 600), np.full(400, 50_000), 50 * 1.012 ** np.arange(400)],
    ids=["tiny", "town", "huge", "growing"],
)
def test_the_range_is_honest_and_ordinary_days_are_not_strange(levels):
    trips = totals(levels)
    found, days = forecast(trips), (np.arange(400) >= 28) & (trips > 0)
    assert 0.85 <= ((found.low <= trips) & (trips <= found.high))[days].mean() <= 0.95
    assert np.abs(volume_z(trips, found)[days]).max() < 4.5


def test_a_day_is_forecast_from_earlier_days_alone():
    causes, effect = rainy(420)
    causes = dataclasses.replace(causes, holidays={MONDAY + 50: "A", MONDAY + 402: "A"})
    trips = totals(600 * effect)
    whole, cut = forecast(trips, causes), forecast(np.append(trips[:399], 1), causes)
    for name in ("expected", "low", "high", "dispersion", "weather_effect", "holiday_effect"):
        np.testing.assert_array_equal(getattr(whole, name)[:400], getattr(cut, name))


def test_rain_is_learned_and_missing_days_do_without():
    causes, effect = rainy(200)
    trips = totals(600 * effect)
    causes.weather[190:] = np.nan
    found, wet = forecast(trips, causes), np.flatnonzero(effect[100:190] < 0.5) + 100
    np.testing.assert_allclose(found.weather_effect[wet], effect[wet], rtol=0.15)
    assert np.abs(volume_z(trips, found)[wet]).max() < 2
    assert np.abs(volume_z(trips, forecast(trips))[wet]).max() > 4
    assert (found.weather_effect[190:] == 1).all()
    assert np.isfinite(found.expected[190:]).all()


def test_a_holiday_is_first_like_a_sunday_and_then_like_itself():
    quiet, worked = [70, 140, 210], [105, 175, 245]  # Mondays
    levels = np.full(250, 1000.0)
    levels[quiet] *= 0.4
    names = {MONDAY + day: "Quiet" if day in quiet else "Worked" for day in quiet + worked}
    found = forecast(totals(levels), Causes(holidays=names))
    np.testing.assert_allclose(found.expected[quiet], 400, rtol=0.25)
    assert found.expected[105] < 600 < 750 < found.expected[245]
    assert np.flatnonzero(found.holiday_effect != 1).tolist() == sorted(quiet + worked)


def test_last_year_s_slump_is_expected_again():
    levels = np.full(800, 1000.0)
    for start in (30, 394, 758):
        levels[start : start + 8] *= 0.6
    found = forecast(totals(levels))
    assert found.expected[30] > 900
    assert found.expected[758] < 750


@pytest.mark.parametrize("factor", [0.1, 3])
def test_a_step_is_strange_for_a_week_and_then_usual(factor):
    levels = np.where(np.arange(140) < 100, 600, 600 * factor)
    trips = totals(levels)
    strange = np.flatnonzero(np.abs(volume_z(trips, forecast(trips))) > 4.5)
    assert strange.min() == 100
    assert 103 <= strange.max() <= 107


def test_a_service_may_reopen_at_another_level():
    trips = totals(np.repeat([600, 0, 350], [100, 90, 30]))
    found = forecast(trips)
    assert np.isnan(found.expected[100:190]).all()
    assert np.abs(volume_z(trips, found)[190:]).max() < 4.5


def test_a_frozen_forecast_learns_nothing():
    trips = totals(np.repeat([600, 1800], [100, 200]))
    found = forecast(trips, frozen_from=100)
    assert found.expected[100:].max() < 750
    assert volume_z(trips, found)[100:].min() > 4.5
