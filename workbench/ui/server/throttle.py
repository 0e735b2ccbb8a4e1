"""Limits how many sessions the server holds, and how quickly new ones start."""

import asyncio
from collections.abc import Callable
from typing import Any

import panel as pn
from bokeh.application.handlers import Handler

from workbench.execution.scheduler import AWAITING_FIRST_RESULT
from workbench.ui.server.session import on_session_end

MAX_SESSIONS = 150
POLL_SECONDS, IDLE_POLLS, MAX_POLLS = 0.01, 8, 60
"""The pause between new pages is counted in polls, so that a blocked loop does not use it up."""

_open_sessions: set[object] = set()


def open_session_count() -> int:
    """Returns how many tabs are open. One counts for about 25 seconds after it has closed."""
    return len(_open_sessions)


class SessionThrottle(Handler):
    """Starts one session at a time, with a pause after each.

    Building a page blocks the event loop, and the pause lets the server answer those already in.
    It ends once nobody has been waiting for a first result for `IDLE_POLLS`, or after `MAX_POLLS`.
    """

    def __init__(self) -> None:
        super().__init__()
        self._lock = asyncio.Lock()
        self._pause: asyncio.Task[None] | None = None

    def modify_document(self, doc: object) -> None:
        """Adds nothing to the page. Bokeh requires this method."""

    async def on_session_created(self, session_context: object) -> None:
        await self._lock.acquire()
        self._pause = asyncio.create_task(self._release_later())  # It starts after the build.

    async def _release_later(self) -> None:
        idle_polls = 0
        for _ in range(MAX_POLLS):
            await asyncio.sleep(POLL_SECONDS)
            idle_polls = 0 if AWAITING_FIRST_RESULT else idle_polls + 1
            if idle_polls == IDLE_POLLS:
                break
        self._lock.release()


def limit_sessions(build_page: Callable[[], Any]) -> Callable[[], Any]:
    """Wraps `build_page`, so that it returns a refusal while `MAX_SESSIONS` are open."""

    def build_or_refuse() -> Any:
        if len(_open_sessions) >= MAX_SESSIONS:
            refusal = f"This server has {MAX_SESSIONS} tabs open, which is its limit."
            return pn.pane.HTML(f"<h2>{refusal} Try again in a minute.</h2>", margin=40)
        _open_sessions.add(session := object())
        on_session_end(lambda: _open_sessions.discard(session))
        return build_page()

    return build_or_refuse
