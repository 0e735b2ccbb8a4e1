import numpy as np
import pytest

from tests.studies.selection import make_experiment, run_to_end
from workbench.core.errors import InputError
from workbench.scenarios.scenario import Scenario
from workbench.studies.selection.designs import (
    DesignOptions,
    KnownDesigns,
    designs_from_search,
)
from workbench.studies.selection.experiment import DesignSampler


@pytest.mark.parametrize(
    ("settings", "means", "deviations"),
    [
        ({"designs": "slippage", "k": 3, "gap": 2}, [0, 2, 2], [1, 1, 1]),
        ({"designs": "spaced", "k": 3, "gap": 2, "spread": "rising"}, [0, 2, 4], [0.5, 1, 2]),
        ({"designs": "own", "means": "3, −1 2", "variances": 4}, [3, -1, 2], [2, 2, 2]),
        ({"designs": "own", "means": [1, 2], "variances": [0, 9]}, [1, 2], [0, 3]),
    ],
)
def test_each_configuration_has_the_stated_means_and_deviations(settings, means, deviations):
    designs = DesignOptions.parse(settings).build()
    assert (designs.means.tolist(), designs.deviations.tolist()) == (means, deviations)


@pytest.mark.parametrize(
    ("procedure", "settings", "fault"),
    [
        ("kn", {"means": "1, two"}, "means must be up to 50 numbers"),
        ("kn", {"means": [0] * 51}, "means must be up to 50 numbers"),
        ("kn", {"variances": [-1]}, "variances must be"),
        ("kn", {"designs": "own", "means": [1]}, "at least 2"),
        ("kn", {"designs": "own", "variances": [1, 2]}, "must number 1 or 5"),
        ("rinott", {"common_random_numbers": True}, "simulated independently"),
        ("zero-one", {"first_stage": 2}, "first_stage must be at least 3"),
        ("mcc", {"control": 11}, "control must be at most 10 here, not 11"),
        ("ocba", {"budget": 50}, "takes 100"),
    ],
)
def test_bad_settings_are_refused_with_the_reason(procedure, settings, fault):
    with pytest.raises(InputError, match=fault):
        make_experiment(procedure, **settings)


def test_settings_that_the_procedure_does_not_use_are_ignored():
    assert make_experiment("kn", control=40, good=30, sigma=3).options.sigma is None


def test_bechhofer_gets_the_true_sigma_and_unequal_variances_are_reported():
    assert make_experiment("bechhofer", deviation=3).options.sigma == 3
    assert make_experiment("bechhofer").broken_assumptions() == []
    assert "unequal" in make_experiment("bechhofer", spread="rising").broken_assumptions()[0]


@pytest.mark.parametrize("correlation", [0, 0.75])
def test_replications_have_the_stated_moments(correlation):
    sampler = DesignSampler(
        KnownDesigns(np.array([1.0, 5.0]), np.array([1.0, 3.0])), correlation, seed=1, repeat=0
    )
    values = sampler(np.arange(2).repeat(20_000)).reshape(2, -1)
    assert values.mean(axis=1) == pytest.approx([1, 5], abs=0.07)
    assert values.std(axis=1) == pytest.approx([1, 3], rel=0.02)
    assert np.corrcoef(values)[0, 1] == pytest.approx(correlation, abs=0.025)


def test_replications_do_not_depend_on_the_order_they_are_asked_in():
    once, singly = (DesignSampler(DesignOptions().build(), 0, seed=3, repeat=0) for _ in range(2))
    rounds = np.array([singly(np.array([7, 2])) for _ in range(200)])
    assert np.array_equal(once(np.array([2, 7]).repeat(200)), rounds.T[::-1].ravel())


def test_a_models_deviation_is_estimated_at_each_point():
    scenario = Scenario.parse({"problem": "newsvendor", "method": "random", "budget": 100})
    (run, problem), rng = scenario.start(), np.random.default_rng(1)
    run.finish(problem)
    best = run.trace["points"]["x"][run.context.ledger.best]
    deviation = np.std([problem.simulate(best, rng) for _ in range(2000)])
    # From 50 replications of a skewed output, the standard error is about 15%.
    assert run_to_end(designs_from_search(scenario)).deviations[0] == pytest.approx(
        deviation, rel=0.35
    )


def test_an_explore_run_gives_its_best_looking_points_with_their_truth():
    scenario = Scenario.parse(
        {"problem": "branin", "method": "random", "budget": 100, "noise": {"level": 0.01}}
    )
    designs = run_to_end(designs_from_search(scenario))
    run, problem = scenario.start()
    while not run.done:
        run.advance(problem)
    true_means = scenario.problem_options.surface().formula(run.trace["points"]["x"])
    assert designs.means[:4] == pytest.approx(np.sort(true_means)[:4])
    assert designs.deviations == pytest.approx(0.01)
