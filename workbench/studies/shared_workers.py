"""The workers of a server, and one visitor's share of them.

A quick worker is never held for much over a second. A run that would take longer starts again on
a slow one, as users' simulators do from the first, and those are ended when the visitor cancels.
"""

import math
import time
from collections.abc import Callable
from concurrent.futures import (
    CancelledError,
    Executor,
    Future,
    InvalidStateError,
    ThreadPoolExecutor,
)
from contextlib import ExitStack, suppress
from typing import Any
from weakref import WeakSet

import numpy as np

from workbench.core.arrays import Floats, one_blas_thread
from workbench.execution.cluster import Processes
from workbench.execution.lanes import Lane, Stop, awaited
from workbench.studies.dispatch import TASK_SECONDS, Dispatcher
from workbench.studies.job import JobResults, SeededJob
from workbench.studies.result_cache import ResultCache, size

PATIENCE = 1.5
"""The seconds of processor time that a run may take on a quick worker."""
SLOW_NICE, SLOW_IDLE_SECONDS = 8, 30
SHARE_OF_MEMORY = 0.2
"""The most that one visitor's work adds, so that it cannot push out everyone else's."""


class SharedWorkers:
    """Its processes start when they are first wanted."""

    def __init__(self, executor: Executor, workers: int) -> None:
        self.dispatchers = WeakSet[VisitorDispatcher]()
        self.use(executor, workers)

    def use(self, executor: Executor, workers: int) -> None:
        """Local workers are kept apart, so that one can die without harm to the others."""
        local = isinstance(executor, Processes)
        self.workers, self.quick_seconds = workers, PATIENCE if local else math.inf
        self.quick = Lane([Processes(1) if local else executor for _ in range(workers)])
        # One more than a visitor can hold, so that a second need not wait for a long run's end.
        slow = range(workers + 1 if local else 2)
        self.slow = Lane([Processes(1, SLOW_NICE, SLOW_IDLE_SECONDS) for _ in slow])
        self.cache = ResultCache()

    def warm(self) -> None:
        for worker in self.quick.workers:
            if isinstance(worker, Processes):
                worker.warm()

    def close(self) -> None:
        for share in list(self.dispatchers):
            share.cancel()
        for worker in (*self.quick.workers, *self.slow.workers):
            if isinstance(worker, Processes):
                worker.shutdown(cancel_futures=True)


class VisitorDispatcher(Dispatcher):
    """For one piece of work. Once it is cancelled, whatever waits on it raises CancelledError."""

    def __init__(self, pool: SharedWorkers) -> None:
        super().__init__(ThreadPoolExecutor(pool.workers, "workbench-share"), pool.workers)
        self.stop: Stop = Future()
        self._pool, self._long = pool, set[str]()
        self._room = SHARE_OF_MEMORY * pool.cache.max_bytes
        pool.dispatchers.add(self)

    def cancel(self) -> None:
        with suppress(InvalidStateError):
            self.stop.set_result(None)

    def call(self, function: Callable[..., Any], *arguments: Any, slow: bool) -> Any:
        """Waits for a worker, and for what the function returns there."""
        with (self._pool.slow if slow else self._pool.quick).lend(self.stop) as worker:
            future = worker.submit(function, *arguments)
            try:
                return awaited(future, self.stop)
            except CancelledError:
                if slow and not future.done():
                    worker.shutdown(cancel_futures=True)
                elif not future.cancel():
                    future.exception()  # The worker is not free until then.
                raise

    def _restore(self, tally: JobResults) -> None:
        seeds = tally.first_seed + np.flatnonzero(~tally.done)
        if known := self._pool.cache.get(tally.job.key, seeds.tolist()):
            tally.add(np.array(list(known)), np.array(list(known.values())))

    def _submit(self, job: SeededJob, seeds: list[int]) -> Future[tuple[Floats, float]]:
        return self._executor.submit(self._make, job, seeds)

    def _make(self, job: SeededJob, seeds: list[int]) -> tuple[Floats, float]:
        """A simulator's runs are never shared: its code or its data may have changed."""
        memory, pace = self._pool.cache, TASK_SECONDS / len(seeds) / 2
        with ExitStack() as stack:
            rows = (
                {} if job.costly else stack.enter_context(memory.claim(job.key, seeds, self.stop))
            )
            while missing := [seed for seed in seeds if seed not in rows]:
                slow = job.costly or job.key in self._long
                patience = math.inf if slow else self._pool.quick_seconds
                found, seconds = self.call(_for_a_while, job, missing, patience, slow=slow)
                if not found:
                    self._long.add(job.key)
                    continue
                made, pace = dict(zip(missing, found, strict=False)), seconds / len(found)
                rows |= made
                self._room -= size(made)
                if self._room >= 0 and not job.costly:
                    memory.put(job.key, made)
        return np.array([rows[seed] for seed in seeds]), pace * len(seeds)


class _Overrun(Exception):
    pass


def _for_a_while(job: SeededJob, seeds: list[int], patience: float) -> tuple[list[Floats], float]:
    """The first few runs, and their seconds. There are none if the very first is too long."""
    began, used, rows = time.monotonic(), time.process_time(), []

    def check() -> None:
        if time.monotonic() - began > patience and time.process_time() - used > patience:
            raise _Overrun

    with suppress(_Overrun), one_blas_thread():
        for row in job.results(seeds, check):
            rows.append(row)
            if time.monotonic() - began > 1.5 * TASK_SECONDS:
                break
    return rows, time.monotonic() - began
