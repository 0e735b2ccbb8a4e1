"""What the three views share: the player's look, the address bar, a notice, and work under way."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import panel as pn
import param
from panel.custom import JSComponent

from workbench.ui.player import bundle
from workbench.ui.select.setup import Setup
from workbench.ui.select.task import Tasks

HERE = Path(__file__).parent

Change = Callable[[str, Any], object]


def script(view: str) -> str:
    return bundle.script(HERE / "js" / f"{view}.js", HERE / f"{view}.html")


class Board(JSComponent):
    dark = param.Boolean(False)
    link = param.String("")
    notice = param.List([], doc="A heading and the faults under it.")
    refusal = param.List([], doc="Why there is nothing to show.")
    drawn = param.Integer(0, doc="The browser counts this up when the view is ready for results.")

    _stylesheets = [bundle.stylesheet(), (HERE / "select.css").read_text("utf-8")]

    def __init__(self, change: Change, **params: Any) -> None:
        super().__init__(sizing_mode="stretch_both", margin=0, **params)
        self._change, self._tasks = change, Tasks(self._refuse)
        self._setup, self._listening = Setup(), False
        if pn.state.curdoc and pn.state.curdoc.session_context:
            pn.state.on_session_destroyed(lambda _: self._tasks.cancel())

    def present(self, setup: Setup) -> None:
        """This view is on show, with these settings."""
        self._setup, self.link = setup, setup.query()
        if self._listening:
            self._begin()

    def withdraw(self) -> None:
        self._listening = False
        self._tasks.cancel()

    @param.depends("drawn", watch=True)
    def _await_page(self) -> None:
        pn.state.onload(self._ready)  # Panel drops changes made before the page has loaded.

    def _ready(self) -> None:
        self._listening = True
        self._begin()

    def _begin(self) -> None:
        raise NotImplementedError

    def _refuse(self, *faults: str) -> None:
        self.refusal = list(faults)
