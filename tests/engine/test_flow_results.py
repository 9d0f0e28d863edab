import datetime as dt

import numpy as np
import pytest

from gwr_engine import Columns, analyze
from gwr_engine.errors import InputError
from gwr_engine.geometry.proj import project
from gwr_engine.results import destinations as extra
from gwr_engine.results.flows import arrival_tables, day_flows, flow_table
from journeys import FAIR, journeys
from support import day_numbers

COLUMNS = Columns(name="place", end_x="end_x", end_y="end_y")
TRIPS = journeys()
FAIR_DAY = dt.date(2025, 1, 1) + dt.timedelta(days=FAIR)  # a Saturday


@pytest.fixture(scope="module")
def model():
    return analyze(TRIPS, COLUMNS).model


def named(model, table):
    names = model.stations.busiest(len(model.region_ids))
    return table.set_index([table[end].map(names.__getitem__) for end in ("from_id", "to_id")])


def column_of(model, name):
    return model.stations.busiest(len(model.region_ids)).index(name)


def test_the_whole_history_s_flows_are_a_plain_group_by(model):
    table = named(model, flow_table(model, project))
    assert table["trips"].to_dict() == TRIPS.groupby(["place", "end_place"]).size().to_dict()
    park = table.loc["Park", "Station"]
    assert (park.from_lon, park.to_lon) == pytest.approx((-33.03, -32.97), abs=1e-4)


def test_a_day_s_flows_against_those_of_such_days(model):
    table = named(model, day_flows(model, project))
    assert set(table["date"]) == {FAIR_DAY}
    that_day = TRIPS[day_numbers(TRIPS) == FAIR].groupby(["place", "end_place"]).size()
    assert table["observed"][table["observed"] > 0].to_dict() == that_day.to_dict()
    assert table.loc["Park", "Station"].expected == 0
    assert table.loc["Park", "Park"].expected == pytest.approx(0.7 * 30, rel=0.35)
    friday = named(model, day_flows(model, project, FAIR_DAY - dt.timedelta(days=1)))
    assert friday.loc["Park", "Park"].expected < 6


def test_one_region_s_flows_share_out_its_expected_trips(model):
    park = column_of(model, "Park")
    table = day_flows(model, project, FAIR_DAY, str(park))
    assert set(table["from_id"]) == {park}
    assert table["expected"].sum() == pytest.approx(model.scored_days().expected[FAIR, park], 1e-3)


def test_later_days_change_no_expectation(model):
    early = analyze(TRIPS[day_numbers(TRIPS) <= 40], COLUMNS).model
    date = dt.date(2025, 2, 5)
    one, other = (named(m, day_flows(m, project, date))["expected"] for m in (early, model))
    assert one.to_dict() == pytest.approx(other.to_dict())
    one, other = (arrival_tables(m, m.scored_days())[1][35].sum() for m in (early, model))
    assert one == pytest.approx(other)


def test_a_crowd_s_arrivals_are_unexpected_and_do_not_become_the_rule(model):
    observed, expected = arrival_tables(model, model.scored_days())
    station = column_of(model, "Station")
    assert observed.sum() == len(TRIPS)
    assert observed[FAIR, station] > 75
    assert expected[FAIR : FAIR + 3, station] == pytest.approx(30, abs=9)


def test_days_before_the_feed_had_ends_are_unknown_and_teach_nothing():
    trips = TRIPS.copy()
    trips.loc[day_numbers(trips) < 30, ["end_x", "end_y"]] = np.nan
    model = analyze(trips, COLUMNS).model
    observed, expected = arrival_tables(model, model.scored_days())
    assert np.isnan(observed[:30]).all()
    assert expected[40].sum() == pytest.approx(120, rel=0.15)
    assert day_flows(model, project, FAIR_DAY)["expected"].sum() == pytest.approx(120, rel=0.15)
    with pytest.raises(InputError, match="from 2025-01-31 to 2025-02-19"):
        day_flows(model, project, dt.date(2025, 1, 9))


def test_an_event_s_extra_trips_are_followed_to_their_ends(model):
    start = 24 * (model.counts.first_day + FAIR) + 20
    found = extra.destinations(model, [column_of(model, "Park")], start, start + 2, expected=2.5)
    names = model.stations.busiest(len(model.region_ids))
    phrase = extra.destination_phrase(found, 90, names.__getitem__)
    assert phrase == "mostly to Station (60) and Harbour (30)"
    assert extra.destination_phrase(found, 300, names.__getitem__).startswith("most often to")
    assert not extra.destination_phrase(found, 400, names.__getitem__)
    assert extra.destination_phrase(found, 90, lambda _: "Docks") == "mostly to Docks (90)"


@pytest.mark.parametrize("ids", [[7, -12], ["007", 'a: "b" c']])
def test_destinations_are_read_back_from_their_field(ids):
    text = extra.spell_destinations([(1, 31), (0, 18)], ids)
    assert extra.read_destinations(text) == [(ids[1], 31), (ids[0], 18)]
    assert extra.read_destinations(text[:-3]) == []


def test_without_ends_there_are_no_flows(model):
    plain = analyze(TRIPS[["start_time", "lon", "lat"]]).model
    assert flow_table(plain, project).empty
    assert extra.destinations(plain, [0], 0, 1) == []
    with pytest.raises(InputError, match="END_X_FIELD"):
        day_flows(plain, project)
    with pytest.raises(InputError, match="No region has the REGION_ID 999"):
        day_flows(model, project, FAIR_DAY, 999)
