"""Inputs that have broken other optimizers, tried on every method."""

import traceback
import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import workbench
from tests.support import SQUARE, RecordingSimulator, bowl, run_python, true_bowl
from workbench.search.registry import METHODS

NEAR_OPTIMUM = 0.1
"""A true value of the bowl within two noise deviations of the optimum."""


@pytest.fixture
def solve(method):
    def solve(function=bowl, bounds=SQUARE, optimize=workbench.minimize, **keywords):
        return optimize(function, bounds, **{"method": method, "budget": 80, "seed": 1} | keywords)

    return solve


@pytest.mark.parametrize("failure", [np.nan, np.inf, -np.inf])
def test_failures_are_counted_warned_of_once_and_never_win(solve, failure):
    counted = RecordingSimulator(lambda x, rng: failure if x[0] > 0.7 else bowl(x, rng))
    with pytest.warns(UserWarning, match="NaN or infinity") as caught:
        result = solve(counted, budget=200)
    assert [warning.filename for warning in caught] == [__file__]
    assert result.nfail == sum(x[0] > 0.7 for x in counted.calls) > 0
    assert f"{result.nfail} of 200 replications failed" in result.message
    assert np.isfinite([result.fun, *result.interval]).all()
    assert true_bowl(result.x) < NEAR_OPTIMUM


def test_the_search_learns_to_leave_an_area_that_fails(solve):
    # A search that learnt nothing would put 30% of its points there.
    with pytest.warns(UserWarning, match="NaN"):
        result = solve(lambda x, rng: np.nan if x[0] > 0.7 else bowl(x, rng), budget=500)
    x = result.trace["points"]["x"]
    assert np.mean(x[len(x) // 3 :, 0] > 0.7) < 0.15


def test_failures_at_random_enter_no_mean(solve):
    with pytest.warns(UserWarning, match="NaN"):
        result = solve(
            lambda x, rng: np.nan if rng.random() < 0.3 else 5.0,
            selection={"period": 5},
            options={"final_replications": 10},
        )
    assert (result.fun, result.interval, result.nfev) == (5, (5, 5), 80)


def test_all_failing_is_an_error(solve):
    with pytest.raises(ValueError, match=r"all \d+ replications failed") as caught:
        solve(lambda x: np.nan)
    assert np.isnan(caught.value.partial_result.x).all()


@pytest.mark.parametrize("kind", [ZeroDivisionError, KeyboardInterrupt])
def test_an_exception_keeps_its_traceback_and_the_run_so_far(solve, kind, tmp_path):
    counted = RecordingSimulator(error=kind("from the model"), on_call=50)
    with pytest.raises(kind) as caught:
        solve(counted)
    assert caught.value is counted.error
    assert traceback.extract_tb(caught.tb)[-1].name == "__call__"
    assert f"replication 50, at x1 = {counted.calls[-1][0]:.6g}" in caught.value.__notes__[0]

    caught.value.partial_result.save(tmp_path / "run.npz")
    assert workbench.load(tmp_path / "run.npz").nfev == 49
    rest = RecordingSimulator()
    assert solve(rest, checkpoint=tmp_path / "run.npz").trace == solve().trace
    assert len(rest.calls) == 80 - 49


@pytest.mark.parametrize("wrap", [np.float32, np.int64, int, np.array, lambda y: np.array([[y]])])
def test_any_single_number_is_accepted(solve, wrap):
    assert solve(lambda x: wrap(3), budget=10).fun == 3


@pytest.mark.parametrize(
    ("value", "message"), [(None, "None"), ([1, 2], r"\[1, 2\]"), ("3", "'3'"), (1j, "1j")]
)
def test_an_output_that_is_not_one_number_is_refused_and_quoted(solve, value, message):
    with pytest.raises(ValueError, match=f"must give one number, not {message}"):
        solve(lambda x: value)


def test_overwriting_x_changes_nothing(solve):
    def careless(x, rng):
        value = bowl(x, rng)
        x[:] = -1
        return value

    assert solve(careless).trace == solve().trace


def test_a_variable_with_equal_bounds_is_fixed(solve):
    counted = RecordingSimulator(lambda x, rng: bowl(x[1:], rng))
    result = solve(counted, [(2, 2), *SQUARE])
    assert {x[0] for x in counted.calls} == {2}
    assert_array_equal(result.x, [2, *solve().x])


@pytest.mark.parametrize(
    ("pair", "message"), [((1, 0), "low is above"), ((0, np.inf), "finite box")]
)
def test_bad_bounds_are_refused_with_the_variables_name(solve, pair, message):
    with pytest.raises(ValueError, match=f"bounds of speed .*{message}"):
        solve(bounds={"size": (0, 1), "speed": pair})


@pytest.mark.parametrize("optimum", [(0, 1), (1, 0.5)], ids=["corner", "edge"])
def test_an_optimum_on_the_boundary_is_found_from_inside(solve, optimum):
    # 190 uniform points all miss a quarter disc of radius 0.2 once in 400 tries.
    counted = RecordingSimulator(lambda x, rng: np.linalg.norm(x - optimum) + 0.01 * rng.normal())
    assert np.linalg.norm(solve(counted, budget=400).x - optimum) < 0.2
    assert 0 <= np.min(counted.calls) <= np.max(counted.calls) <= 1


@pytest.mark.parametrize(
    ("widths", "factor", "offset"), [((1e-8, 1e8), 1, 0), ((1, 1), 1e-12, 0), ((1, 1), 1, 1e9)]
)
def test_units_do_not_matter(solve, widths, factor, offset):
    bounds = [(0, width) for width in widths]
    result = solve(lambda x, rng: factor * bowl(x / widths, rng) + offset, bounds, budget=200)
    assert true_bowl(result.x / widths) < NEAR_OPTIMUM
    # The mean of 6 fresh replications has a deviation of 0.02.
    assert (result.fun - offset) / factor == pytest.approx(true_bowl(result.x / widths), abs=0.07)


def test_a_change_of_units_that_rounds_nothing_gives_the_same_run(solve):
    widths, selection = np.array([2.0**-27, 2.0**27]), {"period": 10}
    bounds = [(0, width) for width in widths]
    scaled = solve(lambda x, rng: 2.0**-40 * bowl(x / widths, rng), bounds, selection=selection)
    unscaled = solve(selection=selection)
    assert_array_equal(scaled.trace["points"]["x"] / widths, unscaled.trace["points"]["x"])
    assert scaled.fun == 2.0**-40 * unscaled.fun


def test_a_grid_of_nine_designs_is_covered_and_solved(solve):
    counted = RecordingSimulator(lambda x, rng: bowl(x - [2, 0], rng))
    result = solve(counted, [(0, 2)] * 2, integrality=True, budget=150)
    designs = [[a, b] for a in range(3) for b in range(3)]
    assert np.unique(counted.calls, axis=0).tolist() == designs
    assert sorted(result.trace["points"]["x"].tolist()) == designs
    assert (result.x.tolist(), result.nfev) == ([2, 0], 150)
    assert result.message == "The budget is spent."


def test_maximizing_the_negative_is_the_same_run_in_the_users_sign(solve):
    low = solve(selection={"period": 10})
    high = solve(lambda x, rng: -bowl(x, rng), SQUARE, workbench.maximize, selection={"period": 10})
    assert_array_equal(high.trace["points"]["x"], low.trace["points"]["x"])
    assert_array_equal(high.x, low.x)
    assert (-high.fun, -high.interval[1], -high.interval[0]) == (low.fun, *low.interval)
    signed = {"value", "mean", "estimate", "best_mean", "worst_mean", "reference_mean"}
    for name in {"observations", "steps", "draws"} & set(low.trace):
        for key in signed & set(low.trace[name]):
            assert_array_equal(high.trace[name][key], -low.trace[name][key])


@pytest.mark.parametrize("budget", [1, 2, 7, 101, np.int64(101)])
def test_the_budget_is_never_exceeded(solve, budget):
    counted = RecordingSimulator()
    result = solve(counted, budget=budget)
    assert len(counted.calls) == result.nfev == budget
    assert ("budget is too small" in result.message) == (budget < 10)
    assert np.isfinite([*result.x, result.fun]).all()


@pytest.mark.parametrize("selection", ["none", {"period": 5}])
@pytest.mark.parametrize(
    ("function", "bounds", "message"),
    [
        (lambda x: 0.1, SQUARE, "points tie"),
        (true_bowl, SQUARE, "budget is spent"),
        (lambda x: float(x[0] > 0.5), SQUARE, "points tie"),
        (true_bowl, [(2, 2), (3, 3)], "one design"),
    ],
    ids=["constant", "no noise", "ties", "one candidate"],
)
def test_degenerate_problems_end_without_warnings(solve, function, bounds, message, selection):
    with warnings.catch_warnings(action="error"):
        result = solve(function, bounds, selection=selection)
    assert message in result.message
    assert_allclose([result.fun, *result.interval], function(result.x))


@pytest.mark.slow
def test_on_pure_noise_the_interval_covers_zero(solve):
    # The count is binomial(200, 0.95): 190, and from 181 to 197 in 99.5% of trials. The mean of
    # the estimates has a standard error of 0.035; the best sample mean would be near -1.
    results = [
        solve(lambda x, rng: rng.normal(), budget=36, seed=seed, options={"final_replications": 4})
        for seed in range(200)
    ]
    assert 181 <= sum(low <= 0 <= high for low, high in (r.interval for r in results)) <= 197
    assert abs(np.mean([result.fun for result in results])) < 0.11


@pytest.mark.parametrize(("dimension", "good"), [(1, NEAR_OPTIMUM), (20, 1.9)])
def test_good_answers_in_one_variable_and_in_twenty(solve, dimension, good):
    # In 20 variables a uniform point has mean 2.47 and deviation 0.6.
    result = solve(bounds=[(0, 1)] * dimension)
    assert result.x.shape == (dimension,)
    assert true_bowl(result.x) < good
    assert result.trace.rows("regions") <= 256


RESUME = """
import sys
from pathlib import Path
import workbench
from tests.support import SQUARE, RecordingSimulator
for path in Path(sys.argv[1]).glob("*.npz"):
    counted = RecordingSimulator()
    workbench.minimize(
        counted, SQUARE, method=path.stem, budget=150, selection={"period": 10}, checkpoint=path
    )
    print(len(counted.calls))
"""


def test_a_run_stopped_at_40_percent_resumes_in_a_new_process(tmp_path):
    # One interpreter serves all the methods, as each takes a second to start.
    plan = {"budget": 150, "seed": 7, "selection": {"period": 10}}
    for name in METHODS:
        path, broken = (
            tmp_path / f"{name}.npz",
            RecordingSimulator(error=KeyboardInterrupt(), on_call=61),
        )
        with pytest.raises(KeyboardInterrupt):
            workbench.minimize(broken, SQUARE, method=name, checkpoint=path, **plan)
    assert run_python(RESUME, tmp_path).split() == ["90"] * len(METHODS)
    for name in METHODS:
        unbroken = workbench.minimize(bowl, SQUARE, method=name, **plan)
        assert workbench.load(tmp_path / f"{name}.npz").trace == unbroken.trace


def test_a_closure_on_two_workers_gives_the_same_run_and_is_saved_as_data(solve, tmp_path):
    shift, plan = 5, {"options": {"batch": 3}, "selection": {"period": 3}}

    def closure(x, rng):
        value = ((x - 0.3) ** 2).sum() + 0.05 * rng.normal() + shift
        x[:] = -1
        return value

    result = solve(closure, workers=2, checkpoint=tmp_path / "run.npz", **plan)
    assert result.trace == solve(closure, **plan).trace
    with np.load(tmp_path / "run.npz", allow_pickle=False) as archive:
        assert {archive[name].dtype.kind for name in archive} <= set("Ubif")
    assert workbench.load(tmp_path / "run.npz").trace == result.trace
