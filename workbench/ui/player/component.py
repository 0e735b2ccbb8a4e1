"""The player as a Panel component."""

import math
from collections.abc import Callable, Collection
from dataclasses import dataclass
from functools import partial
from itertools import count
from typing import Any

import panel as pn
import param
from panel.custom import Child, JSComponent

from workbench.core.errors import InputError
from workbench.core.trace import Trace
from workbench.experiments.scenario import Scenario
from workbench.search.registry import METHODS
from workbench.ui.jobs import ROTA
from workbench.ui.player import bundle, figures, transfer
from workbench.ui.player.channel import Channel
from workbench.ui.player.display import Display
from workbench.ui.visit import Visit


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
    whole_page = param.Boolean(True, doc="If not, it fits its box and leaves keys and address be.")
    cues = param.Dict({}, doc="The display's fields, each with a number that rises when it is set.")
    notice = param.List([], doc="A heading and the faults under it.")

    _esm = bundle.script()
    _stylesheets = [bundle.stylesheet(), bundle.stylesheet("display.css")]

    def __init__(
        self,
        on_place: Callable[[Placement], None] | None = None,
        display: Display | None = None,
        **params: Any,
    ) -> None:
        super().__init__(
            stage=pn.pane.Bokeh(figures.stage()),
            convergence=pn.pane.Bokeh(figures.chart("convergence", y_ticks=4)),
            coefficients=pn.pane.Bokeh(figures.chart("coefficients", y_ticks=2, x_axis=False)),
            editable=on_place is not None,
            **{"sizing_mode": "stretch_both", "margin": 0, **params},
        )
        self._on_place = on_place
        self._channel, self._visit = Channel(self._send_msg), Visit()
        self._resume: Callable[[], None] | None = None
        self._serials = count()
        self.arrange(display or Display())

    @property
    def busy(self) -> bool:
        """Whether a costly run is under way."""
        return self._channel.feed is not None and self._channel.feed.busy

    def play(self, scenario: Scenario, label: str, link: str) -> None:
        """Streams its run, in place of any that is under way. A costly one waits to be asked."""
        self._resume = partial(self._load, scenario, {"label": label, "link": link})
        self._resume()

    def arrange(self, display: Display, only: Collection[str] | None = None) -> None:
        """Sets the playhead and the view: all of it, or `only` these fields."""
        serial, fields = next(self._serials), display.to_dict()
        self.cues = self.cues | {key: [serial, fields[key]] for key in only or fields}

    def show_trace(self, trace: Trace) -> None:
        self._load(trace, {"label": "", "link": None})

    def tell(self, heading: str, *faults: str) -> None:
        self.notice = [heading, *faults]

    def follow_theme(self, page: Any) -> Any:
        self.dark = page.dark_theme
        page.param.watch(lambda event: self.param.update(dark=event.new), "dark_theme")
        return page

    def _load(self, source: Trace | Scenario, extras: dict[str, Any]) -> None:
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
            case {"type": "start"} if self._channel.feed:
                try:
                    self._channel.feed.start()
                except InputError as error:
                    self.tell("The run was not started:", *error.faults)
            case {"type": "download"}:
                ROTA.submit(self._download)
            case {"type": "open", "name": str(name), "content": str(content)} if self.editable:
                ROTA.submit(partial(self._open, name[:100], content))
            case {"type": "close"} if self._resume:
                self._resume()
            case _:
                self._channel.hear(data)

    def _download(self) -> bool:
        feed = self._channel.feed
        if feed and feed.reel:
            content = transfer.packed(feed.recording.cut.closed().trace)
            self._send_msg({"file": "run.npz", "content": content})
        return False

    def _open(self, name: str, content: str) -> bool:
        try:
            if self.busy:
                raise InputError("the simulator is running: stop it first")
            trace = transfer.opened(name, content)
        except InputError as error:
            self._visit.later(partial(self.tell, "That file was not opened:", *error.faults))
        else:
            plan = trace.about["plan"]
            method = METHODS.get(str(plan.get("method")))
            label = f"{method.title}, seed {plan.get('seed')}" if method else ""
            extras = {"label": label, "link": None, "file": name}
            self._visit.later(partial(self._load, trace, extras))
        return False

    def _place(self, tool: str, at: list[float]) -> None:
        reel = self._channel.feed and self._channel.feed.reel
        section = reel.section if reel else None
        if self._on_place and section and all(map(math.isfinite, at)):
            across = {"vertical-cut": section.columns[0], "horizontal-cut": section.columns[-1]}
            self._on_place(Placement(section.design(at), across.get(tool)))
