"""Streams one run to one browser, no faster than that takes it in."""

import threading
import time
from collections.abc import Callable, Iterator
from typing import Any

from workbench.core.trace import Trace
from workbench.execution.jobs import AWAITED, ROTA
from workbench.scenarios.scenario import Scenario
from workbench.ui.player.reel import STEPS_PER_MESSAGE, Reel
from workbench.ui.player.section import Viewpoint
from workbench.ui.server.runs.costly import CostlyMaking
from workbench.ui.server.runs.recording import Cut, Recording
from workbench.ui.server.runs.shelf import SHELF

WINDOW = 2
"""The most messages with rows that the browser has not yet answered."""
PAUSE = 0.25
"""Seconds for which a few new steps wait for more, as each message has a cost of its own."""


class Feed:
    """Its methods return at once: all the work is done on the rota's thread."""

    def __init__(
        self,
        numbers: Iterator[int],
        source: Trace | Scenario,
        extras: dict[str, Any],
        viewpoint: Viewpoint,
        send: Callable[[dict[str, Any]], None],
    ) -> None:
        """The browser takes a higher one of `numbers` for a new run."""
        self.reel: Reel | None = None
        self._numbers, self._number, self._extras = numbers, next(numbers), extras
        self._source: Trace | Scenario | None = source
        self._viewpoint, self._send = viewpoint, send
        self._cancelled = self._stopping = False
        self._sent = self._answered = 0
        self._due = 0.0
        self._status: dict[str, Any] = {"progress": None, "notice": []}
        self.recording = Recording(Cut(Trace({}), done=False))
        AWAITED.add(self)
        ROTA.submit(self._turn)

    def cancel(self) -> None:
        AWAITED.discard(self)
        self._cancelled = True
        self._wake()

    def stop(self) -> None:
        """Keeps the steps so far. Others who watch the same run go on, unless it is costly."""
        if isinstance(self.recording, CostlyMaking):
            threading.Thread(target=self.recording.end, daemon=True).start()
        else:
            self._stopping = True
            self._wake()

    def start(self) -> None:
        """Asks for a costly run to be made, or to go on."""
        if isinstance(self.recording, CostlyMaking):
            SHELF.start(self.recording)

    @property
    def busy(self) -> bool:
        """Whether a costly run is under way."""
        return isinstance(self.recording, CostlyMaking) and self.recording.running

    def look(self, viewpoint: Viewpoint) -> None:
        self._viewpoint = viewpoint
        self._wake()

    def answered(self, number: int) -> None:
        if number == self._number:
            self._answered += 1
            self._wake()

    def _wake(self) -> None:
        ROTA.submit(self._turn, first=not self._sent)

    def _turn(self) -> bool:
        if self._cancelled:
            SHELF.give_back(self.recording, self._wake)
            return False
        try:
            self._attach()
            self._work()
        except Exception:
            self._send({"run": self._number, "failed": True})
            self.cancel()
            raise
        return False

    def _attach(self) -> None:
        recording, source, self._source = self.recording, self._source, None
        if isinstance(source, Scenario):
            self.recording = SHELF.borrow(source, self._wake)
        elif source is not None:
            self.recording = Recording(Cut(source))
        elif self._stopping and not (recording.cut.done or isinstance(recording, CostlyMaking)):
            self.recording = Recording(recording.cut.closed())
            SHELF.give_back(recording, self._wake)

    def _work(self) -> None:
        recording, cut, viewpoint = self.recording, self.recording.cut, self._viewpoint
        if self.reel and self.reel.take != cut.take:
            self.reel, self._number = None, next(self._numbers)
            self._sent = self._answered = 0
            self._status = {}
        pausing = time.monotonic() < self._due
        playable = cut.trace.rows("steps") and cut.trace.rows("observations")
        if playable and self._sent - self._answered < WINDOW:
            self.reel = self.reel or Reel(self._number, cut, self._extras)
            if self.reel.owes(cut, viewpoint, STEPS_PER_MESSAGE if pausing else 1):
                self._sent += 1
                self._tell(self.reel.next(cut, viewpoint))
                recording.follow(self._wake, self.reel.steps)
        status = {"progress": recording.progress(), "notice": recording.notice}
        if status != self._status and not pausing:
            self._status = status
            self._tell({"run": self._number, "status": status, "link": self._extras.get("link")})

    def _tell(self, message: dict[str, Any]) -> None:
        if self._cancelled:
            return
        self._send(message)
        AWAITED.discard(self)
        if time.monotonic() >= self._due:
            self._due = time.monotonic() + PAUSE
            timer = threading.Timer(PAUSE, self._resume)
            timer.daemon = True
            timer.start()

    def _resume(self) -> None:
        self._due = 0
        self._wake()
