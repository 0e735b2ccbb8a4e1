"""The browser tab that a page is being made for. In tests and notebooks there is none."""

import asyncio
import threading
from collections.abc import Callable

import panel as pn


def on_session_end(act: Callable[[], object]) -> None:
    """Panel notices about 25 seconds after the tab has closed."""
    if pn.state.curdoc and pn.state.curdoc.session_context:
        pn.state.on_session_destroyed(lambda _: act())


def confine_to_loop() -> None:
    """Makes the tab's document safe for other threads to send to.

    Panel has them call `add_next_tick_callback`. That touches the document's held events, and
    Bokeh's current document, which all threads share: a message may be lost, or go astray.
    """
    document = pn.state.curdoc
    if not (document and (session := document.session_context)):
        return
    loop, home = asyncio.get_running_loop(), threading.get_ident()
    add = document.add_next_tick_callback

    def add_on_loop(callback: Callable[[], None]) -> object:
        if threading.get_ident() != home:
            return loop.call_soon_threadsafe(add_on_loop, callback)
        return None if session.destroyed else add(callback)

    document.add_next_tick_callback = add_on_loop


class BrowserSession:
    def __init__(self) -> None:
        self._document = pn.state.curdoc
        self._session = self._document and self._document.session_context

    def call_soon(self, act: Callable[[], None]) -> None:
        """Acts on the page's own thread, unless the visitor has left. Any thread may call this."""
        if not self._session:
            act()
        elif not self._session.destroyed:
            self._document.add_next_tick_callback(
                lambda: None if self._session.destroyed else act()
            )
