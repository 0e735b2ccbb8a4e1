"""The clean-ups' schedule and cap, as a run applies them."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from tests.support import finish_run, spent_on, start_run
from workbench.core.trace import StepKind
from workbench.selection.schedule import CleanUpSchedule


def run_search(budget=1000, options=None, **schedule):
    return finish_run(
        start_run(budget=budget, options=options, selection={"closing": False} | schedule)
    )


@pytest.mark.parametrize("replications", [1, 3])
def test_the_period_counts_iterations_not_replications(replications):
    steps = run_search(options={"replications": replications, "max_iterations": 25}, period=7)[
        "steps"
    ]
    assert_array_equal(steps["iteration"][steps["kind"] == StepKind.CLEAN_UP], [7, 14, 21])


@pytest.mark.parametrize("gamma", [0.1, 10])
@pytest.mark.parametrize(
    ("decay", "factors"),
    [({}, [1, 0.9, 0.81]), ({"ratio": 0.5}, [1, 0.5, 0.25]),
     ({"decay": "polynomial", "power": 2}, [1, 1 / 4, 1 / 9])],
)  # fmt: skip
def test_alpha_and_gamma_decay_together(gamma, decay, factors):
    cleanups = run_search(options={"max_iterations": 15}, period=5, gamma=gamma, **decay)[
        "cleanups"
    ]
    assert_allclose(cleanups["alpha"], 0.5 * np.array(factors))
    assert_allclose(cleanups["gamma"], gamma * np.array(factors))


def test_the_decay_never_reaches_zero():
    assert CleanUpSchedule.parse({"ratio": 0.01}).decay_factor(10**6) > 0
    cleanups = run_search(600, period=1, ratio=0.01, alpha=1e-6, gamma=1e-100, cap=0.001)[
        "cleanups"
    ]
    assert cleanups.rows > 100
    assert np.isfinite(cleanups["needed"]).all()


def test_the_automatic_zone_is_one_noise_deviation():
    # From 100 degrees of freedom, a deviation has a relative standard error of 7%.
    assert run_search(300, period=100)["cleanups"]["gamma"][0] == pytest.approx(0.05, rel=0.21)


def test_a_capped_clean_up_spends_its_share_and_records_what_it_needed():
    trace = run_search(period=100, cap=0.07)
    cleanups = trace["cleanups"]
    assert_array_equal(cleanups["spent"], [70, 70, 70])
    assert_array_equal(cleanups["designs"], [100, 200, 300])
    assert cleanups["needed"].min() > 1000
    assert not cleanups["complete"].any()
    assert spent_on(trace, StepKind.CLEAN_UP) == 210


def test_uncapped_the_first_clean_up_takes_all_the_rest():
    # 1,000 less 100 × 2 for the search and 30 for the final estimate.
    assert_array_equal(run_search(period=100, cap=1)["cleanups"]["spent"], [770])


def test_a_demand_that_fits_is_met_and_no_more_is_spent():
    options = {"replications": 10, "max_iterations": 20}
    cleanups = run_search(2000, options, period=20, gamma=0.03, cap=1)["cleanups"]
    assert cleanups["complete"][0]
    assert 0 < cleanups["needed"][0] == cleanups["spent"][0] < 1000


def test_the_closing_clean_up_comes_between_the_search_and_the_final_estimate():
    trace = run_search(200, period=1000, closing=True)
    assert_array_equal(
        trace["steps"]["kind"][-3:], [StepKind.SEARCH, StepKind.CLEAN_UP, StepKind.FINAL]
    )
    assert spent_on(trace, StepKind.CLEAN_UP) == 10
    assert spent_on(run_search(200, period=1000), StepKind.CLEAN_UP) == 0


def test_the_screen_is_recorded_point_by_point():
    trace = run_search(options={"replications": 10, "max_iterations": 20}, period=20)
    eliminated = trace["screening"]["point"][trace["screening"]["flag"]]
    observations = trace["observations"]
    assert len(eliminated) == 20 - trace["cleanups"]["survivors"][0] > 0
    assert not set(eliminated) & set(
        observations["point"][observations["kind"] == StepKind.CLEAN_UP]
    )
