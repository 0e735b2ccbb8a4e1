"""One stage's line to the browser: the run that is streaming to it, and the slice that it shows."""

from collections.abc import Callable
from itertools import count
from typing import Any

from workbench.core.trace import Trace
from workbench.scenarios.scenario import Scenario
from workbench.ui.player.feed import Feed
from workbench.ui.player.section import Viewpoint
from workbench.ui.server.visit import on_leaving


class Channel:
    """Nothing is computed until `open`, and closing the tab cancels the run."""

    def __init__(self, send: Callable[[dict[str, Any]], None]) -> None:
        self.feed: Feed | None = None
        self._send, self._viewpoint = send, Viewpoint()
        self._source: tuple[Trace | Scenario, dict[str, Any]] | None = None
        self._listening, self._numbers = False, count(1)
        on_leaving(self._close)

    def open(self) -> None:
        self._listening = True
        self._begin()

    def load(self, source: Trace | Scenario, extras: dict[str, Any]) -> None:
        """In place of any run that is under way."""
        self._source = source, extras
        self._begin()

    def hear(self, data: Any) -> None:
        """Messages come from a visitor's browser: any that is malformed is dropped."""
        match data:
            case {"type": "more", "run": int(number)} if self.feed:
                self.feed.answered(number)
            case {"type": "stop"} if self.feed:
                self.feed.stop()
            case {"type": "view", "axes": [int(a), int(b)], "centre": bool(c), "maps": bool(m)}:
                self._viewpoint = Viewpoint((a, b), c, m)
                if self.feed:
                    self.feed.look(self._viewpoint)

    def _begin(self) -> None:
        before, self.feed = self.feed, None
        if before:
            before.cancel()
        if self._listening and self._source:
            self.feed = Feed(self._numbers, *self._source, self._viewpoint, self._send)

    def _close(self) -> None:
        self._source = None
        self._begin()
