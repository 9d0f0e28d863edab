"""Events at places, their hotspots and their names."""

import datetime as dt
import re
from functools import cache
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from gwr_engine import (
    Cancelled,
    Columns,
    InputError,
    Result,
    Settings,
    analyze,
    open_result,
    update,
)
from gwr_engine.geometry import proj
from gwr_engine.progress import SILENT
from gwr_engine.reading.calendars import read_calendar
from gwr_engine.results.event_rows import _usual_days
from gwr_engine.results.explanations import Clock
from support import FIRST_DAY, city, day_numbers, joined, km_between, surge

STADIUM, PARK = {"lon": -32.9764, "lat": 33.0351}, {"lon": -33.0515, "lat": 33.0018}
STATION = -32.9807, 33.0081
GAMES = [day for day in range(30, 100) if day % 5 in (0, 2)]  # two days in five
CONCERT = 93


def at(day, hour=0):
    return FIRST_DAY + pd.Timedelta(days=day, hours=hour)


def near(events, lon, lat):
    return events[km_between(events["lon"], events["lat"], lon, lat) < 1.2]


@cache
def season_trips():
    games = [surge(day, 16, **STADIUM, hours=(21, 23)) for day in GAMES]
    return joined(city(100, 600), *games, surge(CONCERT, 20, **PARK, hours=(23, 25)))


@cache
def season():
    return analyze(season_trips())


def named(calendar=None, **more):
    return open_result(season().model, calendar=calendar, **more)


def test_every_game_is_an_event_though_few_of_their_days_are_anomalies():
    games = near(season().events, **STADIUM)
    found = [(date - FIRST_DAY.date()).days for date in games["start_date"]]
    assert set(GAMES) <= set(found)
    assert len(found) <= len(GAMES) + 2
    assert season().days["is_anomaly"][GAMES].mean() < 0.5
    assert games["expected"].iloc[-5:].mean() < 3  # the ballpark has not become its own normal


def test_a_night_across_midnight_is_one_event_whose_numbers_can_be_checked():
    (event,) = near(season().events, **PARK).itertuples()
    assert (event.start_time, event.end_time) == (at(CONCERT, 23), at(CONCERT + 1, 1))
    rows = season().deviations.query("region_id in @event.region_ids")
    hours = {date: group["hourly"].str.split(expand=True) for date, group in rows.groupby("date")}
    counted = [*hours[event.start_date][23], *hours[event.end_date][0]]
    assert event.observed == sum(map(int, counted))
    assert event.excess == pytest.approx(event.observed - event.expected)
    words = rf"Fri 4 Apr 2025, 23:00 to 01:00: {event.observed} trips around {event.place}, "
    assert re.fullmatch(words + r"[\d.]+ expected", event.explanation)


def test_the_hour_at_which_a_day_begins_does_not_move_an_event():
    events = analyze(season_trips(), settings=Settings(day_start=5)).events
    (event,) = near(events, **PARK).itertuples()
    assert (event.start_time, event.end_time) == (at(CONCERT, 23), at(CONCERT + 1, 1))
    assert event.start_date == event.end_date == at(CONCERT).date()


def test_the_stadium_is_a_hotspot_and_its_routine_does_not_bury_a_first_time():
    (hotspot,) = season().hotspots.itertuples()
    events = season().events
    own = events[events["hotspot_id"] == hotspot.hotspot_id]
    assert km_between(hotspot.lon, hotspot.lat, **{"other_" + k: v for k, v in STADIUM.items()}) < 1
    assert hotspot.events == len(own) >= len(GAMES)
    assert (hotspot.first_date, hotspot.usual_hours) == (at(30).date(), "21:00 to 23:00")
    assert hotspot.mean_excess == pytest.approx(own["excess"].mean(), abs=0.01)
    assert near(events, **PARK)["novelty"].item() == 1 > 10 * own["novelty"].iloc[-1]


def test_a_hotspot_s_name_is_carried_by_its_events():
    result = named(earlier_hotspots=season().hotspots.assign(name="The Bowl"))
    own = result.events.dropna(subset=["hotspot_id"])
    assert result.hotspots["name"].tolist() == ["The Bowl"]
    assert set(own["place"]) == {"The Bowl"}
    assert own["explanation"].str.contains(" trips near The Bowl, ").all()


def test_last_night_s_event_shows_while_the_day_is_open_and_is_new_only_once():
    trips = season_trips()
    result = analyze(trips[trips["start_time"] < at(CONCERT, 20)])
    assert result.new_events.empty
    news = []
    for hour in (22, 24, 25, 26, 50):
        result = update(result.model, trips[trips["start_time"] < at(CONCERT, hour)])
        news.append(near(result.events, **PARK).index.isin(result.new_events.index).tolist())
    assert news == [[], [True], [False], [False], [False]]


def test_events_come_from_earlier_days_alone():
    trips, settings = season_trips(), Settings(online=True)
    early = analyze(trips[day_numbers(trips) < 69], settings=settings).events
    later = analyze(trips, settings=settings).events[: len(early)]
    same = ["start_time", "end_time", "observed", "expected", "score", "region_ids", "novelty"]
    assert len(early) >= 15
    pd.testing.assert_frame_equal(early[same], later[same])


def test_regions_that_drift_are_not_taken_for_surges():
    assert len(analyze(city(100, 600), settings=Settings(online=True)).events) <= 8


def test_a_place_that_keeps_its_trips_on_a_quiet_day_has_no_surge():
    trips = city(70, 3000)
    is_spared = km_between(trips["lon"], trips["lat"], *STATION) < 0.7
    events = analyze(trips[(day_numbers(trips) != 62) | is_spared | (trips.index % 4 == 0)]).events
    that_day = events[events["start_date"] == at(62).date()]
    assert "citywide" in set(that_day["place"])
    assert "local surge" not in set(that_day["kind"])


def test_a_closure_of_two_days_is_one_drop():
    trips = city(70, 1500)
    is_closed = km_between(trips["lon"], trips["lat"], *STATION) < 0.7
    is_closed &= day_numbers(trips).isin([62, 63])
    (drop,) = analyze(trips[~is_closed]).events.query("kind == 'local drop'").itertuples()
    assert drop.start_time < at(62, 8) < at(63, 18) < drop.end_time
    assert -drop.excess == pytest.approx(is_closed.sum(), rel=0.25)


def test_a_new_station_is_a_change_and_neither_a_hotspot_nor_daily_news():
    opened = [surge(day, 30, **PARK, hours=(8, 20)) for day in range(60, 130)]
    result = analyze(joined(city(130, 600), *opened))
    assert len(near(result.changes, **PARK)) == 1
    assert result.hotspots.empty
    dates = near(result.events, **PARK)["start_date"]
    assert at(60).date() == dates.min() <= dates.max() < at(60 + 17).date()


def test_games_stay_events_at_a_place_that_has_grown_for_good():
    grown = [surge(day, 40, **STADIUM, hours=(7, 18)) for day in range(55, 100)]
    result = analyze(joined(season_trips(), *grown))
    assert len(near(result.changes, **STADIUM)) == 1
    late = near(result.events, **STADIUM).query("peak_hour >= 21")["start_date"]
    assert {at(day).date() for day in GAMES if day > 75} <= set(late)


@pytest.mark.parametrize("table", ["events", "changes"])
def test_finding_events_and_changes_can_be_cancelled(table):
    opened = [surge(day, 30, **PARK, hours=(8, 20)) for day in range(30, 60)]
    goes_on = [True]
    result = analyze(joined(city(60, 200), *opened), progress=lambda _: goes_on[0])
    goes_on[0] = False
    with pytest.raises(Cancelled):
        getattr(result, table)


def test_sensitivity_lets_fainter_events_in():
    model = season().model
    counts = [len(update(model, season_trips()[-1:], sensitivity=s).events) for s in (0.3, 1, 3)]
    assert counts[0] <= counts[1] < counts[2]


def test_a_calendar_row_with_a_position_or_a_time_names_only_the_events_near_it():
    game, night = at(90).date(), at(CONCERT).date()
    rows = [
        (game, "Home game", "19:05", *STADIUM.values()),
        (game, "Matinee", "9:00 am", *STADIUM.values()),
        (game, "Elsewhere", None, *PARK.values()),
        (night, "Concert", None, *PARK.values()),
        (night, "Fireworks", dt.time(22, 30), None, None),
        (night, "Breakfast", "07:00", None, None),
    ]
    result = named(pd.DataFrame(rows, columns=["date", "name", "start_local", "lon", "lat"]))
    assert result.events["known"].dropna().tolist() == ["Home game", "Concert; Fireworks"]
    assert result.days["known"][90] == "Home game; Matinee; Elsewhere"
    assert "Elsewhere" not in result.days["explanation"][90]


@pytest.mark.parametrize("spell", [str, pd.Timestamp, np.datetime64])
def test_a_calendars_dates_are_read_as_those_of_a_file(spell):
    assert named({spell(at(90).date()): "Derby"}).days["known"][90] == "Derby"


@pytest.mark.parametrize("start", ["7:05 p.m.", "7pm", 19])
def test_an_evening_is_known_however_its_time_is_written(start):
    game = {"date": [at(90).date()], "name": "Game", "start_local": start}
    assert read_calendar(pd.DataFrame(game), SILENT)["start_local"].item().startswith("19:0")


def test_what_cannot_be_read_in_a_calendar_is_told(caplog):
    with pytest.raises(InputError, match="CALENDAR has no field of dates"):
        named({"some day": "Derby"})
    named(pd.DataFrame({"date": ["2025-03-01"], "name": "Derby", "start_local": "teatime"}))
    assert "1 times of CALENDAR are not like 19:05" in caplog.text


@pytest.mark.parametrize(
    ("by_weekday", "told"),
    [
        ((0, 0, 0, 0, 4, 0, 0), "mostly on Fridays"),
        ((0, 1, 0, 0, 1, 3, 3), "mostly on Saturdays and Sundays"),
        ((0, 7, 1, 6, 0, 0, 0), "mostly on Tuesdays and Thursdays"),
        ((1, 0, 3, 3, 1, 1, 3), "on no particular weekday"),
    ],
)
def test_a_hotspots_weekdays_are_named_only_beyond_chance(by_weekday, told):
    monday = 4  # 5 January 1970
    events = [SimpleNamespace(peak=24 * day + 12) for day in np.repeat(range(7), by_weekday)]
    assert _usual_days(events, Clock(monday, 0, has_hours=True)) == told


def test_without_names_regions_are_told_apart_by_distance_and_bearing():
    regions = season().regions.query("trips > 0")
    hub = regions.loc[regions["trips"].idxmax()]
    assert hub["name"] == "the centre"
    assert regions["name"].is_unique
    west = regions.loc[regions["lon"].idxmin()]
    distance, direction = re.fullmatch(r"([\d.]+) km (\w+) of the centre", west["name"]).groups()
    assert "W" in direction
    assert float(distance) == pytest.approx(
        km_between(*hub[["lon", "lat"]], *west[["lon", "lat"]]), abs=0.1
    )


def test_an_event_is_named_after_its_own_station_and_a_region_after_its_busiest():
    trips = city(60, 600).assign(name="")
    daily = [surge(day, 30, **PARK, hours=(7, 19)).assign(name="Park Gate") for day in range(60)]
    trips = joined(trips, *daily, surge(50, 40, **PARK).assign(name="Bandstand"))
    result = analyze(trips, Columns(name="name"))
    (event,) = result.events.query("excess > 30").itertuples()
    assert event.place == "Bandstand"
    assert result.regions.set_index("region_id")["name"][event.region_id] == "Park Gate"
    overruled = Result(result.model, proj.project, lambda lon, lat: "The Green" * (lon < -33.04))
    assert overruled.events.query("excess > 30")["place"].item() == "The Green"


def test_a_holiday_is_expected_to_look_like_a_sunday_on_the_map():
    trips, holidays = city(100, 3000), (69, 90)  # Tuesdays, with the trips of Sundays
    sundays = [trips[day_numbers(trips) == day - 23].copy() for day in holidays]
    for sunday in sundays:
        sunday["start_time"] += pd.Timedelta(days=23)
    trips = joined(trips[~day_numbers(trips).isin(holidays)], *sundays)
    plain = analyze(trips)
    told = update(plain.model, trips[-1:], holidays={at(day).date(): "Feast" for day in holidays})

    def misplaced(result):
        rows = result.deviations[result.deviations["date"] == at(69).date()]
        return np.abs(rows["share"] - rows["expected"] / rows["expected"].sum()).sum()

    assert misplaced(told) < 0.5 * misplaced(plain)
    assert plain.days["is_anomaly"][90]
    assert not told.days["is_anomaly"][90]
