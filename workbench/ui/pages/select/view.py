"""The base class of the Select page's three views."""

from pathlib import Path
from typing import Any

from workbench.ui.common.controls import ChangeHandler
from workbench.ui.pages.select.settings import SelectPageSettings
from workbench.ui.player import bundle
from workbench.ui.player.board import PageView
from workbench.ui.server.background_study import BackgroundStudy
from workbench.ui.server.session import BrowserSession, on_session_end
from workbench.ui.server.stepped_task import SteppedTask

_FOLDER = Path(__file__).parent


def view_script(view: str) -> str:
    """Returns the bundled JavaScript and HTML of the view with this name."""
    return bundle.build_script(_FOLDER / "js" / f"{view}.js", _FOLDER / f"{view}.html")


class SelectView(PageView):
    """Holds a view's settings, and starts its work anew when they change while it is on show."""

    _stylesheets = [bundle.read_stylesheet(), (_FOLDER / "select.css").read_text("utf-8")]

    def __init__(self, change: ChangeHandler, **params: Any) -> None:
        super().__init__(**params)
        self._change, self._call_soon = change, BrowserSession().call_soon
        self._settings, self._is_ready = SelectPageSettings(), False
        self._tasks = SteppedTask(self._refuse)
        self._background = BackgroundStudy(self._on_progress, self._warn, self._on_end)
        on_session_end(self._tasks.cancel)

    def activate(self, settings: SelectPageSettings) -> None:
        self._settings, self.link = settings, settings.query()
        if self._is_ready:
            self._start()

    def deactivate(self) -> None:
        self._is_ready = False
        self._cancel()

    def _cancel(self) -> None:
        self._tasks.cancel()
        self._background.cancel()

    def _on_ready(self) -> None:
        self._is_ready = True
        self._start()

    def _start(self) -> None:
        """Starts the view's work for the current settings."""
        raise NotImplementedError

    def _on_progress(self) -> None:
        """Is called when some of the work on the workers has finished."""

    def _on_end(self, *faults: str) -> None:
        """Is called when all the work on the workers has finished, or it has failed."""

    def _next_seed(self) -> None:
        self._change("seed", (self._settings.design_options.seed + 1) % 2**64)

    def _warn(self, *lines: str) -> None:
        self._call_soon(lambda: self.param.update(notice=list(lines)))

    def _refuse(self, *faults: str) -> None:
        self.refusal = list(faults)
