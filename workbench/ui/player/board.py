"""A view in the player's look, which keeps the address bar and shows notices: see js/board.js."""

from typing import Any

import panel as pn
import param
from panel.custom import JSComponent


class PageView(JSComponent):
    dark = param.Boolean(False)
    link = param.String("")
    notice = param.List([], doc="A heading and the faults under it.")
    refusal = param.List([], doc="Why there is nothing to show.")
    drawn = param.Integer(0, doc="The browser counts this up when the view is ready for results.")

    def __init__(self, **params: Any) -> None:
        super().__init__(sizing_mode="stretch_both", margin=0, **params)

    def set_dark(self, dark: bool) -> None:
        self.dark = dark

    @param.depends("drawn", watch=True)
    def _wait_for_page_load(self) -> None:
        pn.state.onload(self._on_ready)  # Panel drops changes made before the page has loaded.

    def _on_ready(self) -> None:
        raise NotImplementedError
