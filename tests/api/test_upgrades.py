"""Checkpoints that another release, or another machine, wrote."""

import shutil
import warnings

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import workbench
from tests.support import ROOT, SQUARE, RecordingSimulator, bowl, true_bowl
from workbench.cli import main

SAMPLES = ROOT / "tests" / "files" / "samples"
RELEASED = {"budget": 240, "seed": 7}
"""The call that made the samples `tuned-*`, with `bowl`. The unfinished ones hold 150."""


def replications(result):
    return result.to_frame()[["x1", "x2", "value"]].to_numpy()


def interrupt(path, call, **keywords):
    simulator = RecordingSimulator(error=KeyboardInterrupt(), on_call=call)
    with pytest.raises(KeyboardInterrupt), warnings.catch_warnings(action="ignore"):
        workbench.minimize(simulator, SQUARE, checkpoint=path, **keywords)


def make_unrepeatable(path, point=1):
    """Moves one design in its last digits, as another BLAS would."""
    saved = workbench.load(path)
    saved.trace["points"]["x"][point] += 1e-12 * (0.4 - saved.trace["points"]["x"][point])
    saved.save(path)
    return saved


def test_a_released_finished_checkpoint_is_returned_without_simulating(tmp_path):
    path, simulator = tmp_path / "run.npz", RecordingSimulator()
    shutil.copy(SAMPLES / "tuned-finished-version-1.npz", path)
    result = workbench.minimize(simulator, SQUARE, checkpoint=path, **RELEASED)
    assert not simulator.calls
    assert result.x == pytest.approx([0.347686, 0.23445], abs=1e-6)
    assert path.read_bytes() == (SAMPLES / "tuned-finished-version-1.npz").read_bytes()


@pytest.mark.filterwarnings("ignore:The saved run could not be replayed")
@pytest.mark.parametrize(
    ("name", "budget", "held"),
    [
        ("tuned-unfinished-version-1.npz", 240, 150),
        ("tuned-killed-version-1.jsonl", 240, 150),
        ("tuned-finished-version-1.npz", 300, 240),
    ],
)
def test_a_released_checkpoint_goes_on_and_pays_only_for_the_rest(tmp_path, name, budget, held):
    path, simulator = shutil.copy(SAMPLES / name, tmp_path / "run.npz"), RecordingSimulator()
    result = workbench.minimize(simulator, SQUARE, checkpoint=path, budget=budget, seed=7)
    assert (len(simulator.calls), result.nfev) == (budget - held, budget)
    assert_array_equal(replications(result)[:held], replications(workbench.load(SAMPLES / name)))
    assert true_bowl(result.x) < 0.02


@pytest.mark.parametrize("held", [5, 60, 97, 99])
def test_where_the_replay_differs_the_run_goes_on_from_all_it_holds(tmp_path, method, held):
    path, plan = tmp_path / "run.npz", {"method": method, "budget": 100, "seed": 1}
    interrupt(path, held + 1, **plan)
    saved, simulator = make_unrepeatable(path, point=0), RecordingSimulator()
    with pytest.warns(UserWarning, match=f"went on from all its {held} replications"):
        result = workbench.minimize(simulator, SQUARE, checkpoint=path, **plan)
    assert (len(simulator.calls), result.nfev) == (100 - held, 100)
    assert_array_equal(replications(result)[:held], replications(saved))
    assert f"all its {held} replications" in result.message
    assert (result.to_frame()["kind"] == "final").sum() >= min(3, 100 - held)
    assert true_bowl(result.x) < (0.1 if held > 50 else 0.3)


@pytest.mark.filterwarnings("ignore:The saved run could not be replayed")
@pytest.mark.parametrize("more", [{}, {"certify": 0.1}, {"options": {"batch": 4}}])
def test_a_run_that_inherited_its_data_resumes_exactly(tmp_path, more):
    paths, plan = [tmp_path / "a.npz", tmp_path / "b.npz"], {"budget": 160, "seed": 1, **more}
    interrupt(paths[0], 41, **plan)
    make_unrepeatable(paths[0])
    shutil.copy(*paths)
    interrupt(paths[1], 30, **plan)
    unbroken, resumed = (workbench.minimize(bowl, SQUARE, checkpoint=p, **plan) for p in paths)
    assert resumed.trace == unbroken.trace
    assert resumed.trace.about["inherited"]["replications"] == 40


def test_early_replications_are_inherited_and_their_streams_are_not_used_again(tmp_path):
    path, plan = tmp_path / "run.npz", {"method": "random", "budget": 40, "seed": 1}
    plan["options"] = {"batch": 8}
    draws = workbench.minimize(lambda x, rng: rng.random(), SQUARE, **plan).to_frame()["value"]
    interrupt(path, 4, **plan)
    saved = workbench.load(path)
    saved.trace.about["ahead"] = [[9, 1, [0.5, 0.5], draws[9], None]]
    saved.save(path)
    with pytest.warns(UserWarning, match="all its 4 replications"):
        result = workbench.minimize(lambda x, rng: rng.random(), SQUARE, checkpoint=path, **plan)
    values = result.to_frame()["value"]
    assert (values[3], values[4], np.count_nonzero(values == draws[9])) == (draws[9], draws[10], 1)


def test_a_stop_by_the_callback_is_inherited_too(tmp_path):
    path, plan = tmp_path / "run.npz", {"method": "random", "budget": 200, "seed": 1}
    interrupt(path, 23, callback=lambda result: result.nfev >= 20, **plan)
    make_unrepeatable(path)
    with pytest.warns(UserWarning, match="all its 22 replications"):
        result = workbench.minimize(bowl, SQUARE, checkpoint=path, **plan)
    assert result.nfev == 22 + 6
    assert result.message.startswith("Stopped by the callback.")


SETTINGS = {
    "method": "golden-region-published",
    "budget": 1200,
    "seed": 3,
    "certify": 0.2,
    "options": {"regions": 9, "replications": 20},
    "selection": {"period": 5, "cap": 0.1},
}


@pytest.mark.parametrize("omitted", [*([key] for key in SETTINGS), list(SETTINGS)])
def test_an_omitted_setting_is_the_saved_one(tmp_path, omitted):
    interrupt(tmp_path / "run.npz", 300, **SETTINGS)
    given = {key: value for key, value in SETTINGS.items() if key not in omitted}
    resumed = workbench.minimize(bowl, SQUARE, checkpoint=tmp_path / "run.npz", **given)
    assert resumed.trace == workbench.minimize(bowl, SQUARE, **SETTINGS).trace


@pytest.mark.parametrize(("saved", "final"), [(900, 1000), (999, 999)])
def test_an_omitted_budget_is_the_default_where_that_can_continue_the_run(tmp_path, saved, final):
    keywords = {"method": "random", "checkpoint": tmp_path / "run.npz"}
    workbench.minimize(bowl, SQUARE, budget=saved, **keywords)
    assert workbench.minimize(bowl, SQUARE, **keywords).nfev == final


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"method": "random"}, "its method is 'golden-region', not 'random'"),
        ({"selection": "posterior"}, "its procedure is 'screen-and-continue'"),
        ({"options": {"probability_power": 2}}, "its probability_power is 1.0, not 2.0"),
        ({"certify": 1}, "its tolerance is None"),
        ({"budget": 200}, "its budget is 240, not 200"),
    ],
)
def test_a_given_setting_that_differs_is_refused(tmp_path, given, message):
    path = shutil.copy(SAMPLES / "tuned-finished-version-1.npz", tmp_path / "run.npz")
    with pytest.raises(workbench.InputError, match=message):
        workbench.minimize(bowl, SQUARE, checkpoint=path, **RELEASED | given)


def test_giving_the_default_differs_from_omitting_it(tmp_path):
    workbench.minimize(bowl, SQUARE, method="random", budget=1100, checkpoint=tmp_path / "run.npz")
    for given in ({"budget": 1000}, {"method": "golden-region"}):
        with pytest.raises(workbench.InputError, match="holds another run"):
            workbench.minimize(bowl, SQUARE, checkpoint=tmp_path / "run.npz", **given)


def test_the_command_takes_omitted_settings_from_the_saved_run(tmp_path, capsys):
    scenario, out = tmp_path / "s.toml", str(tmp_path / "run.npz")
    scenario.write_text('problem = "bowl"\nbudget = 40\nseed = 5\nselection = "none"')
    assert main(["run", str(scenario), "--out", out]) == 0
    first = capsys.readouterr().out
    scenario.write_text('problem = "bowl"\nbudget = 40')
    assert main(["run", str(scenario), "--out", out]) == 0
    assert capsys.readouterr().out == first
