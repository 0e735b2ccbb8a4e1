"""The player as a Panel component."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import panel as pn
import param
from panel.custom import Child, JSComponent

from workbench.core.trace import Trace
from workbench.ui.player import bundle, figures
from workbench.ui.player.channel import Channel
from workbench.ui.player.feed import Start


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
        self._channel = Channel(self._send_msg)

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
        self.notice = []
        self._channel.load(source, extras)

    def _handle_msg(self, data: Any) -> None:
        match data:
            case {"type": "ready"}:
                self._channel.open()
            case {
                "type": "place",
                "tool": str(tool),
                "at": [int() | float(), int() | float()] as at,
            }:
                self._place(tool, at)
            case _:
                self._channel.hear(data)

    def _place(self, tool: str, at: list[float]) -> None:
        section = self._channel.feed.section if self._channel.feed else None
        if self._on_place and section and all(map(math.isfinite, at)):
            across = {"vertical-cut": section.columns[0], "horizontal-cut": section.columns[-1]}
            self._on_place(Placement(section.design(at), across.get(tool)))
