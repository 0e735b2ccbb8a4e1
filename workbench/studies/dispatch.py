"""Hands runs to any `Executor`, a few at a time and for every job in turn."""

import time
from collections.abc import Generator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, wait
from dataclasses import dataclass

from workbench.core.arrays import Floats, Ints
from workbench.studies.job import JobResults, SeededJob, run_job
from workbench.studies.trial import ResultStore, TrialResults

Progress = Generator[None, None, None]
"""Yields at least ten times a second. Closing it cancels the work."""

POLL_SECONDS = 0.1
TASK_SECONDS = 0.3
"""Quick runs are bundled into tasks of about this length, to spare the executor's overhead."""
MAX_ATTEMPTS = 3


@dataclass
class _Backlog:
    """The seeds that one job still needs, and how many of them to `bundle` in a task."""

    results: JobResults
    seeds: Ints
    bundle: int = 1
    attempt: int = 1


def _run_timed(job: SeededJob, seeds: list[int]) -> tuple[Floats, float]:
    started = time.monotonic()
    return run_job(job, seeds), time.monotonic() - started


class Dispatcher:
    """Runs jobs on an executor. Results depend on the seeds alone, not on who finishes first."""

    def __init__(self, executor: Executor, workers: int, store: ResultStore | None = None) -> None:
        self._executor, self._store = executor, store
        self._window = 2 * workers  # So that a worker never waits for its next task.
        self.worker_deaths = 0
        """How many tasks were handed out again, as their worker had died."""

    def run_missing(self, all_results: Sequence[JobResults], runs: int | None = None) -> Progress:
        """Makes the first `runs` of each job, or all of them."""
        for results in all_results:
            self._restore(results)
        backlogs = [_Backlog(results, results.missing_seeds(runs)) for results in all_results]
        running: dict[Future[tuple[Floats, float]], tuple[_Backlog, Ints]] = {}
        try:
            while True:
                self._submit_more(backlogs, running)
                if not running:
                    return
                for future in wait(running, POLL_SECONDS, FIRST_COMPLETED).done:
                    self._collect(future, *running.pop(future), backlogs)
                yield
        finally:
            for future in running:
                future.cancel()

    def _restore(self, results: JobResults) -> None:
        if self._store and isinstance(results, TrialResults):
            self._store.restore(results)

    def _submit(self, job: SeededJob, seeds: list[int]) -> Future[tuple[Floats, float]]:
        return self._executor.submit(_run_timed, job, seeds)

    def _submit_more(self, backlogs: list[_Backlog], running: dict) -> None:
        """Submits for the job that is furthest behind, so that runs pair up early."""
        while len(running) < self._window and (waiting := [b for b in backlogs if len(b.seeds)]):
            backlog = min(waiting, key=lambda b: b.seeds[0] - b.results.first_seed)
            # The last bundles shrink, so that the workers end together.
            size = max(min(backlog.bundle, len(backlog.seeds) // self._window), 1)
            seeds, backlog.seeds = backlog.seeds[:size], backlog.seeds[size:]
            running[self._submit(backlog.results.job, seeds.tolist())] = backlog, seeds

    def _collect(self, future: Future, backlog: _Backlog, seeds: Ints, backlogs: list) -> None:
        try:
            curves, seconds = future.result()
        except BrokenExecutor as error:
            if backlog.results.job.costly:  # Nobody has asked for it to be run again.
                raise ChildProcessError(
                    "a worker died while it ran the simulator, which may have crashed or run out "
                    "of memory"
                ) from error
            if backlog.attempt == MAX_ATTEMPTS:
                raise ChildProcessError(
                    f"workers died {MAX_ATTEMPTS} times on the run with seed {seeds[0]}: they may "
                    "have run out of memory"
                ) from error
            backlogs.append(_Backlog(backlog.results, seeds, len(seeds), backlog.attempt + 1))
            self.worker_deaths += 1
            return
        backlog.bundle = min(int(TASK_SECONDS * len(seeds) / max(seconds, 1e-6)), 4 * len(seeds))
        if self._store:
            self._store.save(backlog.results.job, seeds, curves)
        backlog.results.add(seeds, curves)
