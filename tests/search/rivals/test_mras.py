"""Model reference adaptive search: worked examples of its steps, and its convergence."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import norm

import workbench
from tests.support import SQUARE, bowl, start_run, true_bowl
from workbench.core.sketch import MarkShape
from workbench.search.rivals.mras import elite_membership, elite_size, normalize_weights


@pytest.mark.parametrize(("target", "rank"), [(np.inf, 4), (4, 4), (3.5, 3), (2, 2), (1.5, 0)])
def test_the_elite_shrinks_until_its_threshold_improves(target, rank):
    assert elite_size(np.arange(1.0, 11), 0.4, target, min_size=2) == rank


def test_the_threshold_is_hard_or_soft_and_failures_never_belong():
    y = np.array([0, 1, 1.5, 3, np.inf])
    assert_array_equal(elite_membership(y, 1, 0), [1, 1, 0, 0, 0])
    assert_array_equal(elite_membership(y, 1, 2), [1, 1, 0.75, 0, 0])
    assert_array_equal(elite_membership(y, np.inf, 2), [1, 1, 1, 1, 0])


def test_tempering_keeps_the_order_and_half_of_the_elite():
    log_weights = np.log([97, 1, 1, 0.5, 0.5]) - 5000
    assert_allclose(normalize_weights(log_weights, False), [0.97, 0.01, 0.01, 0.005, 0.005])
    weights = normalize_weights(log_weights, True)
    assert 1 / (weights @ weights) >= 2.5
    assert weights[0] > weights[1] > weights[4]


def tell(run, values):
    """Gives these values to the next points, and returns where they were."""
    x = []
    for value in values:
        x.append(run.ask()[0])
        run.tell(value)
    return np.array(x)


def latest_model(run):
    """Returns the mean and the standard deviation of the last ellipse drawn."""
    marks = run.trace["marks"]
    row = np.flatnonzero(marks["shape"] == MarkShape.ELLIPSE)[-1]
    return marks["a"][row, 0], marks["b"][row, 0] / 2


def test_two_iterations_match_a_worked_example():
    options = {"variant": "deterministic", "samples": 4, "elite_share": 0.5, "smoothing": 0.8}
    options |= {"sharpness": 0.7, "mixing": 0.1, "temper": False}
    run = start_run([(0, 1)], method="mras", options=options, seed=1)
    elite = tell(run, [5, 8, 6, 7])[[0, 2]]
    mean, variance = 0.8 * elite.mean() + 0.2 * 0.5, 0.8 * elite.var() + 0.2 / 12
    assert_allclose(latest_model(run), [mean, variance**0.5], rtol=1e-6)

    elite = tell(run, [1, 3, 4, 9])[:2]
    weights = np.exp([-0.7, -2.1]) / (0.9 * norm.pdf(elite, mean, variance**0.5) + 0.1)
    centre = np.average(elite, weights=weights)
    variance = 0.8 * np.average((elite - centre) ** 2, weights=weights) + 0.2 * variance
    assert_allclose(latest_model(run), [0.8 * centre + 0.2 * mean, variance**0.5], rtol=1e-6)


def test_an_unbeaten_threshold_is_estimated_again_and_sample_and_replications_grow():
    options = {"samples": 4, "elite_share": 0.5, "sample_growth": 1.5, "replication_growth": 2}
    run = start_run([(0, 1)], method="mras", options=options, seed=1)
    threshold_x = tell(run, [5, 8, 6, 7])[2]
    second = tell(run, [9] * 8)
    assert_array_equal(second[::2], second[1::2])
    assert_array_equal(tell(run, [10, 10]), [threshold_x] * 2)
    assert len(list(run.requests())) == 6 * 4


def test_without_noise_it_converges_on_a_quadratic():
    options = {"variant": "deterministic", "samples": 50}
    result = workbench.minimize(
        true_bowl, SQUARE, method="mras", budget=1500, seed=1, options=options
    )
    assert result.fun < 1e-6


def test_it_finds_a_noisy_bowl_in_five_variables_to_within_its_noise():
    result = workbench.minimize(bowl, [(0, 1)] * 5, method="mras", budget=600, seed=1)
    assert true_bowl(result.x) < 0.05
