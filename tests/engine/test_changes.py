import re
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from gwr_engine import analyze
from gwr_engine.detection.changes import find_changes
from gwr_engine.detection.steps import Span, Window
from gwr_engine.expectation.causes import Causes
from gwr_engine.expectation.totals import forecast_totals
from support import FIRST_DAY, city, day_numbers, km_between

REGIONS = 20
BORDERS = np.array([(n, n + 1) for n in range(REGIONS - 1)])  # in a row


def usual(days=300):
    return np.outer(np.resize([1, 1, 1, 1, 1.1, 0.7, 0.6], days), np.linspace(15, 60, REGIONS))


def changes(means, causes=None, drifts=False):
    random = np.random.RandomState(0)
    observed = random.poisson(means * np.exp(random.normal(0, 0.05, (len(means), 1))))
    usable = observed.any(axis=1)
    forecast = forecast_totals(4, observed.sum(axis=1), usable, causes or Causes())
    timeline = SimpleNamespace(drifts=drifts)
    scored = SimpleNamespace(observed=observed, usable=usable, forecast=forecast, timeline=timeline)
    return find_changes(scored, SimpleNamespace(borders=BORDERS))


def is_about(day, wanted):
    return day is None if wanted is None else day is not None and abs(day - wanted) <= 2


@pytest.mark.parametrize("regions", [(), (8,), (8, 9)], ids=["citywide", "one", "two"])
@pytest.mark.parametrize("stop", [None, 116, 135, 200])
@pytest.mark.parametrize("factor", [0.3, 2])
def test_a_change_has_its_place_days_and_size(regions, stop, factor):
    means, columns = usual(), list(regions or range(REGIONS))
    before = means[:98, columns].sum(axis=1).mean()
    means[100:stop, columns] *= factor
    (change,) = changes(means)
    assert sorted(change.regions) == list(regions)
    assert is_about(change.first, 100)
    assert is_about(change.last, stop and stop - 1)
    assert (change.before, change.after) == pytest.approx((before, before * factor), rel=0.2)


def test_the_closing_of_a_third_of_the_city_is_local_and_moves_no_other_place():
    means = usual()
    means[:, 5] *= 12
    means[150:, 5] = 0
    (change,) = changes(means)
    assert (change.regions, change.first, change.last, change.after) == ((5,), 150, None, 0)


def test_places_that_open_together_are_one_change():
    means = usual()
    means[:150, 0:12:3] = 0
    (change,) = changes(means)
    assert (sorted(change.regions), change.places, change.before) == ([0, 3, 6, 9], 4, 0)


def test_a_step_that_wears_off_ends():
    means = usual(400)
    means[100:200, 12] *= np.interp(np.arange(100), [0, 40, 100], [2.5, 2.5, 1])
    (change,) = changes(means)
    assert 160 < change.last < 205


def test_seasons_growth_festivals_and_gaps_are_no_changes():
    days = np.arange(800)
    means = usual(800) * np.exp(0.001 * days + 0.6 * np.sin(days / 58.1))[:, None]
    means[:, 3] *= np.exp(0.5 * np.sin(days / 58.1))  # a beach
    means[days % 364 // 70 == 2, 10] *= 0.4  # a campus in its vacations
    means[300:308, 15] *= 5
    means[600:640] = 0
    assert changes(means) == []


@pytest.mark.parametrize("days", [8, 12])
@pytest.mark.parametrize("crowd", [300, 600])
def test_a_large_festival_moves_neither_the_city_nor_other_places(days, crowd):
    means = usual()
    means[100 : 100 + days, 0] += crowd
    assert changes(means) == []
    means[95:, 12] *= 1.5
    assert [(change.regions, change.first) for change in changes(means)] == [((12,), 95)]


def test_an_edge_is_placed_however_far_off_the_first_guess_was():
    span, days = Span(40, 75), np.arange(120)
    values = ((days >= 67) & (days < 75))[span.window] * 1.0
    window = Window(span, values, np.ones(len(values)), lambda _: 0.1)
    assert window.placed(values - 0.5) == Span(67, 75)


@pytest.mark.parametrize(("home", "away"), [(1, 2), (3, 5), (7, 8), (10, 12)])
def test_a_season_of_games_is_no_change(home, away):
    means = usual()
    means[90:250, 2] += 60 * (np.arange(160) % (home + away) < home)
    assert changes(means) == []


def test_where_regions_drift_only_citywide_changes_are_told():
    means = usual()
    means[100:, 8] *= 0.3
    means[200:] *= 2
    assert [change.regions for change in changes(means)] == [(8,), ()]
    assert [change.regions for change in changes(means, drifts=True)] == [()]


def test_a_wet_month_is_no_change_once_the_weather_is_known():
    rain = (np.random.RandomState(1).random_sample(300) < 0.15) * 12.0
    rain[200:225] = 15
    means = usual() * np.exp(-0.25 * np.log1p(rain))[:, None]
    weather = np.column_stack([rain, np.full((300, 3), np.nan)])
    assert len(changes(means)) == 1
    assert changes(means, Causes(4 + np.arange(300), weather)) == []


@pytest.mark.parametrize("days", [3, 27, 28, 40])
def test_a_short_or_thin_record_has_none(days):
    assert changes(usual(days)) == changes(usual(days) / 300) == []


def test_a_closed_station_s_row_agrees_with_the_trips():
    trips = city(110)
    near = km_between(trips["lon"], trips["lat"], -32.9807, 33.0081) < 0.7
    result = analyze(trips[~(near & (day_numbers(trips) >= 70))])
    (row,) = result.changes.itertuples()
    assert row.start_date == (FIRST_DAY + pd.Timedelta(days=70)).date()
    assert row.end_date is None
    there = result.deviations[result.deviations["region_id"].isin(row.region_ids)]
    since = (pd.to_datetime(there["date"]) - FIRST_DAY).dt.days - 70
    for value, days in ((row.before, range(-28, 0)), (row.after, range(28))):
        assert value == pytest.approx(there["observed"][since.isin(days)].sum() / 28, abs=0.01)
    assert row.ratio < 0.3
    assert re.match(rf"Since Wed 12 Mar 2025: .* down from {row.before:.0f}", row.explanation)
