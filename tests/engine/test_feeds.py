"""Feeds that come in any split, order and repetition, late, with gaps, or stamped ahead."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gwr_engine import Columns, Settings, analyze, api, pipeline, update
from gwr_engine.geometry.proj import project
from support import FIRST_DAY, Log, assert_same, city, day_numbers, joined, seeded, surge

TRIPS = city(60, 150)
DAY = day_numbers(TRIPS)
DOUBT = "cannot tell"


def at_stations(trips):
    """At points 2 km apart and to the minute, and every fourth rider with a friend."""
    rounded = trips.assign(
        start_time=trips["start_time"].dt.floor("min"),
        lon=(trips["lon"] * 50).round() / 50,
        lat=(trips["lat"] * 50).round() / 50,
    )
    return joined(rounded, rounded[::4])


def floored(trips, hours):
    return trips.assign(start_time=trips["start_time"].dt.floor(pd.Timedelta(hours=hours)))


SHORT = city(10, 150)
FEEDS = {
    "exact": SHORT,
    "hours": floored(SHORT, 1),
    "dates": floored(SHORT, 24),
    "stations": at_stations(SHORT),
    "stations and hours": floored(at_stations(SHORT), 1),
    "stations and dates": floored(at_stations(SHORT), 24),
}
WITHOUT_TWINS = ("exact", "hours")


def fed(model, parts):
    """Without the tables, which these tests do not need."""
    log = Log()
    for part in parts:
        batches = api._read(part, Columns(), model.settings, log.progress)
        model = pipeline.update(model, batches, project, log.progress)
        assert model.rows.used + model.rows.skipped_total == len(part)
    return model, log


@cache
def start_of(feed):
    """The model of the first days, the first row that it lacks, and the model of all rows."""
    trips = FEEDS[feed]
    cut = int((day_numbers(trips) < 4).sum())
    first = analyze(trips[:cut]).model
    return first, cut, fed(first, [trips[cut:]])[0]


def has_same_counts(one, other):
    return all(
        np.array_equal(getattr(one.counts, name), getattr(other.counts, name))
        for name in ("keys", "values")
    )


@pytest.mark.parametrize("feed", FEEDS)
@seeded(6)
@given(days=st.permutations(range(3, 10)), data=st.data())
def test_whole_days_in_any_order_and_repetition_leave_no_doubt(feed, days, data):
    (first, _, whole), trips = start_of(feed), FEEDS[feed]
    spans = [(day, day + data.draw(st.integers(0, 3))) for day in days]
    model, log = fed(first, [trips[day_numbers(trips).between(*span)] for span in spans])
    assert has_same_counts(model, whole)
    assert np.array_equal(model.counts.position_sums, whole.counts.position_sums)
    assert DOUBT not in log.text


@pytest.mark.parametrize("feed", FEEDS)
@seeded(6)
@given(data=st.data())
def test_a_growing_layer_is_counted_once_wherever_it_is_cut(feed, data):
    (first, cut, whole), trips = start_of(feed), FEEDS[feed]
    ends = sorted(data.draw(st.lists(st.integers(cut, len(trips)), max_size=3)))
    model, log = fed(first, [trips[:end] for end in [*ends, None, *ends[:1]]])
    assert has_same_counts(model, whole)
    assert DOUBT not in log.text


@pytest.mark.parametrize("feed", FEEDS)
@pytest.mark.parametrize("split", ["in stretches", "scattered"])
@seeded(5)
@given(seed=st.integers(0, 10**6), order=st.permutations([0, 1, 2, 0, 2]))
def test_any_split_of_the_rows_is_right_or_warned_of(feed, split, seed, order):
    first, cut, whole = start_of(feed)
    rest, random = FEEDS[feed][cut:], np.random.RandomState(seed)
    part = random.choice(3, len(rest), p=random.dirichlet([3, 3, 3]))
    part = np.sort(part) if split == "in stretches" else part
    model, log = fed(first, [rest[part == number] for number in order])
    assert has_same_counts(model, whole) or (feed not in WITHOUT_TWINS and DOUBT in log.text)


@seeded(10)
@given(data=st.data())
def test_extracts_may_overlap_by_any_number_of_rows(data):
    first, cut, whole = start_of("exact")
    cuts = [cut, *sorted(data.draw(st.lists(st.integers(cut, len(SHORT)), max_size=3))), None]
    overlap = data.draw(st.integers(1, 400))
    model, _ = fed(first, [SHORT[start - overlap : end] for start, end in zip(cuts, cuts[1:])])
    assert has_same_counts(model, whole)


def test_a_scattered_extract_of_old_trips_is_not_counted_again():
    _, cut, whole = start_of("exact")
    model, log = fed(whole, [SHORT[:cut][::3]])
    assert not model.rows.used
    assert DOUBT in log.text


@pytest.mark.parametrize("feed", ["exact", "hours", "stations"])
def test_old_trips_behind_a_filter_add_only_the_late_ones_beside_them(feed):
    trips, late = FEEDS[feed], surge(5, 7, lon=-33.0)
    extract = trips[(trips["lon"] < -33) & (day_numbers(trips) < 9)][::2]
    assert 5 <= fed(start_of(feed)[2], [joined(extract, late)])[0].rows.used <= 7


def test_a_sample_with_dates_alone_is_known_by_its_last_day():
    assert not fed(start_of("dates")[2], [FEEDS["dates"][::25]])[0].rows.used


def test_late_trips_of_a_surge_count_although_the_model_has_more_there():
    crowd = surge(5, 260)
    model = analyze(joined(SHORT, crowd[:200])).model
    assert fed(model, [crowd[200:]])[0].rows.used == 60


def test_another_city_s_trips_are_not_taken_for_seen_ones():
    model, _ = fed(start_of("exact")[2], [SHORT.assign(lon=SHORT["lon"] + 1)])
    assert set(model.rows.skipped) <= {"outside every region", "stray, far from all other trips"}


@pytest.mark.parametrize("feed", FEEDS)
def test_rows_deleted_from_a_growing_layer_double_nothing(feed):
    first, _, whole = start_of(feed)
    assert has_same_counts(fed(first, [FEEDS[feed].drop(index=[40, 200, 330])])[0], whole)


def test_a_summed_row_that_has_grown_adds_the_difference():
    table, columns = FEEDS["dates"].assign(trips=2), Columns(weight="trips")
    grown = table.assign(trips=np.where(table.index % 400 == 0, 5, 2))
    result = update(analyze(table, columns).model, grown, columns)
    assert result.days["trips"].sum() == grown["trips"].sum()


@pytest.fixture(scope="module")
def fortnight():
    return analyze(TRIPS[DAY < 14]).model


def test_a_month_that_comes_late_gives_the_result_of_one_run(fortnight):
    month = DAY.between(20, 49)
    model, log = fed(fortnight, [TRIPS[(DAY >= 14) & ~month]])
    assert_same(update(model, TRIPS[month]), update(fortnight, TRIPS))
    assert DOUBT not in log.text


def test_days_before_the_model_s_first_are_counted_and_their_gap_is_told():
    model, log = fed(analyze(TRIPS[DAY.between(10, 19)]).model, [TRIPS[DAY < 8]])
    assert model.counts.day_count == 20
    assert "gap of 2 days" in log.text


@pytest.mark.parametrize("online", [False, True])
def test_a_trip_stamped_ahead_closes_no_day(online):
    ahead = surge(59, 1, lon=-33.0)
    first = analyze(TRIPS[DAY < 14], settings=Settings(online=online)).model
    model, log = fed(first, [joined(TRIPS[DAY.between(14, 39)], ahead)])
    assert "Check that their dates are right" in log.text
    assert model.closed_days == 39
    result = update(model, TRIPS[DAY >= 40])
    assert set(result.model.rows.skipped) <= {"outside every region"}
    if not online:
        assert_same(result, update(first, joined(TRIPS, ahead)))


def test_a_gap_before_the_new_trips_is_warned_of_once(fortnight):
    model, log = fed(fortnight, [TRIPS[DAY.between(44, 47)]])
    assert "gap of 30 days" in log.text
    assert "Wed 15 Jan 2025 to Thu 13 Feb 2025" in log.text
    assert "gap" not in fed(model, [TRIPS[DAY.between(46, 50)]])[1].text


def test_a_weekend_without_service_is_no_gap():
    weekdays = TRIPS[TRIPS["start_time"].dt.day_of_week < 5]
    model = analyze(weekdays[day_numbers(weekdays) < 17]).model
    assert "gap" not in fed(model, [TRIPS[DAY == 19]])[1].text


@pytest.mark.parametrize("trips", [2, 30])
def test_the_first_trips_after_a_winter_closure_are_counted(trips):
    model = analyze(city(10, 2000)).model
    assert fed(model, [surge(130, trips, lon=-33.0)])[0].rows.used == trips


def test_dates_alone_stay_on_their_date_whatever_the_day_start():
    dates, settings = FEEDS["dates"], Settings(day_start=4)
    first = analyze(dates[day_numbers(dates) < 9], settings=settings)
    days = update(first.model, dates[day_numbers(dates) == 9]).days
    assert days["date"][0] == FIRST_DAY.date()
    assert len(days) == 10
    assert np.allclose(days["trips"], day_numbers(dates).value_counts().sort_index(), atol=2)


def test_one_midnight_of_rounded_times_still_belongs_to_the_day_before():
    hours, midnight = FEEDS["hours"], FIRST_DAY + pd.Timedelta(days=10)
    model = analyze(hours, settings=Settings(day_start=4)).model
    later = fed(model, [hours[:9].assign(start_time=midnight)])[0]
    assert later.counts.last_day == model.counts.last_day
