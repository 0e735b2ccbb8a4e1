"""Checks the models' gradient estimators, and that their estimates reach the search."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import workbench
from tests.support import SQUARE, RecordingSimulator, bowl
from workbench.api.checkpoint import read_checkpoint, resume
from workbench.api.runner import run_to_end
from workbench.core.errors import InputError
from workbench.core.streams import Streams
from workbench.problems.registry import SURFACES
from workbench.scenarios.scenario import Scenario
from workbench.search.rivals.gradient_descent import difference_gradient
from workbench.ui.common.settings import ScenarioSettings

METHOD, MM1 = "stochastic-approximation", SURFACES["mm1"]


def gradient_estimates(surface, kind, x, count=2000):
    streams = Streams(1)
    if kind == "finite-differences":
        probes = np.array([[x + 0.1], [x - 0.1]])
        pairs = [
            [surface.simulator(p, streams.replication(j)) for p in probes] for j in range(count)
        ]
        return [difference_gradient(probes, np.array(pair))[0] for pair in pairs]
    simulate = surface.gradient_estimators[kind]
    return [simulate(np.array([x]), streams.replication(j)).gradient[0] for j in range(count)]


@pytest.mark.parametrize("rate", [2.5, 2.83, 4])
@pytest.mark.parametrize(
    ("kind", "bias"),
    [
        # As a share of the sojourn's slope, at the lowest rate, where it is largest.
        ("perturbation-analysis", 0),
        ("likelihood-ratio", 0),
        ("finite-differences", 0.0102),  # Too steep by c² / ((μ − λ)² − c²), with c = 0.1.
        ("frequency-domain", 0.1),  # Too flat, as the queue lags behind the oscillation.
    ],
)
def test_each_estimator_is_within_its_bias_and_three_errors_of_the_closed_form(kind, bias, rate):
    sample, sojourn_slope = gradient_estimates(MM1, kind, rate), -1 / (rate - 1.5) ** 2
    error = np.mean(sample) - (sojourn_slope + 0.2 * rate)
    assert abs(error) < bias * abs(sojourn_slope) + 3 * stats.sem(sample)


@pytest.mark.parametrize("stock", [0.1, 0.3])
def test_the_newsvendors_perturbation_analysis_has_no_bias(stock):
    sample = gradient_estimates(SURFACES["newsvendor"], "perturbation-analysis", stock)
    assert abs(np.mean(sample) - (4 - 8 * (1 + stock**2) ** -20)) < 3 * stats.sem(sample)


@pytest.mark.parametrize(
    ("name", "kind"), [(n, k) for n, s in SURFACES.items() for k in s.gradient_estimators]
)
def test_asking_for_a_gradient_does_not_change_the_value(name, kind):
    surface = SURFACES[name]
    x = np.array(surface.optima[0])
    for seed in range(5):
        value = surface.simulator(x, np.random.default_rng(seed))
        assert surface.gradient_estimators[kind](x, np.random.default_rng(seed)).objective == value


def scenario(gradient, problem="mm1", budget=60, **options):
    options["gradient"] = gradient
    return Scenario.parse(
        {"problem": problem, "method": METHOD, "budget": budget, "options": options}
    )


@pytest.mark.parametrize("gradient", ["finite-differences", "spsa", *MM1.gradient_estimators])
def test_stochastic_approximation_finds_the_best_rate_from_one_random_start(gradient):
    # The cost is within 0.012 of its least this near, and a replication's deviation is 0.17.
    run, problem = scenario(gradient, budget=600, scouts=1, restarts=0).start(detail=False)
    assert run_to_end(run, problem).x[0] == pytest.approx(2.829, abs=0.15)
    assert abs(run.trace["points"]["x"][0, 0] - 2.829) > 0.5


def test_gradients_survive_workers_and_a_checkpoint(tmp_path):
    plan, path = scenario("likelihood-ratio", replications=2), tmp_path / "run.npz"
    uninterrupted = run_to_end(*plan.start()).trace
    assert uninterrupted.rows("gradients") == 60
    run, problem = plan.start()
    interrupting = RecordingSimulator(problem.simulate, KeyboardInterrupt(), on_call=32)
    with pytest.raises(KeyboardInterrupt):
        run_to_end(run, replace(problem, simulate=interrupting), checkpoint=path)
    saved = read_checkpoint(path)
    run = resume(lambda **how: plan.start(**how)[0], run.budget, saved, path)
    resumed = run_to_end(run, problem, checkpoint=path, saved=saved, workers=2)
    assert resumed.trace == uninterrupted == workbench.load(path).trace


def test_an_estimator_that_the_problem_lacks_is_refused():
    with pytest.raises(InputError, match="offers only perturbation-analysis"):
        scenario("likelihood-ratio", "newsvendor")
    with pytest.raises(InputError, match="offers none"):
        workbench.minimize(bowl, SQUARE, method=METHOD, options={"gradient": "frequency-domain"})


def test_the_sidebar_restores_its_estimator_for_a_problem_that_offers_it():
    settings = ScenarioSettings()
    settings.change({"problem": "mm1", "method": METHOD, "options.gradient": "likelihood-ratio"})
    settings.change({"problem": "newsvendor"})
    settings.change({"seed": 2})
    assert settings.scenario.plan.options.gradient == "auto"
    with pytest.raises(InputError, match="offers only"):
        settings.change({"options.gradient": "frequency-domain"})
    settings.change({"problem": "mm1"})
    assert settings.scenario.plan.options.gradient == "likelihood-ratio"
