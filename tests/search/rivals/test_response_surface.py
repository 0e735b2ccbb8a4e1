"""Response surface methodology on planes, quadratics and a queue."""

import numpy as np
from numpy.testing import assert_allclose

from tests.support import finish_run, start_run, true_bowl
from workbench.scenarios.scenario import Scenario
from workbench.studies.job import run_job
from workbench.studies.trial import Trial


def test_on_a_plane_the_path_runs_against_the_gradient():
    run = start_run(method="response-surface", budget=40, options={"radius": 0.01})
    trace = finish_run(run, lambda x, rng: 2 * x[0] - x[1])
    x = trace["points"]["x"][trace["observations"]["point"]]
    # Ten opening points, four corners, the centre, and then the path.
    centre = x[np.argmin(x[:10] @ [2, -1])]
    assert_allclose(abs(x[10:14] - centre), 0.01)
    assert_allclose(x[14:18] - centre, np.outer([0, 0.5, 1, 1.5], [-0.01, 0.005]), atol=1e-12)


def test_a_tilted_quadratic_is_solved_exactly():
    def tilted(x, rng):
        a, b = x - [0.6, 0.4]
        return 3 * a * a + 2 * a * b + b * b

    trace = finish_run(start_run(method="response-surface", budget=100), tilted)
    assert_allclose(trace["steps"]["x"][-1], [0.6, 0.4], atol=1e-6)


def test_regression_resolves_gaps_far_below_the_noise():
    # The noise has a deviation of 0.05, so single means cannot tell gaps of this size apart.
    traces = [
        finish_run(start_run(method="response-surface", budget=300, seed=s)) for s in range(5)
    ]
    assert np.median([true_bowl(trace["steps"]["x"][-1]) for trace in traces]) < 0.004


def test_it_beats_random_search_in_twenty_variables_on_a_small_budget():
    # A uniform point has mean 2.47 and deviation 0.6, so the best of 150 is near 1.
    trace = finish_run(start_run([(0, 1)] * 20, method="response-surface", budget=150))
    assert true_bowl(trace["steps"]["x"][-1]) < 0.3


def test_the_region_shrinks_enough_to_find_an_asymmetric_optimum():
    # A region that never shrank would answer about 3.2, whose gap is 0.06.
    trial = Trial.from_scenario(Scenario.parse({"problem": "mm1", "method": "response-surface"}), 1)
    assert run_job(trial, range(4))[:, 0].mean() < 0.025
