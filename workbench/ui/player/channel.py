"""One stage's line to the browser: the run that is streaming to it, and the slice that it shows."""

from collections.abc import Callable
from itertools import count
from typing import Any

from workbench.core.trace import Trace
from workbench.scenarios.scenario import Scenario
from workbench.ui.player.stage_slice import SliceRequest
from workbench.ui.player.stream import RunStream
from workbench.ui.server.session import on_session_end


class PlayerChannel:
    """Nothing is computed until `open`, and closing the tab cancels the run."""

    def __init__(self, send: Callable[[dict[str, Any]], None]) -> None:
        self.stream: RunStream | None = None
        self._send, self._viewpoint = send, SliceRequest()
        self._source: tuple[Trace | Scenario, dict[str, Any]] | None = None
        self._is_open, self._run_numbers = False, count(1)
        on_session_end(self._close)

    def open(self) -> None:
        self._is_open = True
        self._restart_stream()

    def load(self, source: Trace | Scenario, extras: dict[str, Any]) -> None:
        """In place of any run that is under way."""
        self._source = source, extras
        self._restart_stream()

    def handle_message(self, data: Any) -> None:
        """Messages come from a visitor's browser: any that is malformed is dropped."""
        match data:
            case {"type": "more", "run": int(number)} if self.stream:
                self.stream.acknowledge(number)
            case {"type": "stop"} if self.stream:
                self.stream.stop()
            case {"type": "view", "axes": [int(a), int(b)], "centre": bool(c), "maps": bool(m)}:
                self._viewpoint = SliceRequest((a, b), c, m)
                if self.stream:
                    self.stream.set_slice(self._viewpoint)

    def _restart_stream(self) -> None:
        before, self.stream = self.stream, None
        if before:
            before.cancel()
        if self._is_open and self._source:
            self.stream = RunStream(self._run_numbers, *self._source, self._viewpoint, self._send)

    def _close(self) -> None:
        self._source = None
        self._restart_stream()
