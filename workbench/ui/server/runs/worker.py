"""What an engine's process does: advances runs, and reports what each has gained."""

import os
import signal
import time
import traceback
from contextlib import suppress
from multiprocessing.connection import Connection
from typing import Any, NamedTuple

from workbench.core.replay import replay
from workbench.core.trace import Table, Trace
from workbench.execution.worker import follow
from workbench.problems.user.definition import ProblemDefinition
from workbench.problems.user.replication import SimulatorError
from workbench.scenarios.scenario import Scenario, unflatten
from workbench.ui.player.captions import describe_step
from workbench.ui.player.formatting import StepCaptions


class RunRequest(NamedTuple):
    settings: dict[str, Any]
    name: ProblemDefinition
    """The problem as visitors know it, which tells nothing of the server's files."""
    saved: Trace | None
    """The run so far, if it is to go on from there."""


class Request(NamedTuple):
    run: int
    seconds: float
    """At least one replication is made."""
    recipe: RunRequest | None
    """Only with a run's first request."""
    forget: list[int]


class TraceDelta(NamedTuple):
    about: dict[str, Any]
    tables: dict[str, dict[str, Any]]
    story: list[StepCaptions]
    done: bool
    fault: tuple[str, str] | None
    """What ended the run early: in a sentence, and as a traceback."""


class _Job:
    def __init__(self, recipe: RunRequest) -> None:
        self._run, self._problem = Scenario.parse(unflatten(recipe.settings)).start()
        self._run.trace.about["problem"]["problem"] = recipe.name
        self._sent: dict[str, int] = {}
        if recipe.saved is not None:
            replay(self._run, recipe.saved)

    def advance(self, seconds: float) -> TraceDelta:
        """If the simulator fails, what came before that is still reported."""
        run, until, fault = self._run, time.monotonic() + seconds, None
        try:
            while not run.done:
                run.advance(self._problem)
                if time.monotonic() >= until:
                    break
        except BaseException as error:  # A user's function may call exit().
            fault = _told(error)
        trace, told = run.trace, self._sent.get("steps", 0)
        story = [describe_step(trace, step) for step in range(told, trace.rows("steps"))]
        tables = {name: new for name, table in trace.items() if (new := self._new(name, table))}
        return TraceDelta(trace.about, tables, story, run.done, fault)

    def _new(self, name: str, table: Table) -> dict[str, Any]:
        start, self._sent[name] = self._sent.get(name, 0), table.rows
        return {key: column[start:] for key, column in table.items() if table.rows > start}


def serve(pipe: Connection) -> None:
    """Answers requests until the pipe is closed."""
    signal.signal(signal.SIGINT, lambda *_: None)  # Ctrl-C is the server's to act on.
    follow(os.getppid())
    jobs: dict[int, _Job] = {}
    with suppress(EOFError, OSError):
        while True:
            request = pipe.recv()
            for run in request.forget:
                jobs.pop(run, None)
            pipe.send(_answer(request, jobs) if request.run else None)


def _answer(request: Request, jobs: dict[int, _Job]) -> TraceDelta:
    try:
        if request.recipe:
            jobs[request.run] = _Job(request.recipe)
        gain = jobs[request.run].advance(request.seconds)
    except Exception as error:
        gain = TraceDelta({}, {}, [], False, _told(error))
    if gain.done or gain.fault:
        jobs.pop(request.run, None)
    return gain


def _told(error: BaseException) -> tuple[str, str]:
    """Visitors see the first. The rest of any message may name the server's files."""
    own = isinstance(error, SimulatorError)
    cause = str(error).partition("\n")[0] if own else f"It raised {type(error).__name__}."
    return cause, "".join(traceback.format_exception(error))
