"""The player as a Panel component."""

import math
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import count
from typing import Any

import numpy as np
import param
from panel.custom import JSComponent

from workbench.core.errors import InputError
from workbench.core.trace import Trace
from workbench.execution.jobs import ROTA, Rota
from workbench.scenarios.scenario import Scenario
from workbench.ui.player import bundle, transfer
from workbench.ui.player.channel import Channel
from workbench.ui.player.display import Display
from workbench.ui.player.export import Export
from workbench.ui.player.figures import for_player
from workbench.ui.player.packing import for_socket
from workbench.ui.server.visit import Visit

EXPORTS = Rota()
"""An export's turns are too long for the rota that feeds the players."""


@dataclass(frozen=True)
class Placement:
    """A click on the stage that asks for a Voronoi site at `x`, or a cut across variable `cut`."""

    x: list[float]
    cut: int | None


class Player(JSComponent):
    figures = param.String(doc="The stage and the charts, which the browser builds.")
    dark = param.Boolean(False)
    editable = param.Boolean(False, doc="Whether runs can be pinned, shared and repartitioned.")
    whole_page = param.Boolean(True, doc="If not, it fits its box and leaves keys and address be.")
    cues = param.Dict({}, doc="The display's fields, each with a number that rises when it is set.")
    view_fields = param.Dict({}, doc="The link's `view.` fields, which the address bar keeps.")
    settings = param.List([], doc="The key, name and group of each setting that a link can offer.")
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
            figures=for_player(),
            editable=on_place is not None,
            **{"sizing_mode": "stretch_both", "margin": 0, **params},
        )
        self._on_place = on_place
        self._channel, self._visit = Channel(self._stream), Visit()
        self._resume: Callable[[], None] | None = None
        self._serials = count()
        self._exporting: Iterator[None] | None = None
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

    def set_dark(self, dark: bool) -> None:
        self.dark = dark

    def _stream(self, message: dict[str, Any]) -> None:
        self._send_msg(for_socket(message))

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
            case {"type": "export", "view": dict(view)} if not self._exporting:
                self._exporting = self._export(view)
                EXPORTS.submit(self._export_turn, first=False)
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

    def _export(self, view: dict[str, Any]) -> Iterator[None]:
        feed, answer = self._channel.feed, dict[str, Any]()
        try:
            if not (feed and feed.reel):
                raise InputError("it has no steps yet")
            export = Export(feed.recording.cut.closed(), Display.parse(view), self.dark)
            yield from export.make()
            answer = {"file": "run.html", "content": np.frombuffer(export.content, np.uint8)}
        except InputError as error:
            self._visit.later(partial(self.tell, "The run was not exported:", *error.faults))
        finally:
            self._exporting = None
            self._send_msg({"exported": True, **answer})

    def _export_turn(self) -> bool:
        return self._exporting is not None and next(self._exporting, False) is None

    def _open(self, name: str, content: str) -> bool:
        try:
            if self.busy:
                raise InputError("the simulator is running: stop it first")
            trace = transfer.opened(name, content)
        except InputError as error:
            self._visit.later(partial(self.tell, "That file was not opened:", *error.faults))
        else:
            extras = {"label": transfer.label(trace), "link": None, "file": name}
            self._visit.later(partial(self._load, trace, extras))
        return False

    def _place(self, tool: str, at: list[float]) -> None:
        reel = self._channel.feed and self._channel.feed.reel
        section = reel.section if reel else None
        if self._on_place and section and all(map(math.isfinite, at)):
            across = {"vertical-cut": section.columns[0], "horizontal-cut": section.columns[-1]}
            self._on_place(Placement(section.design(at), across.get(tool)))
