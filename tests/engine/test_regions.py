import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gwr_engine import Cancelled, Columns, InputError, Settings, analyze
from gwr_engine.geometry.shapes import OUTSIDE, adjoining, locate, signed_area
from gwr_engine.geometry.voronoi import Cells
from support import assert_same, city, day_numbers, joined, seeded, surge


def square(x, y, side):
    return np.array([(0, 0), (1, 0), (1, 1), (0, 1), (0, 0)]) * side + (x, y)


@seeded(60)
@given(
    st.lists(st.tuples(st.integers(0, 6), st.integers(0, 6)), min_size=1, max_size=25),
    st.sampled_from([0, 1e-7, 1e-3, 200]),
)
def test_cells_hold_exactly_the_points_nearest_to_their_neuron(lattice, jitter):
    random = np.random.RandomState(len(lattice))
    centres = np.array(lattice) * 700.0 + random.normal(5e5, jitter, (len(lattice), 2))
    cells, radii = Cells(centres), random.uniform(500, 2000, len(centres))
    shapes, points = cells.shapes(radii), random.uniform(5e5 - 3000, 5e5 + 7000, (3000, 2))
    holders = sum(locate(points, [shape]) != OUTSIDE for shape in shapes)
    assert holders.max() == 1
    expected = cells.cut_to_discs(points, cells.nearest(points), radii)
    assert np.array_equal(locate(points, shapes), expected)


@pytest.mark.parametrize("neurons", [1, 2, 3, 4, 5, 400])
def test_the_nearest_neuron_is_found_in_crowds_and_far_away(neurons):
    random = np.random.RandomState(neurons)
    centres, points = (300 * random.standard_cauchy((count, 2)) for count in (neurons, 20_000))
    distances = np.hypot(*(points[:, None] - centres).T)
    assert np.array_equal(Cells(centres).nearest(points), distances.argmin(axis=0))
    assert Cells(centres).nearest(points[:0]).shape == (0,)


@pytest.mark.parametrize(
    "centres, count",
    [([(0, 0)], 1), ([(0, 0), (9, 0)], 2), ([(0, 0)] * 3, 1), ([(0, 0), (5, 5), (10, 10)], 3)],
)
def test_one_two_coincident_and_collinear_neurons_give_polygons(centres, count):
    shapes = Cells(np.array(centres, dtype=float)).shapes(np.full(len(centres), 100.0))
    assert sum(signed_area(shape[0]) > 100 for shape in shapes if len(shape)) == count


def test_holes_parts_and_neighbours_of_zones():
    zones = [[square(0, 0, 900), square(300, 300, 300), square(5000, 0, 99)], [square(900, 0, 900)]]
    points = np.array([(99, 99), (450, 450), (5050, 50), (1000, 50), (900, 50)], dtype=float)
    assert locate(points, zones).tolist() == [0, OUTSIDE, 0, 1, 1]
    assert adjoining([*zones, [square(3000, 0, 99)]]).tolist() == [[0, 1]]


def with_strays():
    strays = surge(9, 4).assign(lon=[0, 400, -31.0, np.nan], lat=[0, 33, 34.5, np.nan])
    return joined(city(), strays)


@pytest.mark.parametrize("online", [False, True])
def test_strays_are_left_out_and_counted(online):
    result = analyze(with_strays(), settings=Settings(online=online))
    assert result.model.rows.used == len(city()) == result.days["trips"].sum()
    assert list(result.model.rows.skipped.values()) == [1, 1, 1, 1]
    assert result.neurons["x"].between(-33.2, -32.8).all()


def test_strays_can_be_kept():
    rows = analyze(with_strays(), settings=Settings(keep_strays=True)).model.rows
    assert rows.used == len(city()) + 2


def test_a_small_outlying_town_is_no_stray():
    town = [surge(day, 1, lon=-32.3, spread=0.004) for day in range(45)]
    assert not analyze(joined(city(), *town)).model.rows.skipped


def test_input_order_does_not_matter():
    trips = city().drop_duplicates("start_time")
    assert_same(analyze(trips), analyze(trips.sample(frac=1, random_state=0)))


@pytest.mark.parametrize("online", [False, True])
def test_summed_rows_give_what_their_trips_give(online):
    summed = city(trips_per_day=80)
    summed["n"] = np.random.RandomState(0).randint(1, 5, len(summed))
    settings = Settings(online=online)
    assert_same(
        analyze(summed, Columns(weight="n"), settings),
        analyze(summed.loc[summed.index.repeat(summed["n"])], settings=settings),
    )


def test_past_the_cap_regions_come_from_a_sample_but_every_trip_counts():
    result = analyze(city(), settings=Settings(sample_cap=2000))
    assert result.model.regions.network.wins.sum() == pytest.approx(2000, rel=0.1)
    assert result.regions["trips"].sum() == len(city())


def test_a_handful_of_regions_gets_a_suggested_size(caplog):
    trips = city()
    analyze(trips.assign(lon=trips["lon"] / 9, lat=trips["lat"] / 9))
    assert "Try 200 m" in caplog.text


def test_a_city_on_the_antimeridian_stays_whole():
    trips = city()
    result = analyze(trips.assign(lon=(trips["lon"] + 33) % 360 - 180))
    assert result.model.rows.used == len(trips)
    assert result.regions["area_km2"].max() < 100


@pytest.mark.parametrize(
    "spoil, columns, message",
    [
        (lambda t: t[:0], Columns(), "empty"),
        (lambda t: t[:5], Columns(), "Too few trips"),
        (lambda t: t[day_numbers(t) < 2], Columns(), "Too few days"),
        (lambda t: t, Columns(crs="EPSG:3857"), "look like degrees"),
        (lambda t: t.assign(lon=t["lon"] * 1e4), Columns(), "metres are labelled as degrees"),
        (lambda t: t, Columns(time="when"), "no column 'when'"),
        (lambda t: pd.concat([t, t["lon"]], axis=1), Columns(), "several columns 'lon'"),
        (lambda t: t, Columns(time="lat"), "cannot be read as a date"),
        (lambda t: t, Columns(weight="lat"), "whole numbers"),
        (lambda t: t, Columns(crs="nonsense"), "not a known CRS"),
        (
            lambda t: t.assign(start_time=pd.date_range("1975", "2025", len(t))),
            Columns(),
            "the limit is 15,000",
        ),
    ],
)
def test_bad_input_names_its_cause(spoil, columns, message):
    with pytest.raises(InputError, match=message):
        analyze(spoil(city()), columns)


def test_too_many_days_times_regions_are_refused(monkeypatch):
    monkeypatch.setattr("gwr_engine.model.MAX_DAYS_TIMES_REGIONS", 100)
    with pytest.raises(InputError, match="Use larger regions"):
        analyze(city())


def test_progress_only_rises_and_cancels():
    seen = []
    analyze(city(), progress=seen.append)
    assert np.diff(seen).min() > -1e-9
    assert seen[-1] == pytest.approx(1)
    with pytest.raises(Cancelled):
        analyze(city(), progress=lambda fraction: fraction < 0.5)
