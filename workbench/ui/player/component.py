"""The player as a Panel component."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import panel as pn
import param
from panel.custom import Child, JSComponent

from workbench.core.trace import Trace
from workbench.ui.player import bundle, figures
from workbench.ui.player.feed import Feed, Start
from workbench.ui.player.section import Viewpoint


@dataclass(frozen=True)
class Placement:
    """A click on the stage that asks for a Voronoi site at `x`, or a cut across variable `cut`."""

    x: list[float]
    cut: int | None


class Player(JSComponent):
    stage = Child()
    convergence = Child()
    coefficients = Child()
    dark = param.Boolean(False)
    editable = param.Boolean(False, doc="Whether runs can be pinned, shared and repartitioned.")
    whole_page = param.Boolean(True, doc="Whether to take keys wherever on the page the focus is.")
    notice = param.List([], doc="A heading and the faults under it.")

    _esm = bundle.script()
    _stylesheets = [bundle.stylesheet()]

    def __init__(self, on_place: Callable[[Placement], None] | None = None, **params: Any) -> None:
        super().__init__(
            stage=pn.pane.Bokeh(figures.stage()),
            convergence=pn.pane.Bokeh(figures.chart("convergence", y_ticks=4)),
            coefficients=pn.pane.Bokeh(figures.chart("coefficients", y_ticks=2, x_axis=False)),
            editable=on_place is not None,
            **{"sizing_mode": "stretch_both", "margin": 0, **params},
        )
        self._on_place = on_place
        self._viewpoint = Viewpoint()
        self._source: tuple[Trace | Start, dict[str, Any]] | None = None
        self._feed: Feed | None = None
        self._listening = False
        self._runs = 0
        if pn.state.curdoc and pn.state.curdoc.session_context:
            pn.state.on_session_destroyed(lambda _: self._cancel())

    def play(self, start: Start, label: str, link: str) -> None:
        """Computes a run and streams it, in place of any that is under way."""
        self._load(start, {"label": label, "link": link})

    def show_trace(self, trace: Trace) -> None:
        self._load(trace, {"label": "", "link": None})

    def tell(self, heading: str, *faults: str) -> None:
        self.notice = [heading, *faults]

    def follow_theme(self, page: Any) -> Any:
        self.dark = page.dark_theme
        page.param.watch(lambda event: self.param.update(dark=event.new), "dark_theme")
        return page

    def _load(self, source: Trace | Start, extras: dict[str, Any]) -> None:
        self._source = source, extras
        self.notice = []
        self._begin()

    def _begin(self) -> None:
        self._cancel()
        if self._listening and self._source:
            self._runs += 1
            self._feed = Feed(self._runs, *self._source, self._viewpoint, self._send_msg)

    def _cancel(self) -> None:
        if self._feed:
            self._feed.cancel()
        self._feed = None

    def _handle_msg(self, data: Any) -> None:
        """Messages come from a visitor's browser: any that is malformed is dropped."""
        match data:
            case {"type": "ready"}:
                self._listening = True
                self._begin()
            case {"type": "stop"} if self._feed:
                self._feed.stop()
            case {"type": "view", "axes": [int(a), int(b)], "centre": bool(c), "maps": bool(m)}:
                self._viewpoint = replace(self._viewpoint, axes=(a, b), centre=c, maps=m)
                if self._feed:
                    self._feed.look(self._viewpoint)
            case {
                "type": "place",
                "tool": str(tool),
                "at": [int() | float(), int() | float()] as at,
            }:
                self._place(tool, at)

    def _place(self, tool: str, at: list[float]) -> None:
        section = self._feed.section if self._feed else None
        if self._on_place and section and all(map(math.isfinite, at)):
            across = {"vertical-cut": section.columns[0], "horizontal-cut": section.columns[-1]}
            self._on_place(Placement(section.design(at), across.get(tool)))
