import numpy as np
import pytest
from numpy.testing import assert_allclose

from workbench.scenarios.scenario import Scenario
from workbench.studies.job import run_job
from workbench.studies.trial import Measure, Trial


def trial_of(checkpoints=100, post=None, **settings):
    return Trial.from_scenario(
        Scenario.parse({"budget": 60, "method": "random"} | settings), checkpoints, post
    )


@pytest.mark.parametrize(
    ("problem", "method"),
    [("branin", "random"), ("two-hills", "random"), ("branin", "golden-region-published"),
     ("two-hills", "golden-region")],
)  # fmt: skip
def test_the_curves_are_those_of_the_run_that_explore_makes(problem, method):
    trial = trial_of(problem=problem, method=method)
    answer, hit = run_job(trial, [3, 7])[1]
    run, simulator = trial.scenario(7).start()
    surface, seen, named = trial.scenario(7).problem_options.surface(), [], []
    while not run.done:
        seen.append(abs(surface.formula(run.ask()) - surface.best))
        run.advance(simulator)
        x = run.trace["steps"]["x"][-1] if run.trace.rows("steps") else np.full(2, np.nan)
        named.append(abs(surface.formula(x) - surface.best))
    assert_allclose(hit, np.minimum.accumulate(seen), atol=1e-12)
    assert_allclose(answer, named, atol=1e-12)


def test_a_run_that_ends_early_keeps_its_last_figures():
    curves = run_job(trial_of(10, options={"max_iterations": 5}), [1])[0]
    assert (curves[:, 1:] == curves[:, -1:]).all()


def test_with_one_checkpoint_it_is_the_end():
    assert_allclose(run_job(trial_of(1), [1])[..., 0], run_job(trial_of(), [1])[..., -1])


def test_post_replications_are_fresh_and_so_unbiased():
    # The search's own estimate is about 5 too low. Here 40 runs × 25 have an error of 0.1.
    exact, estimated = (run_job(trial_of(1, post), range(40)) for post in (None, 25))
    errors = estimated[:, Measure.ANSWER, 0] - 1 - exact[:, Measure.ANSWER, 0]
    assert abs(errors.mean()) < 0.3
    assert errors.std() == pytest.approx(10**0.5 / 5, rel=0.35)
    assert np.isnan(estimated[:, Measure.HIT]).all()
