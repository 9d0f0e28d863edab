import re

import numpy as np
import pandas as pd
import pytest

from gwr_engine import Settings, analyze, demo_city, update
from support import city, day_numbers, joined, km_between, surge

PARK = {"lon": -33.0515, "lat": 33.0018}


def flagged(result):
    return np.flatnonzero(result.days["is_anomaly"]).tolist()


def quiet_city(days=100):
    return city(days, 600)


def large_events(demo):
    return demo.events.query("name != 'Home game' and kind != 'lasting change'")


@pytest.mark.parametrize("seed", [2, 3])
def test_the_planted_days_score_highest(seed):
    demo = demo_city(seed)
    days = analyze(demo.trips).days
    planted = set(large_events(demo).query("kind != 'partial'")["date"])
    assert planted <= set(days.nlargest(len(planted) + 3, "score")["date"])


def test_the_demo_s_planted_events_are_flagged_each_as_its_kind():
    demo = demo_city()
    days = analyze(demo.trips).days.set_index("date")
    planted = days.loc[large_events(demo)["date"]]
    assert planted["kind"].fillna(planted["status"]).tolist() == large_events(demo)["kind"].tolist()
    assert days["is_anomaly"].sum() <= len(planted) + 4


def test_a_seed_gives_one_city():
    assert demo_city(4, 3).trips.equals(demo_city(4, 3).trips)
    assert not demo_city(4, 3).trips.equals(demo_city(5, 3).trips)


@pytest.mark.parametrize("trips_per_day, days", [(200, 365), (2000, 365), (10_000, 130)])
def test_where_nothing_happens_little_is_flagged_and_z_is_calibrated(trips_per_day, days):
    result = analyze(demo_city(7, days, trips_per_day, False).trips)
    assert len(flagged(result)) <= 0.01 * (days - 28)
    assert len(result.events) <= 12 * days / 365
    assert result.hotspots.empty
    assert "partial" not in set(result.days["status"])
    assert 0.8 < result.deviations.query("expected > 5")["z"].std() < 1.2


def test_gaps_and_cut_off_days_are_neither_learned_nor_scored():
    trips = quiet_city(45)
    day, hour = day_numbers(trips), trips["start_time"].dt.hour
    days = analyze(trips[~((day == 0) & (hour < 15) | (day == 5) | (day == 44) & (hour > 8))]).days
    statuses = ["partial", *["warm-up"] * 4, "no data", *["warm-up"] * 24, *["ok"] * 14, "partial"]
    assert days["status"].tolist() == statuses
    assert days["explanation"][44].endswith(" trips so far, up to 09:00; not scored")
    assert days.loc[[0, 5, 44], ["score", "activity", "pattern_id"]].isna().all().all()
    assert days["activity"].dropna().tolist() == np.exp(-days["distance"].dropna()).tolist()


def test_a_silent_feed_is_partial_but_a_holiday_is_a_quiet_day():
    trips = quiet_city()
    day, hour = day_numbers(trips), trips["start_time"].dt.hour
    outage, holiday = (day == 60) & hour.between(12, 16), (day == 70) & (trips.index % 5 > 0)
    result = analyze(trips[~outage & ~holiday])
    assert result.days["status"][60] == "partial"
    assert "silent from 12:00 to 17:00" in result.days["explanation"][60]
    assert (flagged(result), result.days["kind"][70]) == ([70], "quiet day")


def test_a_day_is_scored_from_earlier_days_alone():
    trips, settings = quiet_city(), Settings(online=True)
    early = analyze(trips[day_numbers(trips) < 60], settings=settings).days
    later = analyze(joined(trips, surge(61, 900)), settings=settings).days
    pd.testing.assert_frame_equal(
        *(days[:60].drop(columns=["explanation", "family"]) for days in (early, later))
    )


def test_a_festival_shows_to_its_last_night_and_then_all_is_normal():
    result = analyze(
        joined(quiet_city(), *(surge(day, 70, **PARK) for day in range(60, 67))),
        place_at=lambda lon, lat: "the Park" if km_between(lon, lat, *PARK.values()) < 1 else None,
        calendar={pd.Timestamp("2025-03-03").date(): "Fair"},
    )
    assert flagged(result) == list(range(60, 67))
    events = result.events.query("place == 'the Park'")
    assert events["start_date"].tolist() == result.days["date"][60:67].tolist()
    assert events["known"].tolist() == [None, "Fair", *[None] * 5]
    assert events["peak_hour"].isin([20, 21]).all()
    assert events["excess"].sum() == pytest.approx(490, rel=0.1)
    assert result.hotspots.empty
    pattern = r"Sun 2 Mar 2025: \d+ trips near the Park, [\d.]+ expected, from 20:00 to 22:00"
    assert re.fullmatch(pattern, result.days["explanation"][60])


def test_a_lasting_local_change_is_normal_after_three_weeks():
    change = [surge(day, 70, **PARK, hours=(8, 22)) for day in range(50, 100)]
    days = flagged(analyze(joined(quiet_city(), *change)))
    assert days[0] == 50
    assert days[-1] <= 50 + 21


def test_a_lasting_change_of_volume_is_normal_after_two_weeks():
    more = city(100, 600, seed=2)
    days = flagged(analyze(joined(quiet_city(), more[day_numbers(more) >= 50])))
    assert days[0] == 50
    assert days[-1] <= 50 + 14


def test_steady_growth_is_no_anomaly():
    trips = city(200, 2000)
    kept = np.random.RandomState(0).rand(len(trips)) < 0.25 * 4 ** (day_numbers(trips) / 200)
    assert len(flagged(analyze(trips[kept]))) <= 1


def test_a_surge_on_a_border_is_one_event_in_both_regions():
    trips = quiet_city()
    early = analyze(trips[day_numbers(trips) < 70])
    neurons = early.neurons.set_index("region_id")
    pairs = [neurons.loc[pair] for pair in early.model.borders]
    pair = min(pairs, key=lambda p: km_between(*p[["x", "y"]].to_numpy().ravel()))
    on_border = surge(80, 44, pair["x"].mean(), pair["y"].mean())
    events = update(early.model, joined(trips, on_border)).events
    (event,) = events[events["start_date"] == on_border["start_time"][0].date()].itertuples()
    assert set(pair.index) <= set(event.region_ids)


def test_sensitivity_moves_the_threshold_and_not_the_scores():
    usual, keen = (analyze(quiet_city(), settings=Settings(sensitivity=s)).days for s in (1, 3))
    assert usual["score"].equals(keen["score"])
    assert keen["is_anomaly"].equals(keen["score"] >= 1.5)
    assert keen["is_anomaly"].sum() > usual["is_anomaly"].sum()


def test_dates_without_times_are_scored_without_hours():
    trips = joined(quiet_city(), surge(60, 90, **PARK))
    result = analyze(trips.assign(start_time=trips["start_time"].dt.normalize()))
    assert flagged(result) == [60]
    (event,) = result.events.itertuples()
    assert pd.isna(event.peak_hour)
    assert (event.start_time, event.end_time) == tuple(pd.to_datetime(["2025-03-02", "2025-03-03"]))
    assert event.explanation.startswith("Sun 2 Mar 2025: ")


def test_the_tables_agree_with_each_other():
    result = analyze(quiet_city())
    days, rows = result.days.set_index("date"), result.deviations
    sums = rows.groupby("date")[["observed", "expected", "share"]].sum()
    assert sums["observed"].tolist() == days["trips"].tolist()
    assert np.allclose(sums["expected"][1:], days["expected_trips"][1:], atol=0.05)
    assert np.allclose(sums["share"], 1)
    distance = ((rows["share"] - rows["pattern_share"]) ** 2).groupby(rows["date"]).sum() ** 0.5
    assert np.allclose(distance[2:], days["distance"][2:])
    assert [sum(map(int, text.split())) for text in rows["hourly"]] == rows["observed"].tolist()
    patterns = result.patterns.drop_duplicates("pattern_id")
    assert patterns["days"].sum() == len(days)
    assert patterns["label"].str.match(r"Sundays.*; \d+ days").any()
