"""Streaming a run to the player."""

import queue
import threading

import numpy as np
import pytest

from workbench.problems.registry import SURFACES
from workbench.search.registry import METHODS
from workbench.ui.jobs import ROTA
from workbench.ui.player.feed import Feed
from workbench.ui.player.section import Viewpoint
from workbench.ui.settings import admit


def feed(source, maps=False):
    inbox = queue.Queue()
    return Feed(1, source, {}, Viewpoint(maps=maps), inbox.put), inbox


def until_done(inbox):
    messages = []
    while not (messages and messages[-1]["done"]):
        messages.append(inbox.get(timeout=60))
    return messages


def column(messages, table, name):
    parts = [m["tables"][table]["columns"][name] for m in messages if table in m["tables"]]
    return np.concatenate(parts)


def test_the_chunks_add_up_to_the_trace():
    scenario = admit({"budget": 3000})
    messages = until_done(feed(scenario.start)[1])
    run, problem = scenario.start()
    while not run.done:
        run.simulate(problem)
    assert len(messages) > 1
    for table in ("steps", "points", "observations", "draws", "candidates", "cleanups"):
        for name, values in run.trace[table].items():
            np.testing.assert_array_equal(column(messages, table, name), values.ravel())
    assert sum(len(m["story"]) for m in messages) == run.trace.rows("steps")


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("problem", SURFACES)
def test_every_problem_plays_with_every_method(problem, method):
    scenario = admit({"problem": problem, "method": method, "budget": 60})
    messages = until_done(feed(scenario.start, maps=True)[1])
    assert column(messages, "steps", "spent")[-1] == 60
    assert messages[0]["view"]["surface"]
    stories = [story for m in messages for story in m["story"]]
    assert all(caption and "nan" not in str(phases) + caption for caption, phases in stories)


def test_a_cancelled_run_does_no_more_work_and_sends_nothing():
    held, started = threading.Event(), []

    def start():
        started.append(admit({"budget": 10_000}).start())
        held.wait(30)
        return started[0]

    stale, inbox = feed(start)
    while not started:
        held.wait(0.01)
    stale.cancel()
    held.set()
    until_done(feed(admit({"budget": 50}).start)[1])
    assert inbox.empty()
    assert started[0][0].spent == 0


def test_a_failure_is_reported_and_the_next_job_still_runs():
    def start():
        raise MemoryError

    assert feed(start)[1].get(timeout=30) == {"run": 1, "failed": True}
    assert until_done(feed(admit({"budget": 50}).start)[1])


def test_jobs_take_turns_off_the_callers_thread():
    turns, threads, go, over = [], set(), threading.Event(), threading.Event()

    def job(name):
        go.wait(30)
        turns.append(name)
        threads.add(threading.current_thread())
        if len(turns) == 8:
            over.set()
        return turns.count(name) < 4

    ROTA.submit(lambda: job("a"))
    ROTA.submit(lambda: job("b"))
    go.set()
    assert over.wait(30)
    assert "".join(turns) in ("abababab", "babababa")
    assert threading.current_thread() not in threads
