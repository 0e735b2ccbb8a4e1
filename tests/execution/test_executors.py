"""The same results on every executor, whatever happens to a worker."""

import os
import signal
import time
from contextlib import closing
from functools import cache

import pytest
from distributed import LocalCluster
from numpy.testing import assert_array_equal

from workbench.execution.cluster import open_executor
from workbench.studies.comparison import Comparison
from workbench.studies.dispatch import Dispatcher
from workbench.studies.job import run_job
from workbench.studies.study import Study

STUDY = {"problems": ["branin"], "methods": ["golden-region", "random"], "budget": 30, "runs": 10}


@cache
def expected_curves():
    trials = Study.parse(STUDY).trials
    return {cell: run_job(trial, range(1, 11)) for cell, trial in trials.items()}


def check_after_disturbance(executor, workers, disturb):
    """Runs the study, calls `disturb` part of the way, and compares with runs made here."""
    comparison, at = Comparison(Study.parse(STUDY)), None
    for _ in comparison.run(Dispatcher(executor, workers)):
        if at is None and comparison.finished >= 3:
            at = comparison.finished
            disturb()
    assert at < comparison.finished == 20
    for cell, curves in expected_curves().items():
        assert_array_equal(comparison.results[cell].rows(), curves)


def test_a_dask_cluster_with_a_worker_stopped_midway():
    settings = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": 50}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **settings) as cluster,
        open_executor(1, cluster.scheduler_address) as (executor, workers),
    ):
        victim = cluster.workers[0].pid
        assert workers == 2
        check_after_disturbance(executor, workers, lambda: os.kill(victim, signal.SIGTERM))


def test_a_local_process_killed_midway_and_then_a_cancelled_study():
    with open_executor(1, None) as (executor, workers):
        victim = executor.submit(os.getpid).result()
        check_after_disturbance(executor, workers, lambda: os.kill(victim, signal.SIGTERM))

        comparison = Comparison(Study.parse(STUDY | {"runs": 10_000}))
        with closing(comparison.run(Dispatcher(executor, workers))) as progress:
            while not comparison.finished:
                next(progress)
        worker = executor.submit(os.getpid).result(timeout=60)  # It is not behind 20,000 runs.
    deadline = time.monotonic() + 30
    with pytest.raises(ProcessLookupError):
        while time.monotonic() < deadline:
            os.kill(worker, 0)
            time.sleep(0.05)
