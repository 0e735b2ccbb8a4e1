"""The page. The browser sends its form after each change, and is sent what that comes to."""

import time
from collections.abc import Generator, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import asdict
from functools import cache
from pathlib import Path
from typing import Any

import panel as pn
import param
from panel.custom import Child

from workbench.core.options import look
from workbench.problems.noise import Noise
from workbench.problems.user import simopt
from workbench.ui.common import links
from workbench.ui.common.notices import LEFT_OUT
from workbench.ui.common.shell import shell
from workbench.ui.pages.problem import exits
from workbench.ui.pages.problem.examples import EXAMPLES
from workbench.ui.pages.problem.form import Form
from workbench.ui.pages.problem.preview import preview
from workbench.ui.pages.problem.review import review, served
from workbench.ui.player import bundle, figures
from workbench.ui.player.board import View
from workbench.ui.server.tasks import Tasks, Work
from workbench.ui.server.visit import on_leaving

HERE = Path(__file__).parent


class Desk(View):
    relief = Child()
    cut = Child()
    examples = param.List([asdict(Form.linked(example)[0]) for example in EXAMPLES])
    noises = param.Dict(
        {f"noise.{key}": dict(look(Noise.declared()[key]).names) for key in ("shape", "growth")}
    )

    _esm = bundle.script(HERE / "js" / "desk.js", HERE / "problem.html")
    _stylesheets = [
        bundle.stylesheet(),
        (HERE.parents[1] / "common" / "ways.css").read_text("utf-8"),
        (HERE / "problem.css").read_text("utf-8"),
    ]

    def __init__(self, fields: Mapping[str, Any], faults: list[str]) -> None:
        self._form, left_out = Form.linked(fields)
        super().__init__(
            relief=pn.pane.Bokeh(figures.stage("relief"), sizing_mode="stretch_both", margin=0),
            cut=pn.pane.Bokeh(figures.chart("cut", 4), sizing_mode="stretch_both", margin=0),
            link=links.query(fields),
            notice=[LEFT_OUT, *faults, *left_out] if faults or left_out else [],
        )
        self._tasks = Tasks(lambda *faults: self.param.update(refusal=list(faults)))
        on_leaving(self._tasks.cancel)

    def _ready(self) -> None:
        self._tasks.start(self._answer(self._form, 0))

    def _handle_msg(self, data: object) -> None:
        match data:
            case {"form": dict(form), "number": int(number)}:
                self._form = Form.sent(form)
                self._tasks.start(self._answer(self._form, number))

    def _answer(self, form: Form, number: int) -> Work:
        if form.way == "simopt" and simopt.available() and not _catalogue().done():
            self._send_msg({"number": number, "loading": True})
        choices = yield from _choices(form.way)
        found = review(form, choices)
        answer = found.shown | {"form": asdict(found.form), "choices": list(choices.items())}
        self.param.update(link=links.query(found.fields), refusal=[])
        if answer.get("lost"):
            self.notice = [LEFT_OUT, *answer["lost"]]
        yield
        if scenario := found.scenario:
            with found.faults.gather():
                surface = scenario.subject.surface()
                if surface.costly:
                    answer["about"] = surface.shows
                else:
                    answer["preview"] = yield from preview(surface, scenario.noise, form.axes)
                if form.way in ("formula", "simopt"):
                    answer["scenario"] = exits.scenario_file(found.fields)
                answer["links"] = exits.openings(found.fields)
        self._send_msg(answer | {"number": number, "faults": list(found.faults)})


def _choices(way: str) -> Generator[None, None, dict[str, str]]:
    if way != "simopt":
        return served(way)
    if not simopt.available():
        return {}
    while not _catalogue().done():
        time.sleep(0.005)
        yield
    return _catalogue().result()


@cache
def _catalogue() -> Future[dict[str, str]]:
    """Importing SimOpt takes seconds, which on the rota would stop every visitor's run."""
    return ThreadPoolExecutor(1).submit(simopt.catalogue)


def problem_page() -> Any:
    desk = Desk(*links.from_query(pn.state.session_args))
    return shell("My problem", desk, theme=desk.set_dark)
