"""The base classes of the player and the pages' views. js/board.js is `PageView`'s other half."""

from typing import Any

import panel as pn
import param
from panel.custom import JSComponent

from workbench.core.errors import InputError
from workbench.ui.common.shell import CHANGE_REFUSED_HEADING, LINK_FAULTS_HEADING, page_shell


class ThemedView(JSComponent):
    """Fills the space that it is given, follows the page's theme, and shows a notice."""

    dark = param.Boolean(False)
    notice = param.List([], doc="A heading and the faults under it.")

    def __init__(self, **params: Any) -> None:
        super().__init__(sizing_mode="stretch_both", margin=0, **params)

    def as_page(self, name: str) -> Any:
        """Returns the page that has this view as its main area, and no sidebar."""
        return page_shell(name, self, on_theme=self.set_dark)

    def set_dark(self, dark: bool) -> None:
        self.dark = dark

    def show_link_faults(self, faults: list[str]) -> None:
        if faults:
            self.notice = [LINK_FAULTS_HEADING, *faults]

    def show_refusal(self, error: InputError, heading: str = CHANGE_REFUSED_HEADING) -> None:
        """Shows why a request, by default a change of settings, was not carried out."""
        self.notice = [heading, *error.faults]


class PageView(ThemedView):
    """Shows a page's results once the browser is ready, and keeps its link in the address bar."""

    link = param.String("", doc="The query string for the address bar.")
    refusal = param.List([], doc="Why there is nothing to show.")
    drawn = param.Integer(0, doc="The browser adds 1 when the view is ready for results.")

    @param.depends("drawn", watch=True)
    def _wait_for_page_load(self) -> None:
        pn.state.onload(self._on_ready)  # Panel drops changes made before the page has loaded.

    def _on_ready(self) -> None:
        """Is called when the page has loaded and the browser can take results."""
