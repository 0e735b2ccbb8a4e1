"""Gives access to the browser session that a page is built for. Tests and notebooks have none."""

from collections.abc import Callable

import panel as pn


def on_session_end(callback: Callable[[], object]) -> None:
    """Calls `callback` when the session ends, about 25 seconds after its tab has closed."""
    if BrowserSession().is_served:
        pn.state.on_session_destroyed(lambda _: callback())


class BrowserSession:
    """Remembers the current session, so that other threads can update its page."""

    def __init__(self) -> None:
        self._document = pn.state.curdoc
        self._context = self._document and self._document.session_context
        self.is_served = bool(self._context)

    def call_soon(self, callback: Callable[[], None]) -> None:
        """Runs `callback` on the event loop, unless the visitor has left. This is thread-safe."""
        if not self._context:
            callback()
        elif not self._context.destroyed:
            self._document.add_next_tick_callback(
                lambda: None if self._context.destroyed else callback()
            )
