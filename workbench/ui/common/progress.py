"""The button, progress bar and notice of a page that makes many runs."""

import html
import time
from collections.abc import Callable

import panel as pn
import panel_material_ui as pmui

from workbench.studies.comparison import Comparison
from workbench.studies.tuning import Tuning
from workbench.ui.server.background_study import BackgroundStudy
from workbench.ui.server.session import BrowserSession

Work = Comparison | Tuning

MAX_AUTOSTART_REPLICATIONS = 20_000
"""Work of up to this many replications starts by itself, unless any are a user's simulator's."""
ESTIMATE_AFTER_SECONDS = 2.0
"""The seconds of work before the time left is estimated."""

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
    """Put `bar` and `notice` on the page, and `offer` it work.

    `update` is called as runs finish, mostly on another thread, and once more when they stop.
    """

    def __init__(self, update: Callable[[], None]) -> None:
        self.work: Work | None = None
        self.running = False
        self.button = pmui.Button(
            size="small", width=116, margin=(0, 12, 0, 0), align="center", sx={"height": "32px"}
        )
        self.button.on_click(lambda _: self.cancel() if self.running else self.start())
        text = {"stylesheets": [_STYLE], "sizing_mode": "stretch_width", "disable_math": True}
        self.status = pn.pane.HTML(margin=0, align="center", **text)
        self.notice = pn.pane.HTML(margin=(4, 0), visible=False, **text)
        self.bar = pn.Row(self.button, self.status, sizing_mode="stretch_width", margin=0)
        self._update, self._background = (
            update,
            BackgroundStudy(self._advance, self._warn, self._end),
        )
        self.call_soon = BrowserSession().call_soon
        """On the page's own thread, a late change cannot overwrite a newer one."""
        self._first: tuple[float, int] | None = None
        self._show()

    @property
    def can_autostart(self) -> bool:
        """Whether the work may start without being asked for."""
        return (
            self.work is not None
            and self.work.remaining_replications() <= MAX_AUTOSTART_REPLICATIONS
            and not self.work.remaining_replications(True)
        )

    def set_work(self, work: Work | None) -> None:
        """Drops the work before, and the notice. It does not call `update`."""
        self._background.cancel()
        self.work, self.running = work, False
        self.show_notice()
        self._show()

    def start(self) -> None:
        if self.work is not None and not self.running:
            self.running, self._first = True, None
            self.show_notice()
            self._show()
            self._background.start(self.work)

    def cancel(self) -> None:
        self._background.cancel()
        self._end()

    def show_notice(self, heading: str = "", *faults: str) -> None:
        """Shows a notice, as plain text. Without a heading it takes the notice away."""
        lines = "<br>".join([f"<b>{html.escape(heading)}</b>", *map(html.escape, faults)])
        text = f'<div role="alert">{lines}</div>' if heading else ""
        self.notice.param.update(object=text, visible=bool(heading))

    def _advance(self) -> None:
        if self._first is None and self.work is not None:  # Starting the workers is not counted.
            self._first = time.monotonic(), self.work.finished
        self._update()
        self.call_soon(self._show)

    def _warn(self, *words: str) -> None:
        self.call_soon(lambda: self.show_notice(*words))

    def _end(self, *faults: str) -> None:
        self.running = False
        if faults:
            self._warn("The runs stopped:", *faults)
        self._update()
        self.call_soon(self._show)

    def _show(self) -> None:
        done, total = (self.work.finished, self.work.total_runs) if self.work else (0, 0)
        if self.running:
            label, words = "Cancel", f"{done:,} of {total:,} runs{self._left(done, total)}"
        elif not done:
            label, words = "Run", f"{total:,} runs to make" if total else "Nothing to run"
        elif done < total:
            label, words = "Continue", f"Stopped at {done:,} of {total:,} runs"
        else:
            label, words = "Done", f"All {total:,} runs are done"
        if (
            self.work
            and not self.running
            and (simulated := self.work.remaining_replications(costly=True))
        ):
            words += f": up to {simulated:,}{' more' * bool(done)} simulator replications"
        self.button.param.update(
            label=label, icon=_ICONS[label], disabled=not self.running and done == total,
            variant="outlined" if self.running else "contained",
        )  # fmt: skip
        bar = f'<progress aria-label="Runs done" value="{done}" max="{total or 1}"></progress>'
        self.status.object = words + bar

    def _left(self, done: int, total: int) -> str:
        began, before = self._first or (0.0, done)
        if done <= before or (spent := time.monotonic() - began) < ESTIMATE_AFTER_SECONDS:
            return ""
        return f", about {format_duration(spent * (total - done) / (done - before))} left"


def format_duration(seconds: float) -> str:
    if seconds < 90:
        return f"{max(seconds, 1):.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 5400 else f"{seconds / 3600:.1f} h"
