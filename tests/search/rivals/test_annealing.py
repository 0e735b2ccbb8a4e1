"""Prudius and Andradóttir's two algorithms, followed from the calls that a simulator gets."""

import math
from collections import Counter

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import chisquare, norm

import workbench
from tests.support import SQUARE, RecordingSimulator, bowl, start_run, true_bowl
from workbench.search.rivals.annealing import acceptance_probability

VARIANTS = ["annealing", "annealing-averaged"]


def anneal(function, bounds, iterations, method="annealing", replications=1, **options):
    """Runs annealing. Returns each iteration's current point and candidate, and the result."""
    counted = RecordingSimulator(function)
    options |= {"replications": replications, "final_replications": 0}
    result = workbench.maximize(
        counted, bounds, integrality=True, method=method, seed=1, options=options,
        budget=2 * replications * iterations,
    )  # fmt: skip
    calls = np.array(counted.calls).reshape(iterations, 2, replications, -1)
    assert (calls == calls[:, :, :1]).all()
    return calls[:, 0, 0], calls[:, 1, 0], result


@pytest.mark.parametrize(
    ("loss", "temperature", "probability"),
    [(-1, 2, 1), (0, 0, 1), (1, 0, 0), (3 * math.log(4), 3, 0.25), (1e100, 1e-300, 0)],
)
def test_the_acceptance_probability_is_metropolis(loss, temperature, probability):
    assert acceptance_probability(loss, temperature) == pytest.approx(probability)


@pytest.mark.parametrize(("method", "second"), [(VARIANTS[0], [9, 4]), (VARIANTS[1], [9, 2])])
def test_two_iterations_match_a_worked_example(method, second):
    # The move from 5 to 0 is certain. Going back gives 9 against a fresh 4, or against the mean
    # of 0 and 4. The other design's mean is that of 5 and 9 with averaging.
    options = {"neighbourhood": "global", "cooling": 20}
    run = start_run([(0, 1)], method=method, options=options, budget=20)
    for value in [5, 0, 4, 9]:
        run.tell(value)
    notes = run.trace["notes"]
    first, then = notes["figures"][notes["after"], :4]
    assert_allclose(first, [0, 5, 20 / math.log(10), 1])
    assert_allclose(then, [*second, 20 / math.log(11), 11 ** ((second[1] - second[0]) / 20)])


def test_moves_downhill_are_as_frequent_as_the_schedule_says():
    # From the better of two designs, iteration n moves with probability (n + 10)^(-1/C).
    current, _, _ = anneal(lambda x, rng: x[0], [(0, 1)], 1000, neighbourhood="local", cooling=5)
    high, next_high = current[:-1, 0] == 1, current[1:, 0] == 1
    assert next_high[~high].all()
    probabilities = (np.flatnonzero(high) + 10.0) ** -0.2
    deviation = math.sqrt(probabilities @ (1 - probabilities))
    assert np.sum(high & ~next_high) == pytest.approx(probabilities.sum(), abs=3 * deviation)


def test_when_cold_only_averaging_settles_on_the_better_of_two_noisy_designs():
    # Algorithm 1 next holds whichever design drew better, so the better with probability Φ(1/√2).
    # The tolerance is three standard errors.
    unaveraged, averaged = (
        anneal(lambda x, rng: x[0] + rng.normal(), [(0, 1)], 600, method, cooling=0)[0].mean()
        for method in VARIANTS
    )
    assert unaveraged == pytest.approx(norm.cdf(0.5**0.5), abs=0.053)
    assert averaged > 0.95


@pytest.mark.parametrize(("neighbourhood", "reach"), [("local", 1), ("global", 2)])
def test_candidates_are_uniform_over_the_papers_neighbourhoods(neighbourhood, reach):
    current, candidate, _ = anneal(
        lambda x, rng: 0.0, [(0, 2)] * 2, 800, neighbourhood=neighbourhood
    )
    moves = Counter(zip(map(tuple, current), map(tuple, candidate), strict=True))
    designs, observed, expected = list(np.ndindex(3, 3)), [], []
    for a in designs:
        counts = [moves[a, b] for b in designs if 0 < abs(np.subtract(a, b)).max() <= reach]
        observed += counts
        expected += [np.mean(counts)] * len(counts)
    assert sum(observed) == 800
    assert min(observed) > 0
    assert chisquare(observed, expected, ddof=8).pvalue > 0.01


@pytest.mark.parametrize("method", VARIANTS)
def test_the_papers_answer_is_the_best_mean_of_all_observations(method):
    current, candidate, result = anneal(
        lambda x, rng: x[0] + 7 * rng.normal(), [(0, 49)] * 2, 60, method, 3, neighbourhood="local"
    )
    assert set(abs(current - candidate).max(axis=1)) == {1}
    trace = result.trace
    for spent, x in zip(trace["steps"]["spent"], trace["steps"]["x"], strict=True):
        points, values = (trace["observations"][key][:spent] for key in ("point", "value"))
        means = np.bincount(points, values) / np.bincount(points)
        assert_array_equal(x, trace["points"]["x"][means.argmax()])


def test_a_continuous_neighbour_is_within_the_radius():
    counted = RecordingSimulator()
    options = {"neighbourhood": "local", "radius": 0.1, "final_replications": 0}
    workbench.minimize(counted, [(0, 10)], method="annealing", budget=200, seed=1, options=options)
    assert 0.9 < abs(np.diff(np.reshape(counted.calls, (-1, 2)))).max() <= 1


@pytest.mark.parametrize("method", VARIANTS)
def test_the_defaults_find_a_noisy_bowl_to_within_half_its_noise(method):
    result = workbench.minimize(bowl, SQUARE, method=method, budget=400, seed=1)
    assert true_bowl(result.x) < 0.025
