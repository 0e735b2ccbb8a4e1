"""Streaming a run to the player."""

import numpy as np
import pytest

from tests.ui.viewer import Viewer, column, eventually, made
from workbench.problems.registry import SURFACES
from workbench.search.registry import METHODS
from workbench.ui.common.settings import admit
from workbench.ui.player.feed import WINDOW
from workbench.ui.player.reel import STEPS_PER_MESSAGE, Reel
from workbench.ui.player.section import Viewpoint
from workbench.ui.server.runs import shelf
from workbench.ui.server.runs.engine import SHARED
from workbench.ui.server.runs.making import AHEAD
from workbench.ui.server.runs.recording import Cut

LONG = {"budget": 100_000, "options.regions": 4, "selection.procedure": "none"}


def test_the_chunks_add_up_to_the_trace():
    scenario = admit({"budget": 1300})
    viewer, trace = Viewer(scenario).until_done(), made(scenario)
    assert len(viewer.messages) > 1
    for table in ("steps", "points", "observations", "draws", "candidates", "cleanups"):
        for name, values in trace[table].items():
            np.testing.assert_array_equal(viewer.column(table, name), values.ravel())
    told = [story for message in viewer.messages for story in message["story"]]
    assert told == Cut(trace).story(0, trace.rows("steps"))
    assert viewer.recording.cut.trace == trace


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("problem", SURFACES)
def test_every_problem_plays_with_every_method(problem, method):
    cut = Cut(made(admit({"problem": problem, "method": method, "budget": 60})))
    message = Reel(1, cut, {}).next(cut, Viewpoint(maps=True))
    assert column([message], "steps", "spent")[-1] == 60
    assert message["view"]["surface"]
    assert all(text and "nan" not in str(phases) + text for text, phases in message["story"])


def test_a_formula_plays_without_an_optimum_and_with_a_hole():
    problem = {"formula": "ln(x) + y^2", "bounds": {"x": [-1, 1], "y": [-1, 1]}}
    viewer = Viewer(admit({"problem": problem, "budget": 60})).until_done()
    first, x = viewer.messages[0], viewer.column("points", "x").reshape(-1, 2)
    assert (first["info"]["optimum"], first["info"]["optima"]) == (None, [])
    assert np.nanmin(first["view"]["surface"]["x"]) >= 0
    inside = x[:, 0] > 0
    truth = np.log(x[inside, 0]) + x[inside, 1] ** 2
    np.testing.assert_allclose(viewer.column("points", "truth")[inside], truth)
    assert viewer.column("steps", "hit")[-1] == pytest.approx(truth.min())


def test_a_browser_that_lags_is_not_flooded_and_its_run_waits():
    viewer = Viewer(admit(LONG | {"seed": 2}))
    for _ in range(WINDOW):
        viewer.take(answer=False)
    eventually(lambda: len(viewer.recording.cut.told) >= AHEAD)
    Viewer(admit({"budget": 400, "seed": 2})).until_done()
    assert viewer.inbox.empty()
    assert len(viewer.recording.cut.told) < 2 * AHEAD + (WINDOW + 2) * STEPS_PER_MESSAGE
    viewer.leave()
    eventually(lambda: not any(engine.runs for engine in SHARED))


def test_visitors_share_a_run_and_one_can_stop_without_the_other():
    one, other = Viewer(admit(LONG)), Viewer(admit(LONG))
    one.take(), other.take()
    assert one.recording is other.recording
    one.channel.hear({"type": "stop"})
    assert "Unfinished after" in one.until_done().messages[-1]["story"][-1][0]
    steps = len(one.column("steps", "spent"))
    other.until(lambda _: len(other.column("steps", "spent")) > steps)
    assert not other.messages[-1]["done"]
    other.leave()


def test_a_finished_run_is_kept_until_room_is_needed(monkeypatch):
    def watch(seed):
        viewer = Viewer(admit({"budget": 50, "seed": seed})).until_done()
        recording = viewer.recording
        viewer.leave()
        eventually(lambda: not recording.viewers)
        return recording

    first = watch(11)
    assert watch(11) is first
    monkeypatch.setattr(shelf, "MAX_BYTES", 1.5 * first.cut.size)
    watch(12)
    assert watch(11) is not first


def test_a_large_run_is_cut_short_when_memory_is(monkeypatch):
    monkeypatch.setattr(shelf, "MAX_BYTES", 0)
    monkeypatch.setattr(shelf, "SURE_BYTES", 200_000)
    assert Viewer(admit({"budget": 50, "seed": 13})).until_done().recording.cut.finished
    viewer = Viewer(admit(LONG | {"seed": 13})).until_done()
    assert "short of memory" in viewer.messages[-1]["story"][-1][0]


def test_a_run_whose_process_crashes_is_made_again_with_a_message():
    scenario = admit({"budget": 800, "seed": 14})
    viewer = Viewer(scenario)
    first = viewer.take()
    viewer.recording._engine._process.terminate()
    viewer.until_done().until(lambda _: viewer.status)
    assert viewer.messages[0]["run"] > first["run"]
    assert "crashed" in viewer.status["notice"][1]
    np.testing.assert_array_equal(viewer.column("steps", "x"), made(scenario)["steps"]["x"].ravel())
