"""A process that makes runs in turns, so that the server's own is left to its pages."""

import atexit
import threading
from contextlib import suppress
from itertools import count
from typing import Any
from weakref import WeakSet

import loky
from loky.backend import get_context
from loky.backend.utils import kill_process_tree

from workbench.execution.replications import PULSE
from workbench.execution.scheduler import RoundRobinScheduler
from workbench.ui.server.runs.worker import Request, RunRequest, TraceDelta, serve

_numbers = count(1)
_engines: WeakSet["Engine"] = WeakSet()


class EngineDied(Exception):
    """The process has gone, and its runs with it. The next call starts another."""


class Engine:
    """`begin` and `advance` wait for the process, so only jobs on its `rota` call them."""

    def __init__(self) -> None:
        self.rota, self.runs = RoundRobinScheduler(), set[int]()
        self._process: Any = None
        self._pipe: Any = None
        self._forgotten: list[int] = []
        self._lock, self._closed = threading.Lock(), False
        _engines.add(self)

    def warm(self) -> None:
        """Starts the process ahead of its first run."""
        with self._lock:
            if self._process is None and not self._closed:
                context = get_context("loky")
                self._pipe, there = context.Pipe()
                self._process = context.Process(target=serve, args=(there,))
                self._process.start()
                there.close()

    def begin(self, recipe: RunRequest, seconds: float) -> tuple[int, TraceDelta]:
        """The run's number, and its first gain."""
        self.warm()
        run = next(_numbers)
        self.runs.add(run)
        return run, self._call(run, seconds, recipe)

    def advance(self, run: int, seconds: float) -> TraceDelta:
        if run not in self.runs:
            raise EngineDied
        return self._call(run, seconds, None)

    def forget(self, run: int) -> None:
        if run in self.runs:
            self.runs.discard(run)
            self._forgotten.append(run)
            self.rota.submit(self._tidy)

    def close(self) -> None:
        """Ends the process at once, with any that it started."""
        with self._lock:
            self._closed = True
            if self._process is not None and self._process.is_alive():
                kill_process_tree(self._process)

    def _tidy(self) -> bool:
        if self._forgotten:
            with suppress(EngineDied):
                self._call(0, 0, None)
        return False

    def _call(self, run: int, seconds: float, recipe: RunRequest | None) -> TraceDelta:
        forget, self._forgotten = self._forgotten, []
        if self._process is not None:
            with suppress(EOFError, OSError):
                self._pipe.send(Request(run, seconds, recipe, forget))
                while not self._pipe.poll(PULSE):
                    if not self._process.is_alive():  # A child of its may hold the pipe open.
                        raise EOFError
                return self._pipe.recv()
            with self._lock:
                self._pipe.close()
                self._process = None
        self.runs.clear()
        raise EngineDied


SHARED_ENGINES = [Engine() for _ in range(min(max(loky.cpu_count() - 1, 1), 4))]
"""For runs on formulas. The later ones start only when the first is busy."""


@atexit.register
def _close_all() -> None:
    for engine in list(_engines):
        engine.close()
