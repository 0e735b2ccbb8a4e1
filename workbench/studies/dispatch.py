"""Hands runs to any `Executor`, a few at a time and to every tally in turn."""

import time
from collections.abc import Generator, Sequence
from concurrent.futures import FIRST_COMPLETED, BrokenExecutor, Executor, Future, wait
from dataclasses import dataclass

import numpy as np

from workbench.core.arrays import Floats, Ints
from workbench.studies.job import JobResults, SeededJob, run_job
from workbench.studies.trial import ResultStore, TrialResults

Progress = Generator[None, None, None]
"""Pauses about ten times a second or more. Closing it cancels the work."""

PULSE = 0.1
TASK_SECONDS = 0.3
"""Quick runs are bundled into tasks of about this length, to spare the executor's overhead."""
ATTEMPTS = 3


@dataclass
class _Queue:
    tally: JobResults
    seeds: Ints
    bundle: int = 1
    attempt: int = 1


def _timed(job: SeededJob, seeds: list[int]) -> tuple[Floats, float]:
    started = time.monotonic()
    return run_job(job, seeds), time.monotonic() - started


class Dispatcher:
    """Results depend on the seeds alone: not on the executor, nor on the order of finishing."""

    def __init__(self, executor: Executor, workers: int, store: ResultStore | None = None) -> None:
        self._executor, self._store = executor, store
        self._window = 2 * workers  # So that a worker never waits for its next task.
        self.worker_deaths = 0
        """How many tasks were handed out again, as their worker had died."""

    def run_missing(self, tallies: Sequence[JobResults], runs: int | None = None) -> Progress:
        """Finishes the first `runs` of each tally, or all of them."""
        for tally in tallies:
            self._restore(tally)
        queues = [_Queue(t, t.first_seed + np.flatnonzero(~t.done[:runs])) for t in tallies]
        busy: dict[Future[tuple[Floats, float]], tuple[_Queue, Ints]] = {}
        try:
            while True:
                self._hand_out(queues, busy)
                if not busy:
                    return
                for future in wait(busy, PULSE, FIRST_COMPLETED).done:
                    self._take(future, *busy.pop(future), queues)
                yield
        finally:
            for future in busy:
                future.cancel()

    def _restore(self, tally: JobResults) -> None:
        if self._store and isinstance(tally, TrialResults):
            self._store.restore(tally)

    def _submit(self, job: SeededJob, seeds: list[int]) -> Future[tuple[Floats, float]]:
        return self._executor.submit(_timed, job, seeds)

    def _hand_out(self, queues: list[_Queue], busy: dict) -> None:
        """The tally that is furthest behind goes first, so that runs pair up early."""
        while len(busy) < self._window and (waiting := [q for q in queues if len(q.seeds)]):
            queue = min(waiting, key=lambda q: q.seeds[0] - q.tally.first_seed)
            # The last bundles shrink, so that the workers end together.
            size = max(min(queue.bundle, len(queue.seeds) // self._window), 1)
            seeds, queue.seeds = queue.seeds[:size], queue.seeds[size:]
            busy[self._submit(queue.tally.job, seeds.tolist())] = queue, seeds

    def _take(self, future: Future, queue: _Queue, seeds: Ints, queues: list[_Queue]) -> None:
        try:
            curves, seconds = future.result()
        except BrokenExecutor as error:
            if queue.tally.job.costly:  # Nobody has asked for it to be run again.
                raise ChildProcessError(
                    "a worker died while it ran the simulator, which may have crashed or run out "
                    "of memory"
                ) from error
            if queue.attempt == ATTEMPTS:
                raise ChildProcessError(
                    f"workers died {ATTEMPTS} times on the run with seed {seeds[0]}: they may have "
                    "run out of memory"
                ) from error
            queues.append(_Queue(queue.tally, seeds, len(seeds), queue.attempt + 1))
            self.worker_deaths += 1
            return
        queue.bundle = min(int(TASK_SECONDS * len(seeds) / max(seconds, 1e-6)), 4 * len(seeds))
        if self._store:
            self._store.save(queue.tally.job, seeds, curves)
        queue.tally.add(seeds, curves)
