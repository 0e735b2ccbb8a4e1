"""Gets the trace of the run that the page is playing, without making that run a second time."""

from collections.abc import Callable

import panel as pn

from workbench.core.trace import Trace
from workbench.scenarios.scenario import Scenario
from workbench.ui.server.runs.cache import RUN_CACHE
from workbench.ui.server.runs.recording import Recording
from workbench.ui.server.session import BrowserSession, on_session_end


class FinishedRun:
    """Watches one scenario's run in the server's cache, and calls `on_finish` when it is complete.

    It does nothing outside a served page, and leaves a user's costly simulator alone.
    """

    def __init__(self, on_finish: Callable[[], None]) -> None:
        self._on_finish, self._session = on_finish, BrowserSession()
        self._scenario: Scenario | None = None
        self._recording: Recording | None = None
        self._trace: Trace | None = None
        self._is_loaded = False
        if self._session.is_served:
            pn.state.onload(self._start)  # Panel drops changes made before the page has loaded.
            on_session_end(self._release)

    def trace_of(self, scenario: Scenario) -> Trace | None:
        """Returns the scenario's trace, or None until its run is complete."""
        return self._trace if scenario is self._scenario else None

    def follow(self, scenario: Scenario) -> None:
        """Watches this scenario's run in place of any other."""
        if scenario is not self._scenario:
            self._release()
            self._scenario, self._trace = scenario, None
            self._acquire()

    def _start(self) -> None:
        self._is_loaded = True
        self._acquire()

    def _acquire(self) -> None:
        scenario = self._scenario
        if self._is_loaded and scenario and not scenario.problem_options.surface().is_costly:
            self._recording = RUN_CACHE.acquire(scenario, self._on_growth)
            self._on_growth()

    def _on_growth(self) -> None:
        """Is called on any thread."""
        if (recording := self._recording) and recording.snapshot.done:
            self._session.call_soon(self._take_trace)

    def _take_trace(self) -> None:
        if self._recording and (snapshot := self._recording.snapshot).done:
            self._release()
            if snapshot.finished:
                self._trace = snapshot.trace
                self._on_finish()

    def _release(self) -> None:
        recording, self._recording = self._recording, None
        if recording:
            RUN_CACHE.release(recording, self._on_growth)
