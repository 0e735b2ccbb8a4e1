"""The same results on every executor, whatever happens to a worker."""

import os
import signal
import time
from contextlib import closing

import pytest
from distributed import LocalCluster
from numpy.testing import assert_array_equal

from workbench.experiments.many.comparison import Comparison
from workbench.experiments.many.dispatch import Dispatcher
from workbench.experiments.many.executors import executor_for
from workbench.experiments.many.study import Study
from workbench.experiments.many.trial import Measure

STUDY = {"problems": ["branin"], "methods": ["golden-region", "random"], "budget": 60, "runs": 10}


@pytest.fixture
def disturbed(complete):
    """Runs the study, calls `disturb` part of the way, and compares with a run on one thread."""

    def run(executor, workers, disturb):
        comparison, at = Comparison(Study.parse(STUDY)), None
        for _ in comparison.run(Dispatcher(executor, workers)):
            if at is None and comparison.finished >= 3:
                at = comparison.finished
                disturb()
        assert at < comparison.finished == 20
        for cell, tally in complete(Comparison(Study.parse(STUDY))).tallies.items():
            for measure in Measure:
                assert_array_equal(comparison.tallies[cell].curves(measure), tally.curves(measure))

    return run


def test_local_processes_with_one_killed_midway(disturbed):
    with executor_for(2, None) as (executor, workers):
        victim = executor.submit(os.getpid).result()
        disturbed(executor, workers, lambda: os.kill(victim, signal.SIGTERM))


def test_a_dask_cluster_with_a_worker_stopped_midway(disturbed):
    settings = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": 50}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **settings) as cluster,
        executor_for(1, cluster.scheduler_address) as (executor, workers),
    ):
        victim = cluster.workers[0].pid
        assert workers == 2
        disturbed(executor, workers, lambda: os.kill(victim, signal.SIGTERM))


def test_cancelling_leaves_no_more_than_a_window_of_work(complete):
    with executor_for(1, None) as (executor, workers):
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
