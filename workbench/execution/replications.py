"""Making a run's replications in several processes, and telling them in the run's own order."""

import marshal
import pickle
import time
from collections import deque
from contextlib import suppress
from multiprocessing.connection import wait
from numbers import Integral
from types import CodeType
from typing import Any, Self

import loky
from loky.backend import get_context
from loky.backend.reduction import dumps
from loky.backend.utils import kill_process_tree

from workbench.api.checkpoint import Inbox
from workbench.core.errors import InputError, quote
from workbench.core.loop import Run
from workbench.core.problem import Problem
from workbench.core.streams import ReplicationRequest
from workbench.execution.worker import Failure, serve

MAX_WORKERS = 256
PULSE = 0.5
"""Seconds between checks that the workers live. A dead one's subprocess may hold its pipe open."""
GRACE = 2.0

# cloudpickle's own way with code drops the file's name, and so the source lines of a traceback.
_REDUCERS = {CodeType: lambda code: (marshal.loads, (marshal.dumps(code),))}
_ADVICE = "Open files, locks and connections inside the function, or use workers=1"


class WorkerTraceback(Exception):
    """Shows a worker's traceback as the cause of its exception."""


def worker_count(workers: Any) -> int:
    """As in SciPy, -1 means one for each processor."""
    if isinstance(workers, Integral) and not isinstance(workers, bool):
        if workers == -1:
            return min(loky.cpu_count(), MAX_WORKERS)
        if 1 <= int(workers) <= MAX_WORKERS:
            return int(workers)
    raise InputError(
        f"workers must be a whole number from 1 to {MAX_WORKERS}, or -1 for one on each "
        f"processor, not {quote(workers)}"
    )


class Workers:
    """The processes start with the first batch, and none outlives the `with` block."""

    def __init__(self, run: Run, problem: Problem, count: int) -> None:
        self._run, self._count = run, min(count, run.budget - run.spent)
        try:
            self._packed = bytes(dumps((problem.simulate, run.context.streams), _REDUCERS))
        except Exception as error:
            raise InputError(
                f"the function cannot be sent to a worker ({error}). {_ADVICE}"
            ) from error
        self._processes: dict[Any, Any] = {}
        self._tasks: deque[ReplicationRequest] = deque()
        self._busy: dict[Any, ReplicationRequest] = {}
        self._errors: dict[int, BaseException] = {}

    def __enter__(self) -> Self:
        return self

    def __exit__(self, error: type[BaseException] | None, *_: object) -> None:
        for pipe in self._processes:
            pipe.close()
        deadline = time.monotonic() + (0 if error else GRACE)
        for process in self._processes.values():
            with suppress(KeyboardInterrupt):  # A second Ctrl-C must not leave any behind.
                process.join(max(deadline - time.monotonic(), 0))
            if process.is_alive():
                kill_process_tree(process)

    def fetch(self, inbox: Inbox) -> None:
        """Waits until the run's next replication is in the inbox. Later ones may be under way."""
        run = self._run
        if not self._processes:
            self._start()
        if not (self._tasks or self._busy or self._errors or run.spent in inbox):
            self._tasks.extend(order for order in run.wanted() if order.position not in inbox)
        self._hand_out()
        while run.spent not in inbox:
            if (error := self._errors.get(run.spent)) is not None:
                run.blame(error)
                raise error
            for order, outcome in self._collect():
                if isinstance(outcome, BaseException):
                    self._errors[order.position] = outcome
                    self._tasks.clear()  # Those before it are under way, and are still told.
                else:
                    inbox.put(order, outcome)
            self._hand_out()

    def _start(self) -> None:
        context = get_context("loky")
        for _ in range(self._count):
            here, there = context.Pipe()
            process = context.Process(target=serve, args=(there,))
            process.start()
            self._processes[here] = process
            there.close()
        for pipe in self._processes:
            with suppress(OSError):  # A dead worker is noticed when its answer is due.
                pipe.send_bytes(self._packed)

    def _hand_out(self) -> None:
        for pipe in self._processes:
            if self._tasks and pipe not in self._busy:
                task = self._tasks.popleft()
                self._busy[pipe] = task
                with suppress(OSError):
                    pipe.send(task)

    def _collect(self) -> list[tuple[ReplicationRequest, float | BaseException]]:
        ready = wait(list(self._busy), PULSE)
        ready = ready or [pipe for pipe in self._busy if not self._processes[pipe].is_alive()]
        return [(self._busy.pop(pipe), self._receive(pipe)) for pipe in ready]

    def _receive(self, pipe: Any) -> float | BaseException:
        with suppress(EOFError, OSError):
            if pipe.poll():
                outcome = pipe.recv()
                return _revive(outcome) if isinstance(outcome, Failure) else outcome
        process = self._processes[pipe]
        process.join(GRACE)
        return ChildProcessError(
            f"a worker died with exit code {process.exitcode}: the function may have crashed, "
            "or run out of memory"
        )


def _revive(failure: Failure) -> BaseException:
    """The worker's exception, or a RuntimeError in its words if it cannot be rebuilt here."""
    error: BaseException = RuntimeError(failure.summary)
    if failure.loading:
        error = InputError(
            f"the function cannot be sent to a worker ({failure.summary}). {_ADVICE}"
        )
    elif failure.pickled:
        with suppress(Exception):
            error = pickle.loads(failure.pickled)
    error.__cause__ = WorkerTraceback(f"\n{failure.trace}")
    return error
