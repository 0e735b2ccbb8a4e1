"""What the three views share: their settings, and work under way."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from workbench.ui.pages.select.setup import Setup
from workbench.ui.player import bundle
from workbench.ui.player.board import View
from workbench.ui.server.background import Background
from workbench.ui.server.tasks import Tasks
from workbench.ui.server.visit import Visit, on_leaving

HERE = Path(__file__).parent

Change = Callable[[str, Any], object]


def script(view: str) -> str:
    return bundle.script(HERE / "js" / f"{view}.js", HERE / f"{view}.html")


class Board(View):
    _stylesheets = [bundle.stylesheet(), (HERE / "select.css").read_text("utf-8")]

    def __init__(self, change: Change, **params: Any) -> None:
        super().__init__(**params)
        self._change, self._tasks = change, Tasks(self._refuse)
        self._background = Background(self._update, self._warn, self._end)
        self._setup, self._listening, self._later = Setup(), False, Visit().later
        on_leaving(self._tasks.cancel)

    def present(self, setup: Setup) -> None:
        """This view is on show, with these settings."""
        self._setup, self.link = setup, setup.query()
        if self._listening:
            self._begin()

    def withdraw(self) -> None:
        self._listening = False
        self._cancel()

    def _cancel(self) -> None:
        self._tasks.cancel()
        self._background.cancel()

    def _ready(self) -> None:
        self._listening = True
        self._begin()

    def _begin(self) -> None:
        raise NotImplementedError

    def _update(self) -> None:
        """Some of the work on the workers has finished."""

    def _end(self, *faults: str) -> None:
        """All of it has, or it failed."""

    def _warn(self, *words: str) -> None:
        self._later(lambda: self.param.update(notice=list(words)))

    def _refuse(self, *faults: str) -> None:
        self.refusal = list(faults)
