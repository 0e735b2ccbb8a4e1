"""The stopping rules of section 4.4. Whichever ends the search, the final estimate is made."""

from types import SimpleNamespace

import pytest

from tests.support import finish_run, spent_on, start_run
from workbench.core import stopping
from workbench.core.protocols import SearchOptions
from workbench.core.stopping import final_reserve
from workbench.core.trace import StepKind


def ending(trace):
    """Returns the last iteration, the number of final replications, and the message."""
    return trace["steps"]["iteration"][-1], spent_on(trace, StepKind.FINAL), trace.about["message"]


def test_the_search_ends_when_the_budget_is_spent():
    # 3 are kept back. 97 make 48 iterations, and the one left over joins the final estimate.
    assert ending(finish_run(start_run(budget=100))) == (48, 4, "The budget is spent.")


def test_the_search_ends_at_the_iteration_limit():
    trace = finish_run(start_run(options={"max_iterations": 5}))
    assert ending(trace) == (5, 30, "Stopped at the limit of 5 iterations.")
    assert trace.rows("observations") == 40


def test_stall_limit_counts_iterations_in_a_row_and_a_tie_is_no_improvement():
    values = iter([5, 6, 7, 4, 4, 9, 8] + [0] * 30)
    run = start_run(options={"max_stalled": 3, "replications": 1})
    trace = finish_run(run, lambda x, rng: next(values))
    reason = "Stopped after 3 iterations without a better estimate."
    assert ending(trace) == (7, 30, f"{reason} 2 points tie for the best estimate.")


def test_the_search_ends_at_the_time_limit(monkeypatch):
    # On this clock each replication takes a second.
    clock = SimpleNamespace(now=100, monotonic=lambda: clock.now)
    monkeypatch.setattr(stopping, "time", clock)

    def slow(x, rng):
        clock.now += 1
        return x[0]

    trace = finish_run(start_run(options={"max_seconds": 7}), slow)
    assert ending(trace) == (4, 30, "Stopped at the time limit of 7 s.")


@pytest.mark.parametrize(
    ("budget", "requested", "reserved"),
    [(3, None, 0), (4, None, 2), (300, None, 9), (10**5, None, 30), (50, 0, 0), (50, 99, 49)],
)
def test_the_final_reserve_follows_the_budget_unless_requested(budget, requested, reserved):
    options = stopping.SearchOptions.parse({"final_replications": requested})
    assert stopping.final_reserve(budget, options) == reserved


@pytest.mark.parametrize(("batch", "final"), [(1, 9), (8, 8), (5, 10), (50, 9)])
def test_the_final_estimate_is_whole_batches(batch, final):
    options = SearchOptions(batch=batch)
    assert final_reserve(300, options) == final
