"""A formula and a served simulator on Compare, Tune, Race and Select, without a browser."""

import base64
import json
import threading
import tomllib
from concurrent.futures import BrokenExecutor, ThreadPoolExecutor
from urllib.parse import urlencode

import numpy as np
import pytest

from tests.studies.models import call_count, write_simulator
from tests.studies.selection import run_to_end
from workbench.core.errors import InputError
from workbench.execution.cluster import ExecutorWorker
from workbench.execution.pool import WorkerPool
from workbench.problems.user.trust import SERVED_PROBLEMS
from workbench.studies import shared_workers
from workbench.studies.study import Study
from workbench.ui.common import links
from workbench.ui.common.plots import LivePlot
from workbench.ui.pages.compare.page import ComparePage
from workbench.ui.pages.race.settings import RaceSettings
from workbench.ui.pages.select.data import DataView
from workbench.ui.pages.select.settings import SelectPageSettings
from workbench.ui.pages.tune.page import TunePage
from workbench.ui.server import background_study

FORMULA = {"formula": "sqrt(x) + y^2", "bounds": {"x": [-1, 1], "y": [-1, 1]}}
SMALL = {"budget": 10, "runs": 2}


@pytest.fixture(autouse=True)
def server(monkeypatch, tmp_path):
    """Serves two simulators, makes runs on a thread, and draws nothing."""
    monkeypatch.setitem(SERVED_PROBLEMS, "my-good", write_simulator(tmp_path, "x", title="Good"))
    monkeypatch.setitem(
        SERVED_PROBLEMS, "my-bad", write_simulator(tmp_path / "bad", "1 / 0", title="Bad")
    )
    monkeypatch.setattr(LivePlot, "show", lambda *_, **__: None)
    with ThreadPoolExecutor(1) as thread:
        monkeypatch.setattr(
            background_study, "SHARED_WORKERS", shared_workers.SharedWorkers(thread, 1)
        )
        background_study.SHARED_WORKERS.slow = WorkerPool([ExecutorWorker(thread)])
        yield


def press_run_and_wait(page):
    ended = threading.Event()
    page.runner.button.param.watch(lambda event: event.new != "Cancel" and ended.set(), "label")
    page.runner.start()
    assert ended.wait(60)


def test_compare_takes_a_formula_as_explore_writes_it():
    page = ComparePage({"problem": FORMULA, "noise.level": 2, "methods": "random"} | SMALL, [])
    (trial,) = page.draft.study.trials.values()
    assert (trial.settings["noise.level"], page.runner.can_autostart) == (2, True)
    again = ComparePage(*links.from_nested_query(page.query()))
    assert not page.runner.notice.visible and not again.runner.notice.visible
    for study in (again.draft.study, Study.parse(tomllib.loads(page.draft.to_toml(0)))):
        assert study.trials == page.draft.study.trials


def test_compare_runs_a_simulator_only_when_asked_and_never_shows_its_code(tmp_path):
    page = ComparePage(
        {"problem": "my-good", "methods": "random,tabu", "view": "profiles"} | SMALL, []
    )
    page.start_if_small()
    page.edit_study(lambda: page.draft.with_entry("problem", "bowl"))
    assert (page.runner.running, call_count(tmp_path)) == (False, 0)
    assert "up to 244 simulator replications" in page.runner.status.object
    press_run_and_wait(page)
    spent = call_count(tmp_path)
    page.change_view("view", "gaps")
    page_data = json.dumps([page.board.table, page.query(), page.draft.to_toml(0)])
    assert "problem=my-good" in page_data
    assert not any(word in page_data for word in ("model.py", tmp_path.name, '"race"'))
    page.edit_study(lambda: page.draft.with_changes({"runs": 3}))
    assert (page.runner.button.label, call_count(tmp_path)) == ("Continue", spent)


def test_tune_waits_to_be_asked_and_tells_how_a_simulator_failed(tmp_path):
    page = TunePage({"problem": "my-bad", "method": "random", "measure": "hit"} | SMALL, [])
    page.on_ready()
    assert "which a simulator hides" in page.runner.notice.object
    page.change("values", "1,2")
    page.settings.change({"seed": 5})
    assert (page.runner.running, call_count(tmp_path / "bad")) == (False, 0)
    press_run_and_wait(page)
    assert "raised ZeroDivisionError at x = " in page.runner.notice.object
    assert tmp_path.name not in page.runner.notice.object + page.board.link


@pytest.mark.parametrize(
    ("problem", "label", "message"),
    [("bowl", "Done", "being made again"), ("my-good", "Run", "died while it ran the simulator")],
)
def test_after_a_crash_only_a_cheap_run_is_made_again(monkeypatch, problem, label, message):
    deaths, original = [BrokenExecutor()], shared_workers._run_within

    def crashing(*arguments):
        if deaths:
            raise deaths.pop()
        return original(*arguments)

    monkeypatch.setattr(shared_workers, "_run_within", crashing)
    page = ComparePage({"problem": problem, "methods": "random"} | SMALL, [])
    press_run_and_wait(page)
    assert page.runner.button.label == label
    assert message in page.runner.notice.object


def test_a_large_table_is_reviewed_by_a_worker(monkeypatch):
    board, answered = DataView(lambda *_: None), threading.Event()
    monkeypatch.setattr(board._tasks, "start", None)
    board.param.watch(lambda _: answered.set(), "answer")
    rows = "".join(f"{4 + n / 1000:.3f},{2 + n / 1000:.3f}\n" for n in range(-300, 301))
    table = base64.b64encode(f"first,second\n{rows}".encode()).decode()
    board._handle_msg({"type": "table", "name": "a.csv", "content": table, "pasted": False})
    assert answered.wait(60), board.refusal
    assert board.answer["sentences"][0] == "The best so far is second, with a mean of 2."


def test_a_link_cannot_name_code():
    problem = {"function": "os:getcwd", "bounds": {"x": [0, 1]}}
    for page in (ComparePage({"problem": problem}, []), TunePage({"problem": problem}, [])):
        assert "only the command line may" in page.runner.notice.object


def test_a_race_takes_a_formula_and_refuses_a_simulator():
    race, lane = RaceSettings(), urlencode({"problem": json.dumps(FORMULA)})
    assert (race.load_link({"a": lane, "b": lane}), race.caution()) == ([], "")
    race.change("method", "sample-path", "b")
    assert "flatters" in race.caution()
    race.change("problem", "mm1")
    assert race.caution() == ""
    with pytest.raises(InputError, match="Good is a simulator"):
        race.change("problem", "my-good")
    (fault,) = race.load_link({"a": "problem=my-good", "b": "problem=my-good"})
    assert fault.startswith("a: Good is a simulator")
    assert not any(
        scenario.problem_options.surface().is_costly for scenario in race.scenarios.values()
    )


def test_select_takes_a_formulas_points_that_have_values_and_refuses_a_simulator(tmp_path):
    def designs(problem, **more):
        link = urlencode({"problem": problem, "method": "random", "budget": 40, **more})
        return run_to_end(
            SelectPageSettings.from_link({"designs": "explore", "run": link, "k": 50})[0].designs()
        )

    found = designs(json.dumps(FORMULA), **{"noise.level": 0.5})
    assert 2 <= found.k < 20 and np.isfinite(found.means).all()
    assert found.deviations == pytest.approx(0.5)
    with pytest.raises(InputError, match="Good is a simulator"):
        designs("my-good")
    assert not call_count(tmp_path)
