import numpy as np
import pytest

from gwr_engine import Network, Settings
from gwr_engine.dates import DAY, SECOND
from gwr_engine.networks import thinning
from gwr_engine.networks.plane_learner import PlaneLearner
from gwr_engine.networks.regions import learn_settled
from gwr_engine.progress import SILENT
from gwr_engine.settings import REGION_NETWORK
from gwr_engine.trips.batches import Batches, Trips
from support import Log


def batches(points, times, parts=1):
    x, y = points.T
    columns = {"x": x, "y": y, "lon": x / 1e5, "lat": y / 1e5, "local": times, "instant": times}
    columns |= {"weight": np.ones(len(x), np.int32), "isolated": np.zeros(len(x), bool)}
    return Batches(
        Trips({name: values[rows] for name, values in columns.items()}, serial=(number,))
        for number, rows in enumerate(np.array_split(np.arange(len(x)), parts))
    )


def town(core, outskirts=8000):
    random = np.random.RandomState(0)
    points = np.vstack([random.normal(0, 700, (core, 2)), random.normal(0, 6000, (outskirts, 2))])
    return random.permutation(points), np.arange(len(points), dtype=np.int64) * 7 * SECOND


def sample(points, times, parts=1, progress=SILENT, **settings):
    trips = batches(points, times, parts)
    return thinning.learning_sample(trips, len(points), Settings(**settings), progress)


def test_half_a_million_trips_are_all_learned_from_and_more_are_if_asked():
    for core, settings in ((492_000, {}), (492_001, {"exact_regions": True, "sample_cap": 1000})):
        found = sample(*town(core), **settings)
        assert len(found) == core + 8000
        assert set(found["stands_for"]) == {1}


def test_only_dense_squares_are_thinned_and_the_rest_stand_for_those_left_out():
    (points, times), log = town(600_000), Log()
    found = sample(points, times, progress=log.progress)
    assert len(found) < 60_000
    assert (np.hypot(*found.points().T) > 5000).sum() == (np.hypot(*points.T) > 5000).sum()
    assert found["stands_for"].sum() == pytest.approx(len(points), rel=0.03)
    assert "EXACT_REGIONS" in log.text


def test_past_the_cap_an_even_sample_is_thinned():
    points, times = town(600_000)
    found = sample(points, times, sample_cap=len(points) // 4)
    outskirts = (np.hypot(*found.points().T) > 5000).sum() / (np.hypot(*points.T) > 5000).sum()
    assert outskirts == pytest.approx(0.25, abs=0.03)
    assert found["stands_for"].sum() == pytest.approx(len(points) / 4, rel=0.03)


@pytest.mark.parametrize("unit", [SECOND, DAY])
def test_the_sample_is_the_same_however_the_input_is_split(unit):
    points, times = town(600_000)
    whole, split = (sample(points, times // unit * unit, parts) for parts in (1, 13))
    assert np.array_equal(whole.points(), split.points())


def test_with_dates_alone_every_busy_station_is_in_the_sample():
    station = np.arange(600_000, dtype=np.int64) % 12
    points = np.column_stack([station * 3000.0, station * 0.0])
    found = sample(points, np.arange(600_000, dtype=np.int64) // 15_000 * DAY)
    assert np.unique(found["x"], return_counts=True)[1] == pytest.approx([2000] * 12, rel=0.15)


def test_thinned_regions_are_as_many_and_as_fine_as_exact_ones(monkeypatch):
    monkeypatch.setattr(thinning, "EXACT_TRIPS", 100_000)
    points, times = town(200_000)
    exact, thinned = (
        learn_settled(batches(points, times), len(points), settings, None, SILENT).cells
        for settings in (Settings(exact_regions=True), Settings())
    )
    assert len(thinned.owners) == pytest.approx(len(exact.owners), rel=0.15)
    off = [np.hypot(*(points - c.centres[c.nearest(points)]).T).mean() for c in (thinned, exact)]
    assert off[0] < 1.1 * off[1]


def test_the_tuned_learner_equals_the_plain_one_on_trips_that_stand_for_several():
    points = town(3000, 1000)[0]
    stands_for = np.random.RandomState(0).choice([1, 1.5, 30, 5000], len(points))
    plain, learner = Network(REGION_NETWORK), PlaneLearner(Network(REGION_NETWORK))
    winners = plain.partial_fit(points, stands_for=stands_for)
    assert np.array_equal(learner.learn(points, stands_for=stands_for), winners)
    assert np.array_equal(learner.finish().weights, plain.weights)
