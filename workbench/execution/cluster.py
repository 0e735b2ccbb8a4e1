"""Where runs are made: in this machine's processes, or on a Dask cluster."""

import os
import threading
from asyncio import CancelledError as AsyncCancelledError
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Executor, Future
from contextlib import contextmanager
from importlib import import_module
from typing import Any

import loky

from workbench.core.errors import InputError, quote
from workbench.execution.worker import follow, leave_ctrl_c_to_parent

IDLE_SECONDS = 600
CONNECT_SECONDS = 10
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class Processes(Executor):
    """A pool that starts again if a worker dies. Its workers end with this process, or if idle."""

    def __init__(self, workers: int, nice: int = 10, idle: float = IDLE_SECONDS) -> None:
        self.workers, self._nice, self._idle = workers, nice, idle
        self._pool: Any = None
        self._lock = threading.Lock()

    def submit(self, function: Callable[..., Any], /, *args: Any, **keywords: Any) -> Future:
        with self._lock:
            if self._pool is not None:
                try:
                    return self._pool.submit(function, *args, **keywords)
                except loky.BrokenProcessPool:
                    self._pool.shutdown(wait=False)
            self._pool = loky.ProcessPoolExecutor(
                self.workers, timeout=self._idle, initializer=_prepare,
                initargs=(os.getpid(), self._nice), env=_ONE_THREAD,
            )  # fmt: skip
            return self._pool.submit(function, *args, **keywords)

    def warm(self) -> None:
        """Starts the workers ahead of their first task. It does not wait for them."""
        self.submit(int)

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        """Cancelling ends the workers, and any programs of theirs. A new task starts others."""
        with self._lock:
            pool, self._pool = self._pool, None
        if pool is not None:
            pool.shutdown(wait=wait, kill_workers=cancel_futures)


def _prepare(parent: int, nice: int) -> None:
    leave_ctrl_c_to_parent()
    if hasattr(os, "nice"):
        os.nice(nice)  # The app's pages come first.
    if os.getppid() == parent:  # Not so behind a launcher, as in a Windows environment.
        follow(parent)
    import_module("workbench.studies.dispatch")


@contextmanager
def open_executor(workers: int, scheduler: str | None) -> Iterator[tuple[Executor, int]]:
    """An executor, and how many runs it can make at once."""
    if scheduler is None:
        processes = Processes(workers)
        try:
            yield processes, workers
        finally:
            processes.shutdown(cancel_futures=True)
        return
    try:
        distributed = import_module("distributed")
    except ImportError:
        raise InputError('--scheduler needs Dask: install the extra "cluster"') from None
    try:
        client = distributed.Client(scheduler, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {quote(scheduler)}: {error}") from None
    with client:
        try:
            client.wait_for_workers(1, timeout=CONNECT_SECONDS)
        except TimeoutError:
            raise InputError(f"the Dask cluster at {quote(scheduler)} has no workers") from None
        try:
            yield client.get_executor(pure=False), max(sum(client.nthreads().values()), 1)
        except (distributed.KilledWorker, CancelledError, AsyncCancelledError) as error:
            raise ConnectionError(
                f"the Dask cluster at {quote(scheduler)} lost some runs ({type(error).__name__}): "
                "its scheduler may have stopped, or its workers keep dying"
            ) from None
