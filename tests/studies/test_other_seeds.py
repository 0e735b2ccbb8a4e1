"""The band of other seeds, and the error rates of the verdict that is shown as they fill in."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from workbench.scenarios.scenario import Scenario
from workbench.studies import other_seeds
from workbench.studies.job import run_job
from workbench.studies.other_seeds import SEEDS
from workbench.studies.statistics import sequential_difference

TRIALS = 3000
"""A rate of 5% then has a standard error of 0.4%, and one of 80% has one of 0.7%."""
SHAPE = (TRIALS, SEEDS)


def lognormal(rng, sigma):
    return rng.lognormal(-(sigma**2) / 2, sigma, SHAPE)


def sometimes_trapped(rng):
    """Returns gaps like the opening scenario's: mostly small, and one in ten in a wrong basin."""
    return np.where(rng.random(SHAPE) < 0.1, rng.normal(3, 0.3, SHAPE), rng.exponential(0.2, SHAPE))


DIFFERENCES_WITH_MEAN_ZERO = {
    "normal": lambda rng: rng.normal(size=SHAPE),
    "exponential against constant": lambda rng: rng.exponential(size=SHAPE) - 1,
    "two lognormals": lambda rng: lognormal(rng, 1) - lognormal(rng, 0.5),
    "trapped against steady": lambda rng: sometimes_trapped(rng) - rng.exponential(0.48, SHAPE),
    "mostly zero": lambda rng: (rng.random(SHAPE) < 0.3) * (lognormal(rng, 1) - 1),
    "whole numbers": lambda rng: rng.integers(-1, 2, SHAPE).astype(float),
}


def verdicts_shown(differences, first=5):
    results = (
        sequential_difference(differences[:n], np.zeros(n)) for n in range(first, SEEDS + 1, 5)
    )
    return {result.verdict for result in results if result}


@pytest.mark.parametrize("law", DIFFERENCES_WITH_MEAN_ZERO)
def test_equal_means_are_seldom_told_apart_and_one_deviation_is_found(law):
    trials = DIFFERENCES_WITH_MEAN_ZERO[law](np.random.default_rng(0))
    assert np.mean([bool(verdicts_shown(d) & {"better", "worse"}) for d in trials]) <= 0.055
    for sign, verdict in ((-1, "better"), (1, "worse")):
        shifted = trials + sign * trials.std()
        assert np.mean([verdicts_shown(d, SEEDS) == {verdict} for d in shifted]) >= 0.8


def test_a_few_equal_differences_among_zeros_are_no_verdict():
    assert verdicts_shown(np.r_[np.ones(5), np.zeros(15)]) == {"within noise"}
    assert verdicts_shown(np.zeros(SEEDS)) == {"the same"}


def test_a_run_without_a_value_is_not_left_out():
    assert verdicts_shown(np.r_[np.nan, np.ones(19)]) == {"within noise"}


def test_seeds_that_finish_out_of_turn_wait():
    one, other = (other_seeds.other_runs(Scenario.parse({}), 0) for _ in range(2))
    for results in (one, other):
        results.add(np.arange(1, SEEDS), np.ones((SEEDS - 1, 2, other_seeds.CHECKPOINTS)))
    assert other_seeds.compare(one, other) is None


@pytest.mark.parametrize("seed", [0, 1, 1000, 1001, 1020, 1021])
def test_the_seeds_are_other_than_the_runs_own(seed):
    first = other_seeds.first_other_seed(Scenario.parse({"seed": seed}))
    assert seed not in range(first, first + SEEDS)


@pytest.mark.parametrize(
    "problem",
    ["stand-in", "two-hills", {"formula": "5 - x^2", "bounds": {"x": [-1, 1]}, "maximize": True}],
)
def test_a_curve_has_the_true_values_of_the_run_that_the_player_shows(problem):
    scenario = Scenario.parse(
        {"problem": problem, "method": "golden-region-published", "budget": 120}
    )
    results = other_seeds.own_run(scenario)
    results.add(results.missing_seeds(), run_job(results.trial, [1]))
    run, simulated = scenario.start()
    run.finish(simulated)
    curve, steps = other_seeds.true_values(results), run.trace["steps"]
    answers = steps["x"][steps["spent"].searchsorted(curve.spent, "right") - 1]
    assert_allclose(curve.values[0], scenario.problem_options.surface().true_value(answers))
