"""The browser tab that a page is being made for. In tests and notebooks there is none."""

from collections.abc import Callable

import panel as pn


def on_leaving(act: Callable[[], object]) -> None:
    """Panel notices about 25 seconds after the tab has closed."""
    if pn.state.curdoc and pn.state.curdoc.session_context:
        pn.state.on_session_destroyed(lambda _: act())


class Visit:
    def __init__(self) -> None:
        self._document = pn.state.curdoc
        self._session = self._document and self._document.session_context

    def later(self, act: Callable[[], None]) -> None:
        """Acts on the page's own thread, unless the visitor has left. Any thread may call this."""
        if not self._session:
            act()
        elif not self._session.destroyed:
            self._document.add_next_tick_callback(
                lambda: None if self._session.destroyed else act()
            )
