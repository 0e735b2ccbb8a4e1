"""A run that an engine is making, mirrored here as it grows."""

import logging
import threading
from collections.abc import Callable
from dataclasses import replace

from workbench.core.trace import Trace
from workbench.problems.user.definition import resolve_served
from workbench.scenarios.scenario import Scenario
from workbench.ui.server.runs.engine import SHARED_ENGINES, Engine, EngineDied
from workbench.ui.server.runs.recording import Recording, RunSnapshot
from workbench.ui.server.runs.worker import RunRequest, TraceDelta

MAX_STEPS_AHEAD = 1000
"""The most steps that are made before any viewer has been sent them."""
ATTEMPTS = 3

_log = logging.getLogger(__name__)


class LiveRun(Recording):
    """It goes on while a viewer keeps up with it, and starts again if its engine dies."""

    first_turn, turn = 0.02, 0.05
    """In seconds."""

    def __init__(self, scenario: Scenario, on_growth: Callable[[], None]) -> None:
        super().__init__(RunSnapshot(Trace({}), done=False))
        name = scenario.problem_options.problem
        self._recipe = RunRequest(
            scenario.flatten() | {"problem": resolve_served(name)}, name, None
        )
        self._on_growth, self._lock = on_growth, threading.RLock()
        self._engine: Engine | None = None
        self._mirror, self._run, self._deaths = Trace({}), 0, 0

    @property
    def can_finish(self) -> bool:
        """Whether it is finished, or on its way to that."""
        return self.snapshot.finished or not self.snapshot.done

    def subscribe(self, tell: Callable[[], None], steps: int) -> None:
        super().subscribe(tell, steps)
        with self._lock:
            if not self.snapshot.done:
                self._engine = self._engine or min(
                    SHARED_ENGINES, key=lambda engine: len(engine.runs)
                )
                self._engine.rota.submit(self._turn, urgent=not self._run)

    def end(self, why: str = "") -> None:
        """Makes no more, and keeps the steps so far."""
        with self._lock:
            if self._engine:
                self._engine.forget(self._run)
            self._engine, self._run, self._mirror = None, 0, Trace({})
            self._publish(replace(self.snapshot.interrupted(why), done=True))

    def _wanted(self) -> bool:
        return any(
            len(self.snapshot.captions) - sent < MAX_STEPS_AHEAD
            for sent in list(self.viewers.values())
        )

    def _turn(self) -> bool:
        engine, run = self._engine, self._run
        if not (engine and self._wanted()):
            return False
        try:
            if run:
                gain = engine.advance(run, self.turn)
            else:
                run, gain = engine.begin(self._recipe, self.first_turn)
        except EngineDied:
            gain = None
        with self._lock:
            if engine is not self._engine:  # It was ended meanwhile.
                engine.forget(run)
                return False
            self._run = run
            if gain:
                self._take(gain)
            else:
                self._died()
        self._on_growth()
        return self._engine is engine

    def _take(self, gain: TraceDelta) -> None:
        if gain.about:
            if not self._mirror.about and self.snapshot.trace.about:
                self.snapshot = RunSnapshot(
                    Trace({}), done=False, attempt=self.snapshot.attempt + 1
                )
            self._mirror.about = gain.about
            for name, columns in gain.tables.items():
                self._mirror.table(name).extend(len(next(iter(columns.values()))), **columns)
            self.snapshot.captions.extend(gain.story)
            self._publish(replace(self.snapshot, trace=self._mirror.snapshot(), done=gain.done))
        if gain.fault:
            _log.error("a run failed:\n%s", gain.fault[1])
            self.notice = self._failure(gain.fault[0])
        if gain.done or gain.fault:
            self.end()

    def _failure(self, summary: str) -> list[str]:
        return ["The run failed on the server:", "its log has the cause"]

    def _died(self) -> None:
        self._mirror, self._run = Trace({}), 0
        self._deaths += 1
        if self._deaths < ATTEMPTS:
            self.notice = ["The run was made again:", "the process that was making it crashed"]
        else:
            self.notice = ["The run was given up:", f"its process crashed {ATTEMPTS} times"]
            self.end()

    def _publish(self, cut: RunSnapshot) -> None:
        self.snapshot = cut
        for tell in list(self.viewers):
            tell()
