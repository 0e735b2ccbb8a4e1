"""Algorithm 2, with any search and any selection."""

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from tests.support import PUBLISHED, RecordingSimulator, finish_run, spent_on, start_run
from workbench.core.loop import Run
from workbench.core.trace import StepKind, Table
from workbench.search.naive import NaiveRandomSearch

PLANS = st.fixed_dictionaries(
    {
        "budget": st.integers(1, 70),
        "seed": st.integers(0, 2**64 - 1),
        "options": st.fixed_dictionaries(
            {
                "replications": st.integers(1, 5),
                "batch": st.integers(1, 5),
                "final_replications": st.none() | st.integers(0, 9),
            }
        ),
        "selection": st.just("none")
        | st.fixed_dictionaries(
            {"period": st.integers(1, 9), "cap": st.floats(0.001, 1), "closing": st.booleans()}
        ),
    }
)
# The fixture only names a method, so the examples can share it.
FOR_EACH_METHOD = {"suppress_health_check": [HealthCheck.function_scoped_fixture]}


@pytest.mark.parametrize(
    ("search", "selection", "initial", "searched", "cleaned"),
    [
        # Of 200, the final estimate takes 6. The first population is 12 × 2. A clean-up takes 10:
        # one for every 30 iterations, and one at the end.
        ("random", "none", 0, 194, 0),
        ("random", {"period": 30}, 0, 164, 30),
        (PUBLISHED, "none", 24, 170, 0),
        (PUBLISHED, {"period": 30}, 24, 140, 30),
    ],
    ids=["NRS", "Hybrid NRS", "GR", "Hybrid GR"],
)
def test_the_papers_four_algorithms(search, selection, initial, searched, cleaned):
    trace = finish_run(start_run(method=search, selection=selection, budget=200))
    assert [spent_on(trace, StepKind(kind)) for kind in range(4)] == [initial, searched, cleaned, 6]

    # After every step, the introduced optimum has the lowest sample mean so far.
    steps, seen = trace["steps"], trace["observations"]
    for step, spent in enumerate(steps["spent"][:-1]):
        points = seen["point"][:spent]
        means = np.bincount(points, seen["value"][:spent]) / np.bincount(points)
        assert_array_equal(steps["x"][step], trace["points"]["x"][means.argmin()])
        assert_allclose(steps["estimate"][step], means.min())


@settings(max_examples=25, **FOR_EACH_METHOD)
@given(plan=PLANS, low=st.floats(-1e6, 1e6), width=st.floats(1e-6, 1e6))
def test_the_budget_is_exact_and_every_point_is_feasible(method, plan, low, width):
    counted = RecordingSimulator()
    trace = finish_run(start_run([(low, low + width)] * 2, method=method, **plan), counted)
    assert len(counted.calls) == trace["steps"]["spent"][-1] == plan["budget"]
    assert low <= np.min(counted.calls) <= np.max(counted.calls) <= low + width


@settings(max_examples=10, **FOR_EACH_METHOD)
@given(plan=PLANS)
def test_the_same_seed_gives_the_same_trace_with_or_without_detail(method, plan):
    full = finish_run(start_run(method=method, **plan))
    assert full == finish_run(start_run(method=method, **plan))
    brief = finish_run(start_run(method=method, detail=False, **plan))
    assert {"steps", "points", "observations"} <= set(brief)
    for name, table in brief.items():
        for key, column in table.items():
            assert_array_equal(column, full[name][key])


def test_another_seed_gives_another_run(method):
    one, two = (finish_run(start_run(method=method, budget=20, seed=seed)) for seed in (1, 2))
    assert not np.array_equal(one["points"]["x"], two["points"]["x"])


def test_without_detail_the_reasons_are_not_kept():
    trace = finish_run(start_run(method=PUBLISHED, budget=60, detail=False))
    assert set(trace) == {"steps", "points", "observations", "cleanups"}


def test_a_clean_up_cannot_overspend():
    class OverspendingCleanUp:
        reserve = 0

        def is_due(self, iteration):
            return True

        def clean_up(self, designs, remaining, width):
            yield np.zeros(remaining + 1, dtype=int)

    context = start_run(budget=20).context
    run = Run(
        context, NaiveRandomSearch(context, NaiveRandomSearch.Options()), OverspendingCleanUp()
    )
    with pytest.raises(RuntimeError, match="more than the budget"):
        finish_run(run)


def test_looking_at_a_run_does_not_change_it():
    run, snapshots = start_run(budget=200), []
    run.on_step = lambda: snapshots.append(run.trace_so_far())
    assert finish_run(run) == finish_run(start_run(budget=200))
    assert_array_equal(
        snapshots[2]["steps"]["kind"], [StepKind.SEARCH] * 3 + [StepKind.INTERRUPTED]
    )


def test_ctrl_c_just_after_an_observation_is_written_leaves_the_count_right(monkeypatch):
    run, add = start_run(), Table.add

    def add_then_interrupt(table, **row):
        add(table, **row)
        if "value" in row:
            raise KeyboardInterrupt

    monkeypatch.setattr(Table, "add", add_then_interrupt)
    with pytest.raises(KeyboardInterrupt):
        run.tell(1.0)
    trace = run.trace_so_far()
    assert trace["steps"]["spent"][-1] == trace.rows("observations") == 1


def test_fresh_replications_that_agree_by_chance_still_give_a_width():
    # The search sees 0, 1 at each of 10 points: variance 1/2 on 10 degrees of freedom, t = 2.228.
    run = start_run(budget=24, options={"final_replications": 4})
    for value in [0, 1] * 10 + [0] * 4:
        run.tell(value)
    assert run.trace["steps"]["margin"][-1] == pytest.approx(2.228 * (0.5 / 4) ** 0.5, abs=1e-3)
