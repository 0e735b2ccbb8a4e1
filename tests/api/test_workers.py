import multiprocessing
import os
import signal
import threading
import time

import pytest

import workbench
from tests.support import SQUARE, RecordingSimulator, bowl, run_python

PLAN = {"method": "random", "budget": 60, "seed": 1, "options": {"batch": 4}}


@pytest.fixture(autouse=True)
def _no_process_is_left():
    yield
    assert multiprocessing.active_children() == []


def model_failing_with(action, call=21):
    """A closure that acts at the design of that call, which is the first one there."""
    simulator = RecordingSimulator()
    workbench.minimize(simulator, SQUARE, **PLAN)
    fatal = simulator.calls[call - 1]

    def model(x, rng):
        if (x == fatal).all():
            return action()
        return ((x - 0.3) ** 2).sum() + 0.05 * rng.normal()

    return model, fatal


def test_an_exception_has_its_traceback_and_point_and_the_run_resumes(tmp_path):
    model, fatal = model_failing_with(lambda: 1 / 0)
    with pytest.raises(ZeroDivisionError) as caught:
        workbench.minimize(model, SQUARE, workers=2, checkpoint=tmp_path / "run.npz", **PLAN)
    assert "in model\n    return action()" in str(caught.value.__cause__)
    assert f"replication 21, at x1 = {fatal[0]:.6g}" in caught.value.__notes__[0]
    assert caught.value.partial_result.nfev == 20
    resumed = workbench.minimize(bowl, SQUARE, checkpoint=tmp_path / "run.npz", **PLAN)
    assert resumed.trace == workbench.minimize(bowl, SQUARE, **PLAN).trace


def test_an_exception_that_cannot_be_pickled_comes_back_as_text():
    def action():
        raise LookupError("no licence", threading.Lock())

    with pytest.raises(RuntimeError, match=r"LookupError: .*no licence"):
        workbench.minimize(model_failing_with(action)[0], SQUARE, workers=2, **PLAN)


def test_a_workers_death_keeps_what_came_before():
    with pytest.raises(ChildProcessError, match="died with exit code 3") as caught:
        workbench.minimize(model_failing_with(lambda: os._exit(3))[0], SQUARE, workers=2, **PLAN)
    assert caught.value.partial_result.nfev == 20


def test_ctrl_c_ends_workers_that_would_never_finish(request):
    # A shell starts background jobs with Ctrl-C ignored, and this would then wait for ever.
    usual = signal.signal(signal.SIGINT, signal.default_int_handler)
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, usual))

    def callback(result):
        if result.nfev == 20:
            signal.raise_signal(signal.SIGINT)

    model, _ = model_failing_with(lambda: time.sleep(1e6))
    with pytest.raises(KeyboardInterrupt) as caught:
        workbench.minimize(model, SQUARE, workers=2, callback=callback, **PLAN)
    assert caught.value.partial_result.nfev == 20


def test_a_whole_batch_is_under_way_at_once(tmp_path):
    def meet(x):
        (tmp_path / str(os.getpid())).touch()
        for _ in range(6000):
            if len(list(tmp_path.iterdir())) == 3:
                return 0
            time.sleep(0.01)
        raise TimeoutError("the other points of the batch never began")

    options = {"batch": 3, "replications": 1}
    assert workbench.minimize(meet, SQUARE, workers=3, **PLAN | {"options": options}).nfev == 60
    assert str(os.getpid()) not in {path.name for path in tmp_path.iterdir()}


def test_a_function_that_cannot_be_pickled_is_refused():
    lock = threading.Lock()
    with pytest.raises(ValueError, match=r"cannot be sent to a worker .*lock"):
        workbench.minimize(lambda x: lock.locked(), SQUARE, workers=2, **PLAN)


def test_a_function_that_cannot_be_unpickled_is_refused():
    class Model:
        def __call__(self, x):
            return 0

        def __reduce__(self):
            return int, ("only here",)

    with pytest.raises(ValueError, match=r"cannot be sent to a worker .*only here"):
        workbench.minimize(Model(), SQUARE, workers=2, **PLAN)


def test_more_workers_than_a_batch_can_use_get_one_warning():
    plan = PLAN | {"options": {"replications": 1}}
    with pytest.warns(UserWarning, match='workers is 2, .* only 1 .*"batch"') as caught:
        workbench.minimize(lambda x: 0, SQUARE, workers=2, **plan)
    assert [warning.filename for warning in caught] == [__file__]


def test_a_worker_imports_no_scipy():
    modules = run_python("import sys, workbench.execution.replications; print(*sys.modules)")
    assert "numpy" in modules.split()
    assert not {"scipy", "param"} & set(modules.split())
