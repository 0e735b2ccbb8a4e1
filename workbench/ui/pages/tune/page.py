"""The page: a sweep in the sidebar, its runs in the background, and what they show so far.

The page's main part: the runs' controls, the plot, and the verdict.
"""

from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import panel as pn
import param
from panel.custom import Child

from workbench.core.errors import InputError
from workbench.core.options import option_info
from workbench.files.tables import to_csv
from workbench.scenarios.scenario import Scenario
from workbench.search.registry import METHODS
from workbench.studies.study import EffortOptions
from workbench.studies.tuning import Tuning
from workbench.ui.common import links
from workbench.ui.common.progress import StudyRunner
from workbench.ui.common.settings import ScenarioSettings
from workbench.ui.common.shell import CHANGE_REFUSED_HEADING, LINK_FAULTS_HEADING, page_shell
from workbench.ui.common.sidebar import ScenarioSidebar
from workbench.ui.pages.tune.request import KEYS, SweepRequest, measures
from workbench.ui.pages.tune.results import TuneResults, summarize
from workbench.ui.pages.tune.sidebar import TuneSidebar
from workbench.ui.pages.tune.verdict import verdict_panel
from workbench.ui.player import bundle
from workbench.ui.player.board import PageView
from workbench.ui.server.background_study import SHARED_WORKERS
from workbench.ui.server.latest_task import SETUP_THREAD, SUMMARY_THREAD, LatestOnlyTask

HERE = Path(__file__).parent


class Sweep(PageView):
    """`hear` gets the browser's messages, unchecked."""

    bar = Child()
    news = Child()
    plot = Child()
    choices = param.Dict({}, doc="What the choosers offer, and what is chosen.")
    about = param.String("", doc="The starting settings in a few words.")
    verdict = param.Dict({})

    _esm = bundle.build_script(HERE / "js" / "tune.js", HERE / "tune.html")
    _stylesheets = [bundle.read_stylesheet(), (HERE / "tune.css").read_text("utf-8")]

    def __init__(
        self, begin: Callable[[], None], hear: Callable[[object], None], **params: Any
    ) -> None:
        super().__init__(**params)
        self._begin, self._hear = begin, hear

    def save(self, name: str, text: str) -> None:
        self._send_msg({"file": name, "text": text})

    def _on_ready(self) -> None:
        self._begin()

    def _handle_msg(self, data: object) -> None:
        self._hear(data)


OPENING = {"problem": "hartmann-6", "budget": 100}
"""For a link that names no starting settings."""


class TunePage:
    def __init__(self, fields: Mapping[str, Any], faults: list[str]) -> None:
        from workbench.ui.common.plots import (  # HoloViews is slow to import.
            LivePlot,
            keep_plot_fonts,
        )
        from workbench.ui.pages.tune.charts import draw

        self.settings = ScenarioSettings()
        left_out = self.settings.load_link(
            {k: v for k, v in fields.items() if k not in KEYS} or OPENING
        )
        self.request, unasked = SweepRequest.from_link(fields, self.settings.scenario)
        faults = [*faults, *left_out, *unasked]
        self._notice = [LINK_FAULTS_HEADING, *faults] if faults else []
        """It is told again when a sweep is ready, which may be after a later change is refused."""
        self._sweep: tuple[Tuning, Scenario] | None = None
        self._preparing, self._reading = (
            LatestOnlyTask(SETUP_THREAD),
            LatestOnlyTask(SUMMARY_THREAD),
        )
        self._begun = self._unseen = False
        keep_plot_fonts()
        self.runner, self.plot = StudyRunner(self._update), LivePlot(draw, "tuning")
        self.board = Sweep(
            self.on_ready, self._hear, bar=self.runner.bar, news=self.runner.notice,
            plot=self.plot.pane,
        )  # fmt: skip
        self.sidebar = TuneSidebar(
            self.change, ScenarioSidebar(self.settings, self._refuse, folded=True)
        )
        self.settings.param.watch(self._move, "scenario")
        self._offer()

    def on_ready(self) -> None:
        self._begun = True
        self._start()

    def change(self, key: str, value: Any) -> bool:
        try:
            question = self.request.with_field(key, value, self.settings.scenario)
        except InputError as error:
            self._refuse(error)
            return False
        going = self.runner.running or bool(self._sweep and self._sweep[0].validation)
        self._notice = []
        if question == self.request:
            self.runner.show_notice()
            self.sidebar.show(question, self.settings.scenario)
            return True
        self.request = question
        self._offer(going=key == "measure" and going)  # Then only the check is made again.
        return True

    def set_dark(self, dark: bool) -> None:
        self.board.dark = dark
        self.plot.set_dark(dark)

    def _move(self, _: object) -> None:
        self.request, self._notice = self.request.fitted_to(self.settings.scenario), []
        self._offer()

    def _offer(self, going: bool = False) -> None:
        start, question = self.settings.scenario, self.request
        self.runner.set_work(None)
        stops = sorted({*option_info(EffortOptions.param.runs).stops, question.runs})
        offered = [[name, m.label.capitalize()] for name, m in measures(start).items()]
        choices = {
            "measure": [offered, question.measure],
            "runs": [[[runs, f"{runs:,}"] for runs in stops], question.runs],
        }
        self.board.param.update(link=question.query(start), choices=choices, about=self._about())
        self.sidebar.show(question, start)
        self._preparing.submit(
            partial(_prepared, question, start), partial(self._take, question, start, going)
        )

    def _take(
        self, question: SweepRequest, start: Scenario, going: bool, made: Tuning | InputError
    ) -> None:
        """Finished runs that the new sweep also needs are kept."""
        if question is not self.request or start is not self.settings.scenario:
            return
        self.board.refusal = list(made.faults) if isinstance(made, InputError) else []
        if isinstance(made, Tuning):
            if self._sweep:
                made.reuse_runs(self._sweep[0])
            self._sweep, self._unseen = (made, start), True
            self.runner.set_work(made)
            self._read(passing=False)
        self._start(going)

    def _start(self, going: bool = False) -> None:
        if self._begun and (self.runner.can_autostart or going):
            self.runner.start()
        if self._notice:
            self.runner.show_notice(*self._notice)

    def _about(self) -> str:
        start = self.settings.scenario
        surface, basics = start.problem_options.surface(), start.plan.basics
        return (
            f"{METHODS[basics.method].title} · {surface.title} · budget {basics.budget:,} · "
            + self.settings.summary(without=("method", "budget"))
        )

    def _update(self) -> None:
        self.runner.call_soon(lambda: self._read(passing=self.runner.running))

    def _read(self, passing: bool) -> None:
        if self._sweep and self.runner.work:
            self._reading.submit(partial(summarize, *self._sweep), self._present, passing)

    def _present(self, reading: TuneResults) -> None:
        if reading.tuning is self.runner.work:
            afresh, self._unseen = self._unseen, False
            self.plot.show(reading, rebuild=afresh, skippable=self.runner.running and not afresh)
            self.board.verdict = verdict_panel(reading)

    def _refuse(self, error: InputError) -> None:
        self._notice = [CHANGE_REFUSED_HEADING, *error.faults]
        self.runner.show_notice(*self._notice)

    def _hear(self, message: object) -> None:
        match message:
            case {"key": "measure" | "runs" as key, "value": str(text)}:
                self.change(key, links.from_text(text))
            case {"file": "csv"} if self._sweep:
                self.board.save("tuning.csv", to_csv(*self._sweep[0].settings_table()))


def _prepared(question: SweepRequest, start: Scenario) -> Tuning | InputError:
    try:
        return question.build_tuning(start)
    except InputError as error:
        return error


def tune_page() -> Any:
    SHARED_WORKERS.warm()
    tune = TunePage(*links.from_query(pn.state.session_args))
    return page_shell("Tune", tune.board, [tune.sidebar], on_theme=tune.set_dark)
