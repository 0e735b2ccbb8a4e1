"""The page: each lane's run is streamed as Explore's is, and js/race.js plays both."""

from functools import partial
from pathlib import Path
from typing import Any

import panel as pn
import param
from panel.custom import Child

from workbench.core.errors import InputError
from workbench.core.options import look
from workbench.scenarios.plan import Basics
from workbench.scenarios.scenario import Subject
from workbench.ui.common import links
from workbench.ui.common.notices import LEFT_OUT, NOT_MADE
from workbench.ui.common.shell import shell
from workbench.ui.pages.race.pairing import USUAL, Pairing
from workbench.ui.player import bundle, figures
from workbench.ui.player.board import View
from workbench.ui.player.channel import Channel
from workbench.ui.player.packing import for_socket

HERE = Path(__file__).parent


class Race(View):
    a = Child()
    b = Child()
    convergence = Child()
    choices = param.Dict({}, doc="What the choosers offer, and what is chosen.")

    _esm = bundle.script(HERE / "js" / "race.js", HERE / "race.html")
    _stylesheets = [bundle.stylesheet(), (HERE / "race.css").read_text("utf-8")]

    def __init__(self) -> None:
        plots = {lane: figures.stage(lane) for lane in USUAL}
        plots["convergence"] = figures.chart("convergence", y_ticks=6)
        super().__init__(**{name: pn.pane.Bokeh(plot) for name, plot in plots.items()})
        self._pairing, self._playing = Pairing(), dict[str, str]()
        self._channels = {lane: Channel(partial(self._forward, lane)) for lane in USUAL}
        fields, faults = links.from_query(pn.state.session_args)
        faults += self._pairing.open(fields)
        self._show([LEFT_OUT, *faults] if faults else [])

    def _ready(self) -> None:
        for channel in self._channels.values():
            channel.open()

    def _forward(self, lane: str, message: dict[str, Any]) -> None:
        self._send_msg(for_socket(message) | {"lane": lane})

    def _show(self, notice: list[str]) -> None:
        """A lane whose settings have not changed keeps its run."""
        self.param.update(link=self._pairing.query(), choices=self._choices(), notice=notice)
        for lane, scenario in self._pairing.scenarios.items():
            if (link := links.to_query(scenario)) != self._playing.get(lane):
                self._playing[lane] = link
                self._channels[lane].load(scenario, {"label": self._pairing.summary(lane)})

    def _choices(self) -> dict[str, Any]:
        scenarios = self._pairing.scenarios
        subject, sized = scenarios["a"].subject, look(Subject.param.dimension)
        size = len(subject.surface().bounds)
        sizes = {size, *(sized.stops if subject.problem in sized.when["problem"] else ())}
        seeds = {str(scenario.plan.basics.seed) for scenario in scenarios.values()}
        methods = list(look(Basics.param.method).names.items())
        problems, chosen = dict(look(Subject.param.problem).names), links.to_text(subject.problem)
        problems.setdefault(chosen, subject.surface().title)
        return {
            "method": {lane: [methods, s.plan.basics.method] for lane, s in scenarios.items()},
            "problem": [list(problems.items()), chosen],
            "caution": self._pairing.caution(),
            "dimension": [[[n, n] for n in sorted(sizes)], size],
            "seed": seeds.pop() if len(seeds) == 1 else "",
        }

    def _handle_msg(self, data: Any) -> None:
        match data:
            case {"type": "method", "lane": "a" | "b" as lane, "value": str(text)}:
                self._change("method", text, lane)
            case {"type": "problem" | "dimension" | "seed" as key, "value": str(text)}:
                self._change(key, links.from_text(text))
            case {"type": "more", "lane": "a" | "b" as lane}:
                self._channels[lane].hear(data)
            case _:
                for channel in self._channels.values():
                    channel.hear(data)

    def _change(self, key: str, value: Any, lane: str | None = None) -> None:
        try:
            self._pairing.change(key, value, lane)
        except InputError as error:
            self.notice = [NOT_MADE, *error.faults]
            self._send_msg({"refused": True})
        else:
            self._show([])


def race_page() -> Any:
    race = Race()
    return shell("Race", race, theme=race.set_dark)
