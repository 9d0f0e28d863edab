import datetime as dt
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from gwr_engine import analyze
from gwr_engine.errors import InputError
from gwr_engine.results.period_table import compare
from gwr_engine.results.periods import Period, compare_periods
from support import city, seeded

DATES = [dt.date(2024, 1, 1) + dt.timedelta(days=n) for n in range(200)]  # from a Monday
WHOLE = np.ones(len(DATES), dtype=bool)


def period(first, last):
    return Period(DATES[first], DATES[last])


def steady(weekday, weekend):
    return np.array([weekend if date.weekday() >= 5 else weekday for date in DATES], dtype=float)


def noisy(seed, spread=0.3, memory=0.0, regions=400):
    """Regions with their own weekly rhythm, in a city that has good and bad days."""
    random = np.random.RandomState(seed)
    noise = random.randn(len(DATES), regions)
    for day in range(1, len(DATES)):
        noise[day] = memory * noise[day - 1] + np.sqrt(1 - memory**2) * noise[day]
    rhythm = 0.4 * random.randn(7, regions)[np.arange(len(DATES)) % 7]
    level = random.uniform(-1, 5, regions) + 0.3 * random.randn(len(DATES), 1)
    return random.poisson(np.exp(level + rhythm + spread * noise))


def test_another_mix_of_weekdays_is_no_change():
    found = compare_periods(
        DATES, steady([100, 10], [10, 80]), WHOLE, period(0, 11), period(19, 27)
    )
    assert found.first_per_day == pytest.approx([520 / 7, 30])
    assert np.abs([found.change, found.change_against_city, found.z]).max() < 1e-9


def test_only_shared_weekdays_are_compared_and_the_sentence_says_so():
    trips = steady([100, 10], [10, 80])
    found = compare_periods(DATES, trips, WHOLE, period(0, 27), period(33, 34))
    assert found.first_per_day == pytest.approx([10, 80])
    assert "Only Saturdays, Sundays" in found.sentence()
    apart = compare_periods(DATES, trips, WHOLE, period(0, 4), period(5, 6))
    assert apart.change == pytest.approx([-90, 70])
    assert "share no weekday" in apart.sentence()


def test_partial_and_missing_days_are_left_out():
    trips, whole = steady([100, 10], [100, 10]), WHOLE.copy()
    trips[30], whole[30], trips[40:44] = (7, 0), False, 0
    found = compare_periods(DATES, trips, whole, period(0, 27), period(28, 55))
    assert found.second_per_day == pytest.approx([100, 10])
    assert found.days_used == (28, 23)


def test_a_change_is_told_from_the_city_s():
    trips = noisy(1, 0.1, regions=40) * 1.0
    trips[:, 0] = np.random.RandomState(0).poisson(trips.sum(axis=1) / 50)
    trips[56:] *= 2
    trips[56:, 0] *= 1.5
    found = compare_periods(DATES, trips, WHOLE, period(0, 55), period(56, 111))
    assert found.columns()["percent_against_city"][0] == pytest.approx(50, abs=10)
    assert found.z[0] > 5 > np.abs(found.z[1:]).max()
    back = compare_periods(DATES, trips, WHOLE, period(56, 111), period(0, 55))
    assert back.z == pytest.approx(-found.z)


def test_a_region_counts_from_the_day_that_it_opened():
    trips = steady([100, 50, 40, 60, 0], [100, 50, 40, 60, 0])
    trips[:17, 2] = trips[:35, 3] = 0
    found = compare_periods(DATES, trips, WHOLE, period(0, 27), period(28, 55))
    assert found.is_new.tolist() == [False, False, True, True, False]
    assert found.second_per_day == pytest.approx([100, 50, 40, 60, 0])
    assert found.change_against_city == pytest.approx([0, 0, 0, np.nan, 0], nan_ok=True)
    assert np.isnan(found.z[3])
    assert "+0% without 2 regions that opened meanwhile" in found.sentence()


@pytest.mark.parametrize("days", [7, 28, 84])
@pytest.mark.parametrize(("spread", "memory"), [(0, 0), (0.3, 0), (0.3, 0.6)])
def test_z_is_a_standard_normal_where_nothing_changed(days, spread, memory):
    first, second = period(98 - days, 97), period(98, 97 + days)
    z = compare_periods(DATES, noisy(days, spread, memory), WHOLE, first, second).z
    assert 0.75 < np.nanstd(z) < 1.25
    assert np.mean(np.abs(z) >= 3) <= 0.02


def test_bad_periods_are_refused_with_the_dates_that_there_are():
    with pytest.raises(InputError, match="Swap the dates"):
        period(5, 4)
    with pytest.raises(InputError, match="Choose dates from 2024-01-01 to 2024-07-18"):
        compare_periods(DATES, steady([1], [1]), WHOLE, period(0, 9).before(), period(0, 9))


def test_the_periods_before():
    assert period(10, 19).before() == period(0, 9)
    assert period(30, 59).a_year_earlier() == Period(dt.date(2023, 1, 31), dt.date(2023, 2, 28))


def test_a_result_s_table_has_the_plain_means_of_whole_weeks():
    result, second = analyze(city()), Period(dt.date(2025, 1, 22), dt.date(2025, 2, 4))
    table, rows = compare(result, second.before(), second), result.deviations
    means = rows[rows["date"].between(second.first, second.last)].groupby("region_id")["observed"]
    expected = (means.sum() / 14).reindex(table["region_id"], fill_value=0)
    assert table["second_per_day"].to_numpy() == pytest.approx(expected.to_numpy())


@seeded(150)
@given(st.data())
def test_any_sparse_counts_and_any_periods_give_finite_figures_or_a_refusal(data):
    days = data.draw(st.integers(1, 40))
    trips = data.draw(arrays(int, (days, 3), elements=st.sampled_from([0, 0, 1, 2, 500])))
    ends = st.tuples(st.integers(0, days), st.integers(0, days))
    first, second = (period(*sorted(data.draw(ends))) for _ in range(2))
    with suppress(InputError), np.errstate(all="raise", under="ignore", invalid="raise"):
        found = compare_periods(DATES[:days], trips, WHOLE[:days], first, second)
        assert "nan" not in found.sentence()
        assert np.isfinite([found.first_per_day, found.second_per_day]).all()
        assert np.isfinite(found.z[~found.is_new]).all()
        assert not np.isinf(list(found.columns().values())).any()
