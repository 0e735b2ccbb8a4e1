"""The server's runs. Visitors who ask for the same one share it."""

import threading
from collections.abc import Callable

import loky

from workbench.core.errors import InputError
from workbench.scenarios.scenario import Scenario
from workbench.ui.common.links import to_query
from workbench.ui.server.runs.costly import CostlyMaking
from workbench.ui.server.runs.making import Making
from workbench.ui.server.runs.recording import Recording

MAX_BYTES = 200_000_000
"""For all the runs together. Past it, those that nobody is watching go, the oldest first."""
SURE_BYTES = 5_000_000
"""A run is never cut short for want of memory before it is this large."""
MAX_KEPT = 100
MAX_COSTLY = max(loky.cpu_count(), 2)
"""The most simulators that run at once."""


class Shelf:
    def __init__(self) -> None:
        self._runs: dict[str, Making] = {}
        self._lock = threading.RLock()

    def borrow(self, scenario: Scenario, tell: Callable[[], None]) -> Making:
        """The scenario's run, with `tell` as a viewer. A costly one is not started."""
        key = to_query(scenario)
        with self._lock:
            run = self._runs.pop(key, None)
            costly = scenario.subject.surface().costly
            if run is None or not (costly or run.whole):
                run = (CostlyMaking if costly else Making)(scenario, self._make_room)
            self._runs[key] = run
            run.follow(tell, 0)
        return run

    def give_back(self, run: Recording, tell: Callable[[], None]) -> None:
        """An unfinished run ends with its last viewer. Only a costly one is then kept."""
        with self._lock:
            run.leave(tell)
            if run.viewers or not isinstance(run, Making):
                return
            run.end()
            costly = isinstance(run, CostlyMaking)
            if not (run.cut.trace.rows("observations") if costly else run.whole):
                self._runs = {key: kept for key, kept in self._runs.items() if kept is not run}

    def start(self, run: CostlyMaking) -> None:
        with self._lock:
            busy = [r for r in self._runs.values() if isinstance(r, CostlyMaking) and r.running]
            if len(busy) >= MAX_COSTLY and run not in busy:
                raise InputError(f"this server runs {MAX_COSTLY} simulators at once, and is busy")
            run.start()

    def _make_room(self) -> None:
        with self._lock:
            sizes = {run: run.cut.size for run in self._runs.values()}
            total = sum(sizes.values())
            # Costly runs go last, as they are the dearest to make again.
            for key in sorted(self._runs, key=lambda k: isinstance(self._runs[k], CostlyMaking)):
                full = total > MAX_BYTES or len(self._runs) > MAX_KEPT
                if full and not self._runs[key].viewers:
                    total -= sizes.pop(self._runs.pop(key))
            for run, size in sizes.items():
                if total > MAX_BYTES and size > SURE_BYTES and not run.cut.done:
                    run.end("The server is short of memory.")


SHELF = Shelf()
