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

    _stylesheets = [bundle.stylesheet(), (HERE / "select.css").read_text("utf-8")]

    def __init__(self, change: Change, **params: Any) -> None:
        super().__init__(sizing_mode="stretch_both", margin=0, **params)
        self._change, self._tasks = change, Tasks(self._refuse)
        self._setup = Setup()
        if pn.state.curdoc and pn.state.curdoc.session_context:
            pn.state.on_session_destroyed(lambda _: self._tasks.cancel())

    def present(self, setup: Setup) -> None:
        """This view is on show, with these settings."""
        self._setup, self.link = setup, setup.query()
        self._begin()

    def withdraw(self) -> None:
        self._tasks.cancel()

    def _begin(self) -> None:
        raise NotImplementedError

    def _refuse(self, *faults: str) -> None:
        self.refusal = list(faults)
