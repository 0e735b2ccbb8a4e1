"""Runs a comparison or a tuning from a page, with a button, a progress bar and a notice."""

import html
import time
from collections.abc import Callable

import panel as pn
import panel_material_ui as pmui

from workbench.studies.comparison import Comparison
from workbench.studies.tuning import Tuning
from workbench.ui.server.background_study import BackgroundStudy
from workbench.ui.server.session import BrowserSession

MAX_AUTOSTART_REPLICATIONS = 20_000
"""Work of up to this many replications starts by itself, unless it calls a user's simulator."""
ESTIMATE_AFTER_SECONDS = 2.0
"""The time left is estimated only after this much work."""

_ICONS = {"Run": "play_arrow", "Cancel": "stop", "Continue": "play_arrow", "Done": "check"}
_STYLE = """
:host { font: 14px/1.35 Roboto, system-ui, sans-serif; font-variant-numeric: tabular-nums; }
progress { display: block; width: 100%; height: 6px; margin-top: 3px; appearance: none; border: 0;
  border-radius: 3px; overflow: hidden; background: #8884; }
progress::-webkit-progress-bar { background: none; }
progress::-webkit-progress-value { background: currentColor; }
progress::-moz-progress-bar { background: currentColor; }
[role=alert] { max-height: 7em; overflow: auto; overflow-wrap: anywhere; padding: 6px 10px;
  border-left: 4px solid #e8a200; border-radius: 4px; background: #e8a20026; }
"""


class StudyRunner:
    """Runs a study in the background. Put `bar` and `notice` on the page, then call `set_work`.

    `update(running)` is called on the event loop as runs finish, and once more when they stop.
    """

    def __init__(self, update: Callable[[bool], None]) -> None:
        self.work: Comparison | Tuning | None = None
        self.running = False
        self.button = pmui.Button(
            size="small", width=116, margin=(0, 12, 0, 0), align="center", sx={"height": "32px"}
        )
        self.button.on_click(self._on_click)
        text = {"stylesheets": [_STYLE], "sizing_mode": "stretch_width", "disable_math": True}
        self.status = pn.pane.HTML(margin=0, align="center", **text)
        self.notice = pn.pane.HTML(margin=(4, 0), visible=False, **text)
        self.bar = pn.Row(self.button, self.status, sizing_mode="stretch_width", margin=0)
        self._update = update
        self._background = BackgroundStudy(self._on_progress, self._show_notice_soon, self._on_end)
        self._call_soon = BrowserSession().call_soon
        """Runs a callback on the event loop, where a late change cannot overwrite a newer one."""
        self._first_progress: tuple[float, int] | None = None
        """The clock time and the number of finished runs at the first report of progress."""
        self._refresh()

    @property
    def can_autostart(self) -> bool:
        """Whether the work may start without being asked for."""
        if self.work is None or self.work.remaining_replications(costly=True):
            return False
        return self.work.remaining_replications() <= MAX_AUTOSTART_REPLICATIONS

    def set_work(self, work: Comparison | Tuning | None) -> None:
        """Cancels and replaces the work. It does not call `update`."""
        self._background.cancel()
        self.work, self.running = work, False
        self._refresh()

    def start(self) -> None:
        if self.work is not None and not self.running:
            self.running, self._first_progress = True, None
            self._refresh()
            self._background.start(self.work)

    def show_notice(self, heading: str = "", *faults: str) -> None:
        """Shows a notice, as plain text. Without a heading, hides the notice."""
        lines = "<br>".join([f"<b>{html.escape(heading)}</b>", *map(html.escape, faults)])
        text = f'<div role="alert">{lines}</div>' if heading else ""
        self.notice.param.update(object=text, visible=bool(heading))

    def _on_click(self, _: object) -> None:
        if self.running:
            self._background.cancel()
            self._on_end()
        else:
            self.show_notice()
            self.start()

    def _on_progress(self) -> None:
        if self._first_progress is None and self.work is not None:  # Start-up is not timed.
            self._first_progress = time.monotonic(), self.work.finished
        self._call_soon(lambda: self._update(self.running))
        self._call_soon(self._refresh)

    def _show_notice_soon(self, *lines: str) -> None:
        self._call_soon(lambda: self.show_notice(*lines))

    def _on_end(self, *faults: str) -> None:
        self.running = False
        if faults:
            self._show_notice_soon("The runs stopped:", *faults)
        self._call_soon(lambda: self._update(self.running))
        self._call_soon(self._refresh)

    def _refresh(self) -> None:
        done, total = (self.work.finished, self.work.total_runs) if self.work else (0, 0)
        if self.running:
            label, status = "Cancel", f"{done:,} of {total:,} runs{self._time_left(done, total)}"
        elif not done:
            label, status = "Run", f"{total:,} runs to make" if total else "Nothing to run"
        elif done < total:
            label, status = "Continue", f"Stopped at {done:,} of {total:,} runs"
        else:
            label, status = "Done", f"All {total:,} runs are done"
        stopped = None if self.running else self.work
        if stopped and (simulated := stopped.remaining_replications(costly=True)):
            status += f": up to {simulated:,}{' more' * bool(done)} simulator replications"
        self.button.param.update(
            label=label, icon=_ICONS[label], disabled=not self.running and done == total,
            variant="outlined" if self.running else "contained",
        )  # fmt: skip
        bar = f'<progress aria-label="Runs done" value="{done}" max="{total or 1}"></progress>'
        self.status.object = status + bar

    def _time_left(self, done: int, total: int) -> str:
        start_time, start_done = self._first_progress or (0.0, done)
        elapsed = time.monotonic() - start_time
        if done <= start_done or elapsed < ESTIMATE_AFTER_SECONDS:
            return ""
        return f", about {_format_duration(elapsed * (total - done) / (done - start_done))} left"


def _format_duration(seconds: float) -> str:
    if seconds < 90:
        return f"{max(seconds, 1):.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 5400 else f"{seconds / 3600:.1f} h"
