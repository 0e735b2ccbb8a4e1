"""A run on a user's simulator: it has a process to itself, and goes only when it is asked to."""

import time
from collections.abc import Callable

from workbench.scenarios.scenario import Scenario
from workbench.ui.server.runs.engine import Engine
from workbench.ui.server.runs.live_run import LiveRun
from workbench.ui.server.runs.recording import Recording
from workbench.ui.server.runs.worker import TraceDelta

_LOG = "The server's log has the whole message."


class SimulatorRun(LiveRun):
    """Stopping it ends the process at once. Starting it again repeats no replication."""

    first_turn = turn = 0  # Each replication is reported before the next begins.

    def __init__(self, scenario: Scenario, on_growth: Callable[[], None]) -> None:
        super().__init__(scenario, on_growth)
        self._budget = scenario.plan.basics.budget
        self._since: tuple[float, int] | None = None
        self._seconds_each: float | None = None

    @property
    def running(self) -> bool:
        return self._engine is not None

    def subscribe(self, tell: Callable[[], None], steps: int) -> None:
        Recording.subscribe(self, tell, steps)

    def start(self) -> None:
        with self._lock:
            if not (self.running or self.snapshot.finished):
                saved = self.snapshot.trace if self.snapshot.trace.about else None
                self._recipe, self.notice = self._recipe._replace(saved=saved), []
                self._engine, self._since = Engine(), None
                self._engine.rota.submit(self._turn)
                self._publish(self.snapshot)

    def end(self, why: str = "") -> None:
        with self._lock:
            engine = self._engine
            super().end(why)
        if engine:
            engine.close()

    def progress(self) -> dict[str, object]:
        spent, each = self.snapshot.trace.rows("observations"), self._seconds_each
        state = "finished" if self.snapshot.finished else "stopped" if spent else "waiting"
        return {
            "state": "running" if self.running else state,
            "spent": spent,
            "budget": self._budget,
            "seconds": each and round(each * (self._budget - spent)),
        }

    def _wanted(self) -> bool:
        return True

    def _take(self, gain: TraceDelta) -> None:
        """The first gain is left out of the pace, as it includes starting the process."""
        if self._since and (made := len(gain.tables.get("observations", {}).get("value", ()))):
            began, before = self._since
            self._since = began, before + made
            self._seconds_each = (time.monotonic() - began) / (before + made)
        self._since = self._since or (time.monotonic(), 0)
        super()._take(gain)

    def _failure(self, summary: str) -> list[str]:
        return ["The simulator failed. What came before is kept.", summary, _LOG]

    def _died(self) -> None:
        self.notice = self._failure("Its process died: it crashed, or ran out of memory.")[:2]
        self.end()
