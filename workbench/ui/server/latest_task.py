"""What a page works out from its results, off the event loop. Only the latest wish counts."""

import time
from collections.abc import Callable
from typing import Any, TypeVar

import panel as pn

from workbench.execution.scheduler import AWAITING_FIRST_RESULT, RoundRobinScheduler
from workbench.ui.server.session import BrowserSession

T = TypeVar("T")

REST, LONG_REST = 3, 20
"""After a passing job, the thread takes no other for this many times as long."""
LATELY = 3
"""The rest is long if anyone has asked for a run in so many seconds."""


class ThrottledScheduler(RoundRobinScheduler):
    """A thread for jobs that cannot be cut into short turns, and so would hold up Explore's."""

    rested = 0.0


SUMMARY_THREAD, PLOT_THREAD, SETUP_THREAD = (
    ThrottledScheduler(),
    ThrottledScheduler(),
    ThrottledScheduler(),
)


class LatestOnlyTask:
    """Without a browser tab, as in tests and notebooks, it does everything at once."""

    def __init__(self, desk: ThrottledScheduler) -> None:
        self._desk, self._visit = desk, BrowserSession()
        self._served = bool(pn.state.curdoc and pn.state.curdoc.session_context)
        self._wishes: list[tuple[Callable[[], Any], Callable[[Any], None], bool]] = []
        self._result: list[Callable[[], None]] = []
        self._loaded = not self._served
        if self._served:
            pn.state.onload(self._load)  # Panel drops changes made before the page has loaded.

    def submit(
        self, make: Callable[[], T], take: Callable[[T], None], skippable: bool = False
    ) -> None:
        """`take` gets what `make` returns, on the page's own thread. Any thread may call this.

        A `passing` job shows work under way, and is left out if the desk is busy.
        """
        if not self._served:
            take(make())
        elif not skippable or time.monotonic() > self._desk.rested:
            self._wishes.append((make, take, skippable))
            self._desk.submit(self._turn, urgent=False)

    def _turn(self) -> bool:
        wishes = [self._wishes.pop(0) for _ in range(len(self._wishes))]
        began = time.monotonic()
        if not wishes or (all(wish[2] for wish in wishes) and began < self._desk.rested):
            return False
        make, take, passing = wishes[-1]
        made = make()
        if passing:
            now = time.monotonic()
            rest = LONG_REST if now - AWAITING_FIRST_RESULT.latest < LATELY else REST
            self._desk.rested = now + rest * (now - began)
        self._result = [lambda: take(made)]
        self._visit.call_soon(self._deliver)
        return False

    def _load(self) -> None:
        self._loaded = True
        self._deliver()

    def _deliver(self) -> None:
        if self._loaded and (result := self._result):
            result.pop()()
