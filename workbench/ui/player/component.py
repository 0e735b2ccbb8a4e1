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
from workbench.execution.scheduler import SCHEDULER, RoundRobinScheduler
from workbench.scenarios.scenario import Scenario
from workbench.ui.player import bundle, transfer
from workbench.ui.player.channel import PlayerChannel
from workbench.ui.player.display import DisplayOptions
from workbench.ui.player.export import HtmlExport
from workbench.ui.player.figures import player_figures_json
from workbench.ui.player.packing import pack_rows
from workbench.ui.server.session import BrowserSession

EXPORT_SCHEDULER = RoundRobinScheduler()
"""An export's turns are too long for the rota that feeds the players."""


@dataclass(frozen=True)
class PartitionClick:
    """A click on the stage that asks for a Voronoi site at `x`, or a cut across variable `cut`."""

    x: list[float]
    cut_variable: int | None


class Player(JSComponent):
    figures = param.String(doc="The stage and the charts, which the browser builds.")
    dark = param.Boolean(False)
    editable = param.Boolean(False, doc="Whether runs can be pinned, shared and repartitioned.")
    whole_page = param.Boolean(True, doc="If not, it fits its box and leaves keys and address be.")
    cues = param.Dict({}, doc="The display's fields, each with a number that rises when it is set.")
    view_fields = param.Dict({}, doc="The link's `view.` fields, which the address bar keeps.")
    settings = param.List([], doc="The key, name and group of each setting that a link can offer.")
    notice = param.List([], doc="A heading and the faults under it.")

    _esm = bundle.build_script()
    _stylesheets = [bundle.read_stylesheet(), bundle.read_stylesheet("display.css")]

    def __init__(
        self,
        on_place: Callable[[PartitionClick], None] | None = None,
        display: DisplayOptions | None = None,
        **params: Any,
    ) -> None:
        super().__init__(
            figures=player_figures_json(),
            editable=on_place is not None,
            **{"sizing_mode": "stretch_both", "margin": 0, **params},
        )
        self._on_place = on_place
        self._channel, self._visit = PlayerChannel(self._send_packed), BrowserSession()
        self._reload_scenario: Callable[[], None] | None = None
        self._cue_numbers = count()
        self._export_steps: Iterator[None] | None = None
        self.set_display(display or DisplayOptions())

    @property
    def is_simulating(self) -> bool:
        """Whether a costly run is under way."""
        return self._channel.stream is not None and self._channel.stream.is_simulating

    def play(self, scenario: Scenario, label: str, link: str) -> None:
        """Streams its run, in place of any that is under way. A costly one waits to be asked."""
        self._reload_scenario = partial(self._load, scenario, {"label": label, "link": link})
        self._reload_scenario()

    def set_display(self, display: DisplayOptions, only: Collection[str] | None = None) -> None:
        """Sets the playhead and the view: all of it, or `only` these fields."""
        serial, fields = next(self._cue_numbers), display.to_dict()
        self.cues = self.cues | {key: [serial, fields[key]] for key in only or fields}

    def show_trace(self, trace: Trace) -> None:
        self._load(trace, {"label": "", "link": None})

    def show_notice(self, heading: str, *faults: str) -> None:
        self.notice = [heading, *faults]

    def set_dark(self, dark: bool) -> None:
        self.dark = dark

    def _send_packed(self, message: dict[str, Any]) -> None:
        self._send_msg(pack_rows(message))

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
                self._handle_click(tool, at)
            case {"type": "start"} if self._channel.stream:
                try:
                    self._channel.stream.start()
                except InputError as error:
                    self.show_notice("The run was not started:", *error.faults)
            case {"type": "download"}:
                SCHEDULER.submit(self._download)
            case {"type": "export", "view": dict(view)} if not self._export_steps:
                self._export_steps = self._export(view)
                EXPORT_SCHEDULER.submit(self._advance_export, urgent=False)
            case {"type": "open", "name": str(name), "content": str(content)} if self.editable:
                SCHEDULER.submit(partial(self._open_upload, name[:100], content))
            case {"type": "close"} if self._reload_scenario:
                self._reload_scenario()
            case _:
                self._channel.handle_message(data)

    def _download(self) -> bool:
        feed = self._channel.stream
        if feed and feed.encoder:
            content = transfer.encode_download(feed.recording.snapshot.interrupted().trace)
            self._send_msg({"file": "run.npz", "content": content})
        return False

    def _export(self, view: dict[str, Any]) -> Iterator[None]:
        feed, answer = self._channel.stream, dict[str, Any]()
        try:
            if not (feed and feed.encoder):
                raise InputError("it has no steps yet")
            export = HtmlExport(
                feed.recording.snapshot.interrupted(), DisplayOptions.parse(view), self.dark
            )
            yield from export.build()
            answer = {"file": "run.html", "content": np.frombuffer(export.content, np.uint8)}
        except InputError as error:
            self._visit.call_soon(
                partial(self.show_notice, "The run was not exported:", *error.faults)
            )
        finally:
            self._export_steps = None
            self._send_msg({"exported": True, **answer})

    def _advance_export(self) -> bool:
        return self._export_steps is not None and next(self._export_steps, False) is None

    def _open_upload(self, name: str, content: str) -> bool:
        try:
            if self.is_simulating:
                raise InputError("the simulator is running: stop it first")
            trace = transfer.read_upload(name, content)
        except InputError as error:
            self._visit.call_soon(
                partial(self.show_notice, "That file was not opened:", *error.faults)
            )
        else:
            extras = {"label": transfer.run_label(trace), "link": None, "file": name}
            self._visit.call_soon(partial(self._load, trace, extras))
        return False

    def _handle_click(self, tool: str, at: list[float]) -> None:
        reel = self._channel.stream and self._channel.stream.encoder
        section = reel.slice if reel else None
        if self._on_place and section and all(map(math.isfinite, at)):
            across = {"vertical-cut": section.columns[0], "horizontal-cut": section.columns[-1]}
            self._on_place(PartitionClick(section.design_at(at), across.get(tool)))
