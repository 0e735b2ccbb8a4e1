"""Stochastic approximation: its steps, gradient estimates, projection and convergence."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import LinearConstraint

import workbench
from tests.support import SQUARE, bowl, true_bowl
from workbench.core.feasibility.domain import Domain
from workbench.core.problem import Observation
from workbench.core.space import Space
from workbench.scenarios.plan import Plan
from workbench.search.rivals.approximation_options import ApproximationOptions
from workbench.search.rivals.gradient_descent import (
    GradientDescent,
    difference_gradient,
    project_step,
)

METHOD = "stochastic-approximation"


def solve(function, bounds=SQUARE, budget=300, options=None, **keywords):
    keywords = {"method": METHOD, "budget": budget, "seed": 1, "options": options} | keywords
    return workbench.minimize(function, bounds, **keywords)


def test_two_steps_match_a_worked_example():
    options = ApproximationOptions.parse({"step": 0.1, "step_decay": 1, "probe_decay": 0.5})
    descent = GradientDescent(np.array([0.5]), 0, Domain(Space.from_bounds([(0, 1)])), options)
    x = descent.probes(0.2, None)
    assert_allclose(x, [[0.7], [0.3]])
    y = np.array([5, 3.4])
    descent.advance(difference_gradient(x, y), x, y)  # A slope of 4, over its own size.
    assert_allclose(descent.x, 0.4)
    assert_allclose(descent.probes(0.2, None)[0], 0.4 + 0.2 / 2**0.5)
    descent.advance(np.array([-2.0]), x, y)  # The mean square is 16/4 + 4 × 3/4 = 7.
    assert_allclose(descent.x, 0.4 + 0.05 * 2 / 7**0.5)
    assert_allclose(descent.end_point, 0.4 / 4 + descent.x * 3 / 4)


def test_simultaneous_perturbation_averages_to_the_gradient_over_all_signs():
    signs = 2.0 * np.indices((2, 2, 2)).reshape(3, -1).T - 1
    pairs = [0.5 + np.array([0.1, 0.1, 0.15]) * [row, -row] for row in signs]
    slopes = [difference_gradient(x, x @ [1, -2, 3]) for x in pairs]
    assert_allclose(np.mean(slopes, axis=0), [1, -2, 3])


@pytest.mark.parametrize(
    ("step", "nearest"),
    [((0.1, 0.2), (0.1, 0.2)), ((1, 0.8), (0.6, 0.4)), ((2, 0), (0.7, 0)), ((2, 1), (0.7, 0.3))],
)
def test_projection_finds_the_nearest_point(step, nearest):
    normals, slacks = np.array([[2.0, 2], [1, 0]]), np.array([2, 0.7])
    assert_allclose(project_step(np.array(step, dtype=float), normals, slacks), nearest, atol=1e-9)


@pytest.mark.parametrize("gradient", ["finite-differences", "spsa"])
def test_one_descent_converges_under_noise(gradient):
    # The best of 600 random points is typically 0.03 from the least value.
    options = {"gradient": gradient, "scouts": 1, "restarts": 0}
    assert true_bowl(solve(bowl, [(0, 1)] * 3, 600, options).x) < 0.005


def test_it_slides_along_a_constraint_to_the_optimum():
    # The nearest point to (0.3, 0.3) with x1 + 3 x2 >= 2.2 is (0.4, 0.6).
    constraint = LinearConstraint([1, 3], lb=2.2)
    result = solve(true_bowl, options={"scouts": 1, "restarts": 0}, constraints=constraint)
    assert_allclose(result.x, [0.4, 0.6], atol=0.02)


def test_it_descends_to_the_right_integers():
    def cost(x, rng):
        return ((x - [7, 31]) ** 2).sum() + rng.normal()

    result = solve(cost, [(0, 40)] * 2, options={"scouts": 1, "restarts": 0}, integrality=True)
    assert result.x.tolist() == [7, 31]


def test_restarts_end_in_the_deeper_of_two_basins():
    # The basins differ by one deviation of the noise, so single replications err one time in four.
    def wells(x, rng):
        return min(30 * (x[0] - 0.2) ** 2, 30 * (x[0] - 0.75) ** 2 + 0.3) + 0.3 * rng.normal()

    options = {"scouts": 6, "restarts": 5}
    ends = [solve(wells, [(0, 1)], 400, options, seed=seed).x[0] for seed in range(8)]
    assert_allclose(ends, 0.2, atol=0.05)


def test_random_numbers_are_common_within_a_step_only():
    noises = []

    def recording_bowl(x, rng):
        noises.append(rng.normal())
        return true_bowl(x) + noises[-1]

    options = {"common_random_numbers": True, "scouts": 1, "restarts": 0, "final_replications": 0}
    solve(recording_bowl, budget=42, options=options)
    steps = np.reshape(noises[2:], (10, 4))
    assert not np.ptp(steps, axis=1).any()
    assert len(set(steps[:, 0])) == 10


def test_a_simulators_gradient_is_read_in_the_users_sign_and_units_and_may_fail():
    def hill(x, rng):
        gradient = np.array([0, -2 * (x[1] - 300) / 1e4, -2 * (x[2] - 0.7)])
        if rng.random() < 0.1:
            return Observation(np.nan, gradient * np.nan)
        return Observation(-((x[1] - 300) ** 2) / 1e4 - (x[2] - 0.7) ** 2 + rng.normal(), gradient)

    kind, space = "perturbation-analysis", Space.from_bounds([(5, 5), (0, 1000), (0, 1)])
    values = {"method": METHOD, "budget": 200, "options": {"gradient": kind}}
    run = Plan.parse(values, space, [kind]).start(space, True)
    while not run.done:
        run.tell(hill(run.ask(), run.context.streams.replication(run.spent)))
    assert_allclose(run.trace["steps"]["x"][-1], [5, 300, 0.7], rtol=0.03)
    assert np.isfinite(run.trace["notes"]["figures"][run.trace["notes"]["after"], :4]).all()
