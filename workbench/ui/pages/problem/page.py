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

from workbench.core.options import option_info
from workbench.problems.noise import Noise
from workbench.problems.user import simopt
from workbench.ui.common import links
from workbench.ui.common.shell import LINK_FAULTS_HEADING, page_shell
from workbench.ui.pages.problem import export
from workbench.ui.pages.problem.examples import EXAMPLES
from workbench.ui.pages.problem.form import ProblemForm
from workbench.ui.pages.problem.preview import preview
from workbench.ui.pages.problem.validation import served_titles, validate_form
from workbench.ui.player import bundle, figures
from workbench.ui.player.board import PageView
from workbench.ui.server.session import on_session_end
from workbench.ui.server.stepped_task import SteppedTask, Steps

HERE = Path(__file__).parent


class ProblemView(PageView):
    relief = Child()
    cut = Child()
    examples = param.List([asdict(ProblemForm.from_link(example)[0]) for example in EXAMPLES])
    noises = param.Dict(
        {
            f"noise.{key}": dict(option_info(Noise.declarations()[key]).choice_labels)
            for key in ("shape", "growth")
        }
    )

    _esm = bundle.build_script(HERE / "js" / "desk.js", HERE / "problem.html")
    _stylesheets = [
        bundle.read_stylesheet(),
        (HERE.parents[1] / "common" / "ways.css").read_text("utf-8"),
        (HERE / "problem.css").read_text("utf-8"),
    ]

    def __init__(self, fields: Mapping[str, Any], faults: list[str]) -> None:
        self._form, left_out = ProblemForm.from_link(fields)
        super().__init__(
            relief=pn.pane.Bokeh(
                figures.stage_figure("relief"), sizing_mode="stretch_both", margin=0
            ),
            cut=pn.pane.Bokeh(figures.chart_figure("cut", 4), sizing_mode="stretch_both", margin=0),
            link=links.encode_query(fields),
            notice=[LINK_FAULTS_HEADING, *faults, *left_out] if faults or left_out else [],
        )
        self._tasks = SteppedTask(lambda *faults: self.param.update(refusal=list(faults)))
        on_session_end(self._tasks.cancel)

    def _on_ready(self) -> None:
        self._tasks.start(self._answer(self._form, 0))

    def _handle_msg(self, data: object) -> None:
        match data:
            case {"form": dict(form), "number": int(number)}:
                self._form = ProblemForm.from_message(form)
                self._tasks.start(self._answer(self._form, number))

    def _answer(self, form: ProblemForm, number: int) -> Steps:
        if form.way == "simopt" and simopt.available() and not _catalogue().done():
            self._send_msg({"number": number, "loading": True})
        choices = yield from _choices(form.way)
        found = validate_form(form, choices)
        answer = found.shown | {"form": asdict(found.form), "choices": list(choices.items())}
        self.param.update(link=links.encode_query(found.fields), refusal=[])
        if answer.get("lost"):
            self.notice = [LINK_FAULTS_HEADING, *answer["lost"]]
        yield
        if scenario := found.scenario:
            with found.faults.collect():
                surface = scenario.problem_options.surface()
                if surface.is_costly:
                    answer["about"] = surface.description
                else:
                    answer["preview"] = yield from preview(surface, scenario.noise, form.axes)
                if form.way in ("formula", "simopt"):
                    answer["scenario"] = export.scenario_file(found.fields)
                answer["links"] = export.page_links(found.fields)
        self._send_msg(answer | {"number": number, "faults": list(found.faults)})


def _choices(way: str) -> Generator[None, None, dict[str, str]]:
    if way != "simopt":
        return served_titles(way)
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
    desk = ProblemView(*links.from_query(pn.state.session_args))
    return page_shell("My problem", desk, on_theme=desk.set_dark)
