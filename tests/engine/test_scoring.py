"""The steps of the scoring, each on counts alone."""

import copy
from functools import partial

import numpy as np
import pytest

from gwr_engine.counting.counts import Counts, cell_keys
from gwr_engine.detection.comparison import Comparison
from gwr_engine.detection.history import History
from gwr_engine.detection.place_record import PlaceRecord, bayes_factor, pooled
from gwr_engine.detection.timeline import Timeline
from gwr_engine.detection.windows import odd_windows
from gwr_engine.expectation.baseline import Baseline, Lesson
from gwr_engine.expectation.hours import HourBaseline
from gwr_engine.expectation.statistics import deviance_z
from gwr_engine.progress import SILENT
from gwr_engine.settings import DAY_NETWORK
from gwr_engine.storage.history_fields import history_arrays, read_history

RATES = np.outer([1, 2, 3, 4, 5, 5], np.linspace(1, 4, 24))  # regions by hours
BORDERS = np.array([[0, 1], [1, 2], [2, 3], [3, 4], [4, 5]])
ALL_DAY = np.ones(24, dtype=bool)


def draws(days):
    return np.random.RandomState(0).poisson(RATES, (days, *RATES.shape)).astype(float)


def hour_baseline():
    baseline = HourBaseline.empty()
    baseline.widen(len(RATES))
    for day, observed in enumerate(draws(70)):
        baseline.learn(day % 7, observed)
    return baseline


def timeline(days):
    day, hour, region = np.nonzero(days.transpose(0, 2, 1))
    keys = cell_keys(24 * (20_000 + day) + hour, region)
    counts = Counts(keys, days[day, region, hour].astype(np.int64))
    return Timeline(counts, len(RATES), lambda index: (len(RATES), BORDERS))


def assert_same_history(one, other):
    for (name, a), b in zip(history_arrays(one).items(), history_arrays(other).values()):
        assert a.tobytes() == b.tobytes(), name


@pytest.mark.parametrize("mean, dispersion", [(8, 0.001), (50, 0.05), (5000, 0.02)])
def test_the_root_deviance_is_close_to_a_standard_normal(mean, dispersion):
    size = 1 / dispersion
    counts = np.random.RandomState(0).negative_binomial(size, size / (size + mean), 20_000)
    z = deviance_z(counts, mean, dispersion)
    assert (z.mean(), z.std()) == pytest.approx((0, 1), abs=0.1)


def test_forecasting_and_judging_teach_nothing():
    baseline = Baseline.empty()
    baseline.widen(len(RATES))
    for day, observed in enumerate(draws(28)):
        baseline.learn(Lesson(day % 7, observed, observed, np.zeros(len(RATES))))
    forecast, strange = baseline.forecast(2), RATES * [[1], [1], [2], [1], [1], [1]]
    assert forecast.shares[:, 2] == pytest.approx(RATES.sum(axis=1) / RATES.sum(), rel=0.1)
    assert Comparison(forecast, strange, BORDERS).sides().tolist() == [0, 0, 1, 0, 0, 0]
    assert np.array_equal(baseline.forecast(2).shares, forecast.shares)


def test_an_hour_s_expectation_follows_the_city_but_not_a_surge():
    forecast, observed = hour_baseline().forecast(0), RATES / 2
    observed[0, 20] += 100
    expected = forecast.given(observed, ALL_DAY).expected
    assert expected.sum(axis=1) == pytest.approx(RATES.sum(axis=1) / 2, rel=0.06)
    assert expected[0, 20] < 1.5 * RATES[0, 20] / 2


def test_the_strongest_window_is_the_surge_itself_across_a_border_and_midnight():
    forecast, days = hour_baseline().forecast(0), np.array([RATES, RATES])
    days[0, 1:3, 23] += 35
    days[1, 1:3, 0] += 14
    noise = [forecast.given(day, ALL_DAY) for day in days]
    both = [np.stack([day, e.expected, e.usual], axis=1) for day, e in zip(days, noise)]
    windows = odd_windows(*both, noise[1], BORDERS)
    best = windows.z.argmax()
    found = [getattr(windows, name)[best] for name in ("region", "partner", "start", "end")]
    assert found == [1, 2, -1, 1]


def test_the_bayes_factor_is_a_fair_game_on_noise():
    z = np.linspace(1, 12, 2000)
    assert 0.8 < (bayes_factor(z) * np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi)).mean() * 11 <= 1


def test_a_place_needs_less_evidence_only_at_the_hours_of_its_repeated_surges():
    record, busy, chances = PlaceRecord.empty(), np.full(50, 30.0), []
    record.widen(50)
    for day in range(40):
        evidence = np.zeros((50, 24))
        evidence[7, 22] = 1e9 * (day >= 10 and day % 4 == 0)
        record.learn(pooled(evidence), np.zeros(50), busy)
        chances.append(record.surge_chance(busy))
    assert chances[13][7, 22] < 0.03 < 0.1 < chances[37][7, 22]  # after one, and after seven
    assert max(chances[37][7, 10], chances[37][8, 22]) < 0.001


def test_a_stored_history_goes_on_as_if_never_stopped():
    whole = timeline(draws(50))
    half = History.empty(DAY_NETWORK).extended(whole, 35, SILENT)
    resumed = read_history(history_arrays(half), DAY_NETWORK).extended(whole, 50, SILENT)
    assert_same_history(resumed, History.empty(DAY_NETWORK).extended(whole, 50, SILENT))
    assert len(half.days) == 35


def test_a_history_starts_again_when_an_earlier_day_has_changed():
    days = draws(40)
    stale = History.empty(DAY_NETWORK).extended(timeline(days), 39, SILENT)
    days[33, 2, 20] += 60
    fresh = History.empty(DAY_NETWORK).extended(timeline(days), 40, SILENT)
    assert_same_history(stale.extended(timeline(days), 40, SILENT), fresh)
    assert 2 in fresh.signals["region"]


@pytest.mark.parametrize("most_waiting", [0, 10**6])
def test_a_history_is_the_same_when_it_is_judged_elsewhere_and_late(monkeypatch, most_waiting):
    class Late:
        def __init__(self, work, progress):
            self.result = partial(copy.deepcopy(work), progress)

        def done(self):
            return False

    days = draws(40)
    days[33, 2] *= 3
    whole, empty = timeline(days), History.empty(DAY_NETWORK)
    monkeypatch.setattr("gwr_engine.detection.history._MOST_WAITING", most_waiting)
    elsewhere = empty.extended(whole, 40, SILENT, Late)
    assert_same_history(elsewhere, empty.extended(whole, 40, SILENT))
    assert 33 in elsewhere.spots["day"]
