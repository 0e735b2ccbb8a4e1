"""A visitor's comparison or tuning, made on the executor that the whole server shares.

Each visitor has only a few short tasks there at a time, so visitors take turns.
"""

import logging
import threading
import time
from collections.abc import Callable
from concurrent.futures import Executor
from contextlib import closing
from typing import Protocol

from workbench.core.errors import InputError
from workbench.experiments.many.dispatch import Dispatcher, Progress
from workbench.experiments.many.executors import Processes
from workbench.library.workers import worker_count
from workbench.ui.visit import on_leaving

MAX_RUNS = 40_000
MAX_REPLICATIONS = 50_000_000
"""Over all the runs of one comparison or tuning."""
REFRESH = 0.5
"""The least seconds between updates. They also take at most a fifth of the time."""

_log = logging.getLogger(__name__)


class Work(Protocol):
    total: int

    @property
    def finished(self) -> int: ...

    def run(self, dispatcher: Dispatcher) -> Progress: ...


class Pool:
    """Its processes start when they are first wanted."""

    def __init__(self) -> None:
        self.workers = worker_count(-1)
        self.executor: Executor = Processes(self.workers)

    def use(self, executor: Executor, workers: int) -> None:
        self.executor, self.workers = executor, workers

    def warm(self) -> None:
        if isinstance(self.executor, Processes):
            self.executor.warm()


POOL = Pool()


def check_size(runs: int, budget: int) -> None:
    for what, size, most in (
        ("runs", runs, MAX_RUNS),
        ("replications", runs * budget, MAX_REPLICATIONS),
    ):
        if size > most:
            raise InputError(
                f"that is {size:,} {what} in all, and the app makes at most {most:,}: the command "
                "line has wider limits"
            )


class Background:
    """Starting cancels the work before, and so does closing the tab.

    Both callbacks come on a thread of its own, and never once the work has been cancelled.
    `update` comes as runs finish. `end` comes last, with the cause if the work failed.
    """

    def __init__(self, update: Callable[[], None], end: Callable[[str | None], None]) -> None:
        self._update, self._end = update, end
        self._stop = threading.Event()
        on_leaving(self.cancel)

    def start(self, work: Work) -> None:
        """Work that was cancelled goes on from where it was."""
        self.cancel()
        self._stop = threading.Event()
        threading.Thread(target=self._follow, args=(work, self._stop), daemon=True).start()

    def cancel(self) -> None:
        self._stop.set()

    def _follow(self, work: Work, stop: threading.Event) -> None:
        shown, due, cause = work.finished, 0.0, None
        try:
            with closing(work.run(Dispatcher(POOL.executor, POOL.workers))) as progress:
                for _ in progress:
                    if stop.is_set():
                        return
                    if work.finished > shown and (began := time.monotonic()) > due:
                        shown = work.finished
                        self._update()
                        due = began + max(REFRESH, 5 * (time.monotonic() - began))
        except (InputError, ChildProcessError) as error:
            cause = str(error)
        except Exception:
            _log.exception("a comparison or tuning failed")
            cause = "it failed on the server, whose log has the cause"
        if not stop.is_set():
            self._end(cause)
