"""What the three views share: their settings, and work under way."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from workbench.ui.pages.select.settings import SelectPageSettings
from workbench.ui.player import bundle
from workbench.ui.player.board import PageView
from workbench.ui.server.background_study import BackgroundStudy
from workbench.ui.server.session import BrowserSession, on_session_end
from workbench.ui.server.stepped_task import SteppedTask

HERE = Path(__file__).parent

Change = Callable[[str, Any], object]


def view_script(view: str) -> str:
    return bundle.build_script(HERE / "js" / f"{view}.js", HERE / f"{view}.html")


class SelectView(PageView):
    _stylesheets = [bundle.read_stylesheet(), (HERE / "select.css").read_text("utf-8")]

    def __init__(self, change: Change, **params: Any) -> None:
        super().__init__(**params)
        self._change, self._tasks = change, SteppedTask(self._refuse)
        self._background = BackgroundStudy(self._update, self._warn, self._end)
        self._setup, self._listening, self._later = (
            SelectPageSettings(),
            False,
            BrowserSession().call_soon,
        )
        on_session_end(self._tasks.cancel)

    def present(self, setup: SelectPageSettings) -> None:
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

    def _on_ready(self) -> None:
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
