import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gwr_engine import (
    InputError,
    PatternsOfLifeError,
    Settings,
    analyze,
    open_result,
    save_model,
    update,
)
from support import assert_same, city, day_numbers, joined, seeded, surge

TRIPS = joined(city(50, 150), surge(33, 80), surge(34, 80), surge(45, 80, lon=-32.95))
DAY = day_numbers(TRIPS)
ONLINE = Settings(online=True)


def in_parts(trips, cuts, settings, path):
    result = analyze(trips[: cuts[0]], settings=settings)
    for start, end in zip(cuts, [*cuts[1:], None]):
        save_model(result.model, path)
        result = update(path, trips[start:end])
    return result


@seeded(8)
@given(st.lists(st.integers(600, len(TRIPS)), min_size=1, max_size=3).map(sorted))
def test_online_any_split_gives_exactly_one_run(tmp_path_factory, cuts):
    path = tmp_path_factory.mktemp("model") / "m"
    assert_same(in_parts(TRIPS, cuts, ONLINE, path), analyze(TRIPS, settings=ONLINE))


def test_a_cut_between_two_riders_of_one_station_and_minute_loses_neither(tmp_path):
    pairs = TRIPS.loc[TRIPS.index.repeat(2)]
    assert_same(in_parts(pairs, [9001], ONLINE, tmp_path / "m"), analyze(pairs, settings=ONLINE))


def test_settled_regions_stay_and_the_split_does_not_matter(tmp_path):
    first = analyze(TRIPS[:5000])
    result = in_parts(TRIPS, [5000, 5500, 6400], Settings(), tmp_path / "m")
    assert result.regions["wkt"].equals(first.regions["wkt"])
    assert_same(result, update(first.model, TRIPS[5000:]))


@pytest.mark.parametrize("settings", [Settings(), ONLINE])
def test_seen_trips_are_not_counted_twice(settings, caplog):
    model = analyze(TRIPS[:5000], settings=settings).model
    once, growing = update(model, TRIPS[5000:]), update(model, TRIPS)
    twice = update(once.model, TRIPS[5000:])
    assert_same(once, growing)
    assert_same(once, twice)
    assert growing.model.rows.skipped["already in the model"] == 5000
    assert twice.model.rows.used == 0
    assert "late" not in caplog.text


def test_trips_of_the_open_day_may_come_in_any_order():
    held_back = (DAY == 49) & (TRIPS.index % 3 == 0)
    assert update(analyze(TRIPS[~held_back]).model, TRIPS).days["trips"].sum() == len(TRIPS)


@pytest.mark.parametrize("with_the_rest", [False, True])
def test_late_trips_are_counted_as_in_one_run(with_the_rest):
    first, late = analyze(TRIPS[DAY < 15]).model, surge(20, 7)
    result = update(update(first, TRIPS).model, joined(TRIPS, late) if with_the_rest else late)
    assert result.model.rows.used == 7
    assert_same(result, update(first, joined(TRIPS, late)))


@pytest.mark.parametrize("with_the_rest", [False, True])
def test_the_online_mode_reports_late_trips_and_changes_nothing(with_the_rest, caplog):
    first, late = analyze(TRIPS, settings=ONLINE), surge(20, 7)
    result = update(first.model, joined(TRIPS, late) if with_the_rest else late)
    assert result.model.rows.skipped["late for a day that is closed"] == 7
    assert "7 trips are late" in caplog.text
    assert_same(first, result)
    assert update(result.model, late).model.rows.skipped == {"late for a day that is closed": 7}


def test_many_trips_far_from_every_region_suggest_learning_again(caplog):
    update(analyze(TRIPS[DAY < 40]).model, joined(TRIPS, surge(44, 90, lon=-33.2)))
    assert "worth learning the regions again" in caplog.text


def test_a_frozen_model_scores_new_days_and_learns_nothing():
    model = analyze(TRIPS[DAY < 40]).model
    frozen, learning = update(model, TRIPS, frozen=True), update(model, TRIPS)
    assert frozen.days["is_anomaly"][45]
    assert not frozen.days["new_pattern"][39:].any()
    assert learning.days["new_pattern"][39:].any()
    assert len(frozen.model.history.days) == len(model.history.days)
    with pytest.raises(InputError, match="warm-up"):
        update(analyze(TRIPS[DAY < 9]).model, TRIPS, frozen=True)


def test_ids_verdicts_and_notes_survive_while_an_event_grows():
    first = analyze(TRIPS[TRIPS["start_time"] < "2025-02-03 21:00"])
    judged = first.events.assign(event_id=7, verdict="confirmed", note="Fair, 'day one'")
    events = update(first.model, TRIPS, earlier_events=judged).events
    assert events["event_id"].tolist() == [7, 8, 9]
    assert events["note"].tolist() == ["Fair, 'day one'", None, None]
    assert events["observed"][0] > judged["observed"][0]


def test_a_verdict_outlives_its_event():
    first = analyze(TRIPS[DAY < 34])
    judged = first.events.assign(verdict="rejected")
    (event,) = analyze(city(50, 150), earlier_events=judged).events.itertuples()
    assert event.verdict == "rejected"
    assert event.explanation.startswith("No longer flagged.")


def test_the_log_tells_which_events_are_new(caplog):
    caplog.set_level("INFO", "gwr_engine")
    update(analyze(TRIPS[DAY < 40]).model, TRIPS)
    told = caplog.text.partition("New events: 1.")[2]
    assert "15 Feb" in told
    assert "3 Feb" not in told


def test_a_first_time_is_told_before_a_larger_repeat(caplog):
    caplog.set_level("INFO", "gwr_engine")
    update(analyze(TRIPS[DAY < 40]).model, joined(TRIPS, surge(47, 130)))
    told = caplog.text.partition("New events: 2.")[2]
    assert told.index("15 Feb") < told.index("17 Feb")


def test_weather_and_holidays_are_extended_by_an_update():
    weather = pd.DataFrame({"date": pd.date_range("2025-01-01", periods=50), "precip_mm": 1.0})
    weather.loc[::6, "precip_mm"] = 20.0
    first = analyze(TRIPS[DAY < 40], weather=weather[:30], holidays={"2025-01-06": "Kings"}).model
    result = update(first, TRIPS, weather=weather[30:], holidays={"2025-02-12": "Carnival"})
    assert list(result.model.causes.holidays.values()) == ["Kings", "Carnival"]
    assert len(result.model.causes.weather_days) == 50
    assert len(first.causes.weather_days) == 30
    plain = update(analyze(TRIPS[DAY < 40]).model, TRIPS).model
    both = {"2025-01-06": "Kings", "2025-02-12": "Carnival"}
    assert_same(open_result(plain, weather=weather, holidays=both), result)


def test_a_result_given_for_its_model_is_told_from_a_damaged_file(tmp_path):
    result = analyze(TRIPS[DAY < 10])
    for call in (lambda: update(result, TRIPS), lambda: save_model(result, tmp_path / "m")):
        with pytest.raises(PatternsOfLifeError, match=r"A Result is no model.*result\.model"):
            call()
