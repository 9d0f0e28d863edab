import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from gwr_engine import Cancelled, InputError, Network
from gwr_engine.networks.plane_learner import PlaneLearner
from gwr_engine.progress import Progress
from gwr_engine.settings import DAY_NETWORK, REGION_NETWORK
from support import seeded


def seeded_network(settings=REGION_NETWORK):
    network = Network(settings)
    network.fit(np.array([[0.0, 0.0], [100.0, 0.0]]))
    return network


def test_the_first_two_inputs_become_unconnected_neurons():
    network = seeded_network()
    assert network.weights.tolist() == [[0, 0], [100, 0]]
    assert network.habituation.tolist() == [1, 1]
    assert not len(network.synapses())


def test_an_input_is_reported_before_learning_and_habituates_before_it_moves():
    network = seeded_network()
    match = network.present(np.array([3.0, 4.0]))
    assert (match.best, match.distance, match.activity) == (0, 5, math.exp(-5))
    assert match.weight.tolist() == [0, 0]
    best, neighbour = 1 - 0.0133, 1 - 0.00133
    assert network.habituation == pytest.approx([best, neighbour])
    assert network.weights[0] == pytest.approx(0.5 * best * np.array([3, 4]))
    assert network.weights[1] == pytest.approx([100 - 0.005 * neighbour * 97, 0.02 * neighbour])
    assert network.synapses().tolist() == [[0, 1, 1]]


def test_a_tie_goes_to_the_lower_id():
    assert seeded_network().present(np.array([50.0, 7.0])).best == 0


def test_only_a_habituated_neuron_grows_and_the_new_one_lies_halfway():
    assert not seeded_network().present(np.array([-5000.0, 0.0])).grew
    network = seeded_network()
    network.habituation[0] = 0.09
    assert network.present(np.array([-5000.0, 0.0])).grew
    assert network.weights.tolist() == [[0, 0], [100, 0], [-2500, 0]]
    assert network.synapses().tolist() == [[0, 2, 2], [1, 2, 1]]


def test_a_neuron_dies_with_its_last_synapse_and_its_id_is_not_reused():
    network = Network(replace(DAY_NETWORK, max_age=2))
    network.fit(np.random.RandomState(0).rand(300, 3))
    assert network.dead
    assert all(not network.ages[neuron] for neuron in network.dead)
    assert len(network.living) + len(network.dead) == len(network.weights)
    assert not set(network.partial_fit(network.weights[network.dead][:1])) & set(network.dead[:1])


def test_fit_starts_afresh_and_partial_fit_goes_on():
    inputs = np.random.RandomState(1).rand(200, 4)
    whole, parts = Network(DAY_NETWORK), Network(DAY_NETWORK)
    whole.fit(inputs[::-1])
    whole.fit(inputs)
    for part in np.split(inputs, [1, 2, 90]):
        parts.partial_fit(part)
    assert np.array_equal(whole.weights, parts.weights)
    assert whole.wins.sum() == len(inputs)


def test_the_callback_cancels():
    with pytest.raises(Cancelled):
        PlaneLearner(Network(REGION_NETWORK)).learn(np.zeros((9, 2)), Progress(lambda _: False))


def test_a_constant_out_of_range_is_named():
    with pytest.raises(InputError, match="epsilon_best"):
        replace(REGION_NETWORK, epsilon_best=2)


def points_of(kind, random, size):
    if kind == "stations":
        return (random.rand(12, 2) * 8000).round()[random.randint(12, size=size)]
    if kind == "lattice":
        return random.randint(6, size=(size, 2)) * 1024.0
    if kind == "line":
        return np.column_stack([random.rand(size) * 30_000, np.zeros(size)])
    if kind == "outliers":
        return random.standard_cauchy((size, 2)) * 800 + (500_000, 4_500_000)
    return random.normal(0, 3000, (size, 2))


@seeded(120)
@given(
    kind=st.sampled_from(["stations", "lattice", "line", "outliers", "cloud"]),
    seed=st.integers(0, 10**6),
    cuts=st.lists(st.integers(0, 1500), max_size=3),
    settings=st.builds(
        replace,
        st.just(REGION_NETWORK),
        radius=st.sampled_from([1000.0, 300.0, 1024.0]),
        tau_best=st.sampled_from([0.0133, 0.3, 0.9]),
        tau_neighbour=st.sampled_from([0.00133, 0.1]),
        # With no movement, the lattice's ties last.
        epsilon_best=st.sampled_from([0.5, 0.0, 1.0]),
        epsilon_neighbour=st.sampled_from([0.005, 0.0, 0.3]),
        max_age=st.sampled_from([200, 1, 2, 7]),
        neuron_death=st.sampled_from([False, False, False, True]),
    ),
)
def test_the_tuned_learner_gives_the_same_bits_in_any_batches(kind, seed, cuts, settings):
    points = points_of(kind, np.random.RandomState(seed), 1500)
    plain, fast = Network(settings), Network(settings)
    expected, winners = plain.fit(points), []
    for part in np.split(points, sorted(cuts)):
        learner = PlaneLearner(fast)
        winners += learner.learn(part).tolist()
        learner.finish()
    assert winners == expected.tolist()
    for name in ("weights", "habituation", "wins"):
        assert np.array_equal(getattr(plain, name), getattr(fast, name))
    assert plain.ages == fast.ages


@pytest.mark.parametrize("kind", ["stations", "cloud"])
def test_the_tuned_learner_still_agrees_once_habituation_has_saturated(kind):
    points = points_of(kind, np.random.RandomState(3), 60_000) / 5
    plain, learner = Network(REGION_NETWORK), PlaneLearner(Network(REGION_NETWORK))
    assert np.array_equal(plain.fit(points), learner.learn(points))
    assert plain.wins.max() > 3500
    assert np.array_equal(plain.weights, learner.finish().weights)
