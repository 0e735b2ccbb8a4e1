"""How a trial scores its runs."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from workbench.scenarios.scenario import Scenario
from workbench.studies.job import run_job
from workbench.studies.trial import Measure, Trial


def make_trial(checkpoints=100, post_replications=None, **settings):
    scenario = Scenario.parse({"budget": 60, "method": "random"} | settings)
    return Trial.from_scenario(scenario, checkpoints, post_replications)


@pytest.mark.parametrize(
    ("problem", "method"),
    [("branin", "random"), ("two-hills", "random"), ("branin", "golden-region-published"),
     ("two-hills", "golden-region")],
)  # fmt: skip
def test_the_curves_are_those_of_the_run_that_explore_makes(problem, method):
    trial = make_trial(problem=problem, method=method)
    answer, hit = run_job(trial, [3, 7])[1]
    run, simulator = trial.scenario(7).start()
    surface, point_gaps, answer_gaps = trial.scenario(7).problem_options.surface(), [], []
    while not run.done:
        point_gaps.append(abs(surface.formula(run.ask()) - surface.optimal_value))
        run.advance(simulator)
        x = run.trace["steps"]["x"][-1] if run.trace.rows("steps") else np.full(2, np.nan)
        answer_gaps.append(abs(surface.formula(x) - surface.optimal_value))
    assert_allclose(hit, np.minimum.accumulate(point_gaps), atol=1e-12)
    assert_allclose(answer, answer_gaps, atol=1e-12)


def test_a_run_that_ends_early_keeps_its_last_scores():
    curves = run_job(make_trial(10, options={"max_iterations": 5}), [1])[0]
    assert (curves[:, 1:] == curves[:, -1:]).all()


def test_a_single_checkpoint_is_at_the_end_of_the_budget():
    assert_allclose(run_job(make_trial(1), [1])[..., 0], run_job(make_trial(), [1])[..., -1])


def test_post_replications_are_fresh_and_so_unbiased():
    # The search's own estimate is about 5 too low. Here 40 runs × 25 have an error of 0.1.
    exact, estimated = (run_job(make_trial(1, count), range(40)) for count in (None, 25))
    errors = estimated[:, Measure.ANSWER, 0] - 1 - exact[:, Measure.ANSWER, 0]
    assert abs(errors.mean()) < 0.3
    assert errors.std() == pytest.approx(10**0.5 / 5, rel=0.35)
    assert np.isnan(estimated[:, Measure.HIT]).all()
