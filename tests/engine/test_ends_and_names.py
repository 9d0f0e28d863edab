"""Flows, arrivals and stations' names are counted as a plain group-by counts them."""

import numpy as np
import pandas as pd
import pytest
from scipy.spatial import cKDTree

from cities import DATA
from feeds import ALL, ENDS, with_ends_and_names
from gwr_engine import Columns, InputError, Settings, analyze, api, pipeline, save_model, update
from gwr_engine.counting import tally
from gwr_engine.geometry.proj import project
from gwr_engine.geometry.shapes import locate
from gwr_engine.storage.model_file import load_model
from support import Log, city, day_numbers, needs_cities

TRIPS = with_ends_and_names(city(12, 200))
STARTS = TRIPS[["start_time", "lon", "lat"]]
DAY = day_numbers(TRIPS)


def counted(trips, columns=ALL, settings=None):
    log, settings = Log(), settings or Settings()
    batches = api._read(trips, columns, settings, log.progress)
    return pipeline.learn_regions(batches, settings, columns.crs, project, log.progress), log


def regions_of(model, lon, lat):
    """By the outlines that are drawn, which the counting does not use."""
    points = np.column_stack(project(lon.to_numpy(), lat.to_numpy(), "EPSG:4326", model.metric_crs))
    return locate(np.nan_to_num(points, nan=-1e9, posinf=-1e9), model.regions.shapes)


def hours_of(times):
    return times.to_numpy().astype("datetime64[h]").astype(np.int64)


def assert_sums(table, keys, values):
    plain = table.groupby(list(table.columns)).size()
    assert np.array_equal(plain.index.to_frame().to_numpy(), np.column_stack(keys))
    assert np.array_equal(plain, values)


def assert_as_a_group_by(trips, model):
    start = regions_of(model, trips["lon"], trips["lat"])
    end = regions_of(model, trips["end_lon"], trips["end_lat"])
    lasted = trips["end_time"] - trips["start_time"]
    sane = lasted.between(pd.Timedelta(hours=-1), pd.Timedelta(days=7))
    arrival = hours_of(trips["end_time"].where(sane, trips["start_time"]))
    table = pd.DataFrame(
        {"hour": hours_of(trips["start_time"]), "from": start, "to": end, "arrival": arrival}
    )[(start >= 0) & (end >= 0)]
    flows, arrivals = model.flows, model.flows.arrivals
    assert_sums(
        table[["hour", "from", "to"]],
        (flows.hours, flows.origins, flows.destinations),
        flows.values,
    )
    assert_sums(table[["arrival", "to"]], (arrivals.hours, arrivals.regions), arrivals.values)
    assert sum(flows.skipped.values()) == np.count_nonzero((start >= 0) & (end < 0))
    assert model.counts.values.sum() == np.count_nonzero(start >= 0)


def test_made_up_flows_and_arrivals():
    assert_as_a_group_by(TRIPS, counted(TRIPS)[0])


@needs_cities
@pytest.mark.parametrize("name", ["bay_area", "pittsburgh", "nyc_green"])
def test_real_flows_and_arrivals(name):
    trips = pd.read_csv(DATA / name / "trips.csv.gz", parse_dates=["start_time", "end_time"])
    assert_as_a_group_by(trips, counted(trips, ENDS, Settings(sample_cap=100_000))[0])


def test_a_bad_end_is_counted_under_its_reason_and_keeps_its_start():
    trips = TRIPS.copy()
    trips.loc[:3, "end_lon"] = np.nan
    trips.loc[10:12, ["end_lon", "end_lat"]] = 0.0
    trips.loc[20:21, "end_lat"] = 333.0
    trips.loc[30, "end_lon"] = 57.0
    trips.loc[40:44, "end_time"] = pd.NaT
    trips.loc[50, "end_time"] = pd.Timestamp("2099-01-01")
    model, log = counted(trips)
    assert model.rows.used == len(trips)
    assert model.flows.skipped == {
        "no end position": 4,
        "end at (0, 0)": 3,
        "impossible end coordinates": 2,
        "end outside every region": 1,
    }
    assert model.flows.untimed == 6
    assert "4 no end position" in log.text
    assert_as_a_group_by(trips, model)


def test_ends_that_are_all_unusable_give_a_warning_and_no_flows():
    model, log = counted(TRIPS.assign(end_lon=np.nan))
    assert model.flows is None
    assert "None of these trips has an end" in log.warnings[0]


def test_without_ends_or_names_nothing_of_them_is_kept():
    model, log = counted(STARTS, Columns())
    assert (model.flows, model.stations) == (None, None)
    assert " end" not in log.text


def test_a_region_is_named_after_its_busiest_station():
    trips = TRIPS.assign(station=TRIPS["station"].where(TRIPS.index % 5 > 0))
    model, _ = counted(trips)
    stations = model.stations
    plain = trips.groupby(["station", regions_of(model, trips["lon"], trips["lat"])]).size()
    assert dict(zip(stations.pairs, stations.trips)) == plain.to_dict()
    names = stations.busiest(len(model.region_ids))
    for region, sizes in plain.groupby(level=1):
        assert names[region] == sizes.idxmax()[0]
    nearest = cKDTree(model.regions.network.weights).query(stations.positions)[1]
    assert np.array_equal(nearest, stations.regions)


def test_names_that_are_addresses_are_left_out_with_a_warning(monkeypatch):
    monkeypatch.setattr(tally, "MAX_NAMES", 1000)
    model, log = counted(TRIPS.assign(station=TRIPS.index.astype(str)))
    assert model.stations is None
    assert "Choose another NAME_FIELD" in log.text


def assert_same_sums(one, other):
    assert one.stations.pairs == other.stations.pairs
    assert (one.flows.skipped, one.flows.untimed) == (other.flows.skipped, other.flows.untimed)
    for part in (lambda m: m.flows, lambda m: m.flows.arrivals, lambda m: m.stations.counts):
        assert np.array_equal(part(one).keys, part(other).keys)
        assert np.array_equal(part(one).values, part(other).values)


def through_files(model, parts, path):
    for part in parts:
        save_model(model, path)
        model = update(path, part, ALL).model
    return model


def test_late_and_repeated_trips_keep_their_own_ends_and_names(tmp_path):
    first = analyze(TRIPS[DAY < 4], ALL).model
    parts = [TRIPS[(DAY >= 8) & (TRIPS.index % 40 > 0)], TRIPS[DAY < 6], TRIPS]
    assert_same_sums(through_files(first, parts, tmp_path / "m"), update(first, TRIPS, ALL).model)


def test_online_any_split_gives_the_flows_of_one_run(tmp_path):
    settings = Settings(online=True, day_start=4)
    first = analyze(TRIPS[:850], ALL, settings).model
    parts = [TRIPS[850:870], TRIPS[870:1500], TRIPS[1400:]]
    model = through_files(first, parts, tmp_path / "m")
    assert_same_sums(model, analyze(TRIPS, ALL, settings).model)
    assert model.flows.values.sum() > 0.99 * len(TRIPS)


def test_updates_may_gain_and_lose_their_ends(tmp_path, caplog):
    model = update(analyze(STARTS[DAY < 4]).model, TRIPS[DAY < 8], ALL).model
    save_model(update(model, STARTS).model, tmp_path / "m")
    model = load_model(tmp_path / "m")
    assert set(model.flows.hours // 24 - model.counts.first_day) == {4, 5, 6, 7}
    assert model.flows.values.sum() + sum(model.flows.skipped.values()) == model.counts.values.sum()
    assert "None of these trips has an end" in caplog.text


def square(west, south, side=0.1):
    return [np.array([[0, 0], [1, 0], [1, 1], [0, 1], [0, 0]]) * side + [west, south]]


def in_zones(shapes):
    log = Log()
    batches = api._read(TRIPS, ALL, Settings(), log.progress)
    zones = pipeline.Polygons(shapes, "EPSG:4326")
    return pipeline.score_zones(batches, zones, Settings(), "EPSG:4326", project, log.progress)


def test_ends_are_counted_in_the_analyst_s_zones():
    origins, destinations, trips = in_zones([square(-33.1, 33), square(-33, 33)]).flows.by_pair()
    inside = TRIPS.query("33 < lat < 33.1 and 33 < end_lat < 33.1 and lon > -33.1 < end_lon")
    plain = inside.groupby([inside["lon"] > -33, inside["end_lon"] > -33]).size()
    assert (origins.tolist(), destinations.tolist()) == ([0, 0, 1, 1], [0, 1, 0, 1])
    assert np.allclose(trips, plain, atol=2)


def test_too_many_zones_are_refused():
    with pytest.raises(InputError, match="25,600 zones, and the limit is 20,000"):
        in_zones([square(-33, 33)] * 25_600)


def test_a_frame_s_ends_are_found_by_their_names_and_bad_ones_lose_no_start():
    found, named = (analyze(TRIPS, columns).flows for columns in (None, ENDS))
    assert len(found) and found.equals(named)
    model = analyze(TRIPS.assign(end_time="soon", end_lon="unknown")).model
    assert (model.rows.used, model.flows) == (analyze(STARTS).model.rows.used, None)
