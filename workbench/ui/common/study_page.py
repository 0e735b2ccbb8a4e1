"""The base of the Compare and Tune pages, which plot many runs while these are being made."""

from collections.abc import Callable
from typing import Any

from panel.custom import Child

from workbench.core.errors import InputError
from workbench.ui.common import compat
from workbench.ui.common.progress import StudyRunner
from workbench.ui.common.shell import CHANGE_REFUSED_HEADING, LINK_FAULTS_HEADING
from workbench.ui.player.board import PageView
from workbench.ui.server.latest_task import SUMMARY_THREAD, LatestOnlyTask


class StudyView(PageView):
    """The page's main area in the browser: the progress bar, a notice (`news`) and the plot."""

    bar = Child()
    news = Child()
    plot = Child()

    def __init__(self, page: "StudyPage") -> None:
        super().__init__(bar=page.runner.bar, news=page.runner.notice, plot=page.plot.pane)
        self._page = page

    def download(self, filename: str, text: str) -> None:
        self._send_msg({"file": filename, "text": text})

    def _on_ready(self) -> None:
        self._page.on_ready()

    def _handle_msg(self, data: object) -> None:
        self._page.on_message(data)


class StudyPage:
    """Makes runs in the background, and redraws a summary of them as they finish."""

    def __init__(self, view: type[StudyView], draw: Callable[..., Any], plot_name: str) -> None:
        from workbench.ui.common import plots  # HoloViews is slow to import.

        compat.keep_plot_fonts()
        self._summary_task, self._needs_new_figure = LatestOnlyTask(SUMMARY_THREAD), False
        self.runner, self.plot = StudyRunner(self._summarize), plots.LivePlot(draw, plot_name)
        self.board = view(self)

    def set_dark(self, dark: bool) -> None:
        self.board.dark = dark
        self.plot.set_dark(dark)

    def start_if_small(self) -> None:
        if self.runner.can_autostart:
            self.runner.start()

    def on_ready(self) -> None:
        """Is called if the view's script reports that it is ready for results."""

    def on_message(self, message: object) -> None:
        """Handles a message from the browser, which has not been validated."""
        raise NotImplementedError

    def _summarize(self, skippable: bool) -> None:
        """Has `_summary_task` summarize the runs so far, and show the summary."""
        raise NotImplementedError

    def _redraw(self) -> None:
        self._needs_new_figure = True
        self._summarize(skippable=False)

    def _show_refusal(self, error: InputError) -> None:
        self.runner.show_notice(CHANGE_REFUSED_HEADING, *error.faults)

    def _show_link_faults(self, *faults: str) -> None:
        self.runner.show_notice(LINK_FAULTS_HEADING if faults else "", *faults)

    def _show_plot(self, summary: object) -> None:
        rebuild, self._needs_new_figure = self._needs_new_figure, False
        self.plot.show(summary, rebuild=rebuild, skippable=self.runner.running and not rebuild)
