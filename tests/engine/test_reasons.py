import re

import numpy as np
import pandas as pd
import pytest

from gwr_engine import analyze, open_result, save_model, update
from support import FIRST_DAY, city, day_numbers, joined, km_between, surge

DAYS, DOWNPOUR, HOLIDAY, FAIR = 430, 300, 250, 50


@pytest.fixture(scope="module")
def days():
    """Rain and cold thin the trips, and a fair comes back after 52 weeks."""
    trips, random = city(DAYS, 150), np.random.RandomState(0)
    rain = (random.random_sample(DAYS) < 0.25) * random.gamma(1, 6, DAYS).round()
    high = 14 + random.normal(0, 4, DAYS).round()
    rain[DOWNPOUR], high[DOWNPOUR] = 22, 14
    kept = np.exp(-0.29 * np.log1p(rain) + 0.03 * (np.minimum(high, 24) - 24))
    trips = trips[random.random_sample(len(trips)) < kept[day_numbers(trips)]]
    dates = pd.date_range(FIRST_DAY, periods=DAYS)
    return analyze(
        joined(trips, surge(FAIR, 60), surge(FAIR + 364, 60)),
        weather={"date": dates, "precip_mm": rain, "tmax_c": high},
        holidays={dates[HOLIDAY].date(): "Harbour Day"},
    ).days


def test_a_wet_day_as_quiet_as_wet_days_are_is_no_anomaly_and_says_why(days):
    assert not days["is_anomaly"][DOWNPOUR]
    assert re.search(
        r"expected; rain \(22 mm\) usually takes about (55|60|65)% off",
        days["explanation"][DOWNPOUR],
    )


def test_a_holiday_is_named(days):
    assert "a holiday (Harbour Day)" in days["explanation"][HOLIDAY]


def test_a_strange_day_recalls_the_year_before(days):
    assert days["is_anomaly"][FAIR + 364]
    assert "just as strange a year before, on Thu 20 Feb 2025" in days["explanation"][FAIR + 364]
    assert not days["explanation"][:364].str.contains("year before").any()


def test_no_sentence_contradicts_its_numbers(days):
    seen = set()
    for day in days.query("status == 'ok' and not is_anomaly").itertuples():
        text, ratio = day.explanation, day.trips / day.expected_trips
        inside = day.expected_low <= day.trips <= day.expected_high
        if "within the usual range" in text:
            assert inside, text
        if not inside or not 0.79 < ratio < 1.26:
            assert "flag" in text, text
        if side := re.search("(above|below) the usual range", text):
            assert not inside, text
            assert (side[1] == "above") == (ratio > 1), text
        if said := re.search(r"usually (take|add)s? about (\d+)%", text):
            effect = 1 + int(said[2]) / 100 * (1 if said[1] == "add" else -1)
            assert effect == pytest.approx(day.weather_effect, abs=0.03), text
        assert not re.search(r"(cold|cooler weather) \([^)]*\) usually adds", text), text
        seen.update(re.findall("within|above|below|not flagged|cold|warmth", text))
    assert len(seen) == 6


def test_weather_is_kept_extended_and_added_without_the_trips(tmp_path):
    trips, dates, path = city(60), pd.date_range(FIRST_DAY, periods=60), tmp_path / "m.lifemodel"
    weather = pd.DataFrame({"date": dates, "precip_mm": np.arange(60) % 5 * 3})
    trips = trips[km_between(trips["lon"], trips["lat"], -33, 33) < 4]  # no strays
    early, holidays = day_numbers(trips) < 40, {dates[50].date(): "Harbour Day"}
    whole = analyze(trips, weather=weather, holidays=holidays)
    save_model(analyze(trips[early], weather=weather[:40], holidays=holidays).model, path)
    save_model(update(path, trips[~early], weather=weather[40:]).model, path)
    afterwards = open_result(analyze(trips).model, weather=weather, holidays=holidays)
    totals = ["trips", "expected_trips", "expected_low", "weather_effect", "holiday_effect"]
    assert whole.days["weather_effect"].nunique() > 10
    for result in (open_result(path), afterwards):
        pd.testing.assert_frame_equal(result.days[totals], whole.days[totals])
