"""The base class of pages that are drawn in the player's style. js/board.js is the other half."""

from typing import Any

import panel as pn
import param
from panel.custom import JSComponent


class PageView(JSComponent):
    """Shows a page with its theme and notices, and keeps its link in the address bar.

    Panel gives the container a CSS class from the Python class: `RacePage` is `.race-page`.
    """

    dark = param.Boolean(False)
    link = param.String("", doc="The query string for the address bar.")
    notice = param.List([], doc="A heading and the faults under it.")
    refusal = param.List([], doc="Why there is nothing to show.")
    drawn = param.Integer(0, doc="The browser adds 1 when the view is ready for results.")

    def __init__(self, **params: Any) -> None:
        super().__init__(sizing_mode="stretch_both", margin=0, **params)

    def set_dark(self, dark: bool) -> None:
        self.dark = dark

    @param.depends("drawn", watch=True)
    def _wait_for_page_load(self) -> None:
        pn.state.onload(self._on_ready)  # Panel drops changes made before the page has loaded.

    def _on_ready(self) -> None:
        """Is called when the page has loaded and the browser can take results."""
        raise NotImplementedError
