"""Computes what a page shows off the event loop, where only the latest request matters."""

import time
from collections.abc import Callable
from typing import Any, TypeVar

import panel as pn

from workbench.execution.scheduler import AWAITING_FIRST_RESULT, RoundRobinScheduler
from workbench.ui.server.session import BrowserSession

T = TypeVar("T")

PAUSE_FACTOR, BUSY_PAUSE_FACTOR = 3, 20
"""After a skippable task, its thread skips others for this many times the task's duration."""
BUSY_SECONDS = 3
"""The server counts as busy if anyone has asked for a run this recently."""


class ThrottledScheduler(RoundRobinScheduler):
    """Runs, on its own thread, tasks that are too long for the turns of Explore's scheduler."""

    paused_until = 0.0  # Skippable tasks are left out until then, by `time.monotonic`.


SUMMARY_THREAD, PLOT_THREAD, SETUP_THREAD = (ThrottledScheduler() for _ in range(3))


class LatestOnlyTask:
    """Runs one task at a time; a new request replaces a waiting one.

    Without a browser session, as in tests and notebooks, it runs each task at once.
    """

    def __init__(self, thread: ThrottledScheduler) -> None:
        self._thread, self._session = thread, BrowserSession()
        self._requests: list[tuple[Callable[[], Any], Callable[[Any], None], bool]] = []
        self._undelivered: list[Callable[[], None]] = []
        self._is_loaded = not self._session.is_served
        if self._session.is_served:
            pn.state.onload(self._on_load)  # Panel drops changes made before the page has loaded.

    def submit(
        self, compute: Callable[[], T], show: Callable[[T], None], skippable: bool = False
    ) -> None:
        """Passes what `compute` returns to `show`, on the event loop. Any thread may call this.

        A `skippable` task shows work under way, and is left out while the thread is paused.
        """
        if not self._session.is_served:
            show(compute())
        elif not skippable or time.monotonic() > self._thread.paused_until:
            self._requests.append((compute, show, skippable))
            self._thread.submit(self._run_latest, urgent=False)

    def _run_latest(self) -> bool:
        requests = [self._requests.pop(0) for _ in range(len(self._requests))]
        began, all_skippable = time.monotonic(), all(request[2] for request in requests)
        if not requests or (all_skippable and began < self._thread.paused_until):
            return False
        compute, show, skippable = requests[-1]
        result = compute()
        if skippable:
            now = time.monotonic()
            is_busy = now - AWAITING_FIRST_RESULT.last_added < BUSY_SECONDS
            factor = BUSY_PAUSE_FACTOR if is_busy else PAUSE_FACTOR
            self._thread.paused_until = now + factor * (now - began)
        self._undelivered = [lambda: show(result)]
        self._session.call_soon(self._deliver)
        return False

    def _on_load(self) -> None:
        self._is_loaded = True
        self._deliver()

    def _deliver(self) -> None:
        if self._is_loaded and (undelivered := self._undelivered):
            undelivered.pop()()
