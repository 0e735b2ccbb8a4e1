"""One stage's line to the browser: the run that is streaming to it, and the slice that it shows."""

from collections.abc import Callable
from typing import Any

from workbench.core.trace import Trace
from workbench.ui.player.feed import Feed, Start
from workbench.ui.player.section import Viewpoint
from workbench.ui.visit import on_leaving


class Channel:
    """Nothing is computed until `open`, and closing the tab cancels the run."""

    def __init__(self, send: Callable[[dict[str, Any]], None]) -> None:
        self.feed: Feed | None = None
        self._send, self._viewpoint = send, Viewpoint()
        self._source: tuple[Trace | Start, dict[str, Any]] | None = None
        self._listening, self._runs = False, 0
        on_leaving(self._cancel)

    def open(self) -> None:
        self._listening = True
        self._begin()

    def load(self, source: Trace | Start, extras: dict[str, Any]) -> None:
        """In place of any run that is under way."""
        self._source = source, extras
        self._begin()

    def hear(self, data: Any) -> None:
        """Messages come from a visitor's browser: any that is malformed is dropped."""
        match data:
            case {"type": "stop"} if self.feed:
                self.feed.stop()
            case {"type": "view", "axes": [int(a), int(b)], "centre": bool(c), "maps": bool(m)}:
                self._viewpoint = Viewpoint((a, b), c, m)
                if self.feed:
                    self.feed.look(self._viewpoint)

    def _begin(self) -> None:
        self._cancel()
        if self._listening and self._source:
            self._runs += 1
            self.feed = Feed(self._runs, *self._source, self._viewpoint, self._send)

    def _cancel(self) -> None:
        if self.feed:
            self.feed.cancel()
        self.feed = None
