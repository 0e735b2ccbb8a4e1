import os

import pytest

import workbench
from tests.support import PUBLISHED, SQUARE, RecordingSimulator, bowl

PLAN = {"method": "random", "budget": 40, "seed": 1, "selection": {"period": 4, "cap": 0.1}}


def interrupt(path, call, **keywords):
    broken = RecordingSimulator(error=KeyboardInterrupt(), on_call=call)
    with pytest.raises(KeyboardInterrupt):
        workbench.minimize(broken, SQUARE, checkpoint=path, **PLAN | keywords)


def test_a_run_interrupted_before_every_replication_is_the_unbroken_run(tmp_path):
    path = tmp_path / "run.npz"
    interrupt(path, 1)
    for done in range(1, 40):
        interrupt(path, 2)
        assert workbench.load(path).nfev == done
    resumed = workbench.minimize(bowl, SQUARE, checkpoint=path, **PLAN)
    assert resumed.trace == workbench.minimize(bowl, SQUARE, **PLAN).trace


def test_a_search_that_a_callback_ended_stays_ended(tmp_path):
    path, stop = tmp_path / "run.npz", lambda result: result.nfev >= 6
    unbroken = workbench.minimize(bowl, SQUARE, callback=stop, **PLAN)
    interrupt(path, unbroken.nfev, callback=stop)
    assert workbench.minimize(bowl, SQUARE, checkpoint=path, **PLAN).trace == unbroken.trace


def test_a_finished_run_is_returned_without_simulating(tmp_path):
    path, simulator = tmp_path / "run.npz", RecordingSimulator()
    first = workbench.minimize(bowl, SQUARE, checkpoint=path, **PLAN)
    assert workbench.minimize(simulator, SQUARE, checkpoint=path, **PLAN).trace == first.trace
    assert not simulator.calls


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"seed": 2}, "its seed is 1, not 2"),
        ({"selection": {"period": 5, "cap": 0.1}}, "its period is 4, not 5"),
        ({"bounds": [(0, 1), (0, 2)]}, "its high is"),
        ({"options": {"cuts": {"x1": [0.4], "x2": [0.4]}}}, "its cuts is"),
    ],
)
def test_another_runs_file_is_refused_and_left_alone(tmp_path, change, message):
    path = tmp_path / "run.npz"
    plan = PLAN | {"bounds": SQUARE, "method": PUBLISHED, "options": {"cuts": {"x1": [0.4]}}}
    workbench.minimize(bowl, checkpoint=path, **plan)
    before = path.read_bytes()
    with pytest.raises(ValueError, match=f"holds another run.*{message}"):
        workbench.minimize(bowl, checkpoint=path, **plan | change)
    assert path.read_bytes() == before


@pytest.mark.parametrize("error", [OSError("no room"), KeyboardInterrupt()])
def test_the_run_is_on_the_exception_if_it_cannot_be_written_at_the_end(
    tmp_path, monkeypatch, error
):
    def refuse(result, path):
        raise error

    monkeypatch.setattr(workbench.Result, "save", refuse)
    with pytest.raises(type(error)) as caught:
        workbench.minimize(bowl, SQUARE, checkpoint=tmp_path / "run.npz", **PLAN)
    assert caught.value.partial_result.nfev == workbench.load(tmp_path / "run.npz").nfev == 40


def test_a_simulator_may_change_the_directory(tmp_path, monkeypatch):
    (tmp_path / "model").mkdir()
    monkeypatch.chdir(tmp_path)
    workbench.minimize(lambda x: os.chdir(tmp_path / "model") or 1, SQUARE, checkpoint="a", **PLAN)
    assert not list((tmp_path / "model").iterdir())
    assert "budget is spent" in workbench.load(tmp_path / "a").message


def test_a_log_that_is_written_over_is_begun_again(tmp_path):
    path, kept = tmp_path / "run.npz", []

    def overwrite(result):
        kept.append(workbench.load(path).nfev - result.nfev)
        result.save(path) if result.nfev == 4 else None

    workbench.minimize(bowl, SQUARE, checkpoint=path, callback=overwrite, **PLAN)
    assert set(kept) == {0}


def test_a_stop_in_the_middle_of_a_batch_outlives_two_interruptions(tmp_path):
    path, plan = tmp_path / "run.npz", {"options": {"batch": 8}, "budget": 200}
    unbroken = workbench.minimize(bowl, SQUARE, callback=lambda r: r.nfev == 20, **PLAN | plan)
    interrupt(path, 22, callback=lambda result: result.nfev == 20, **plan)
    interrupt(path, 2, **plan)
    assert workbench.minimize(bowl, SQUARE, checkpoint=path, **PLAN | plan).trace == unbroken.trace
