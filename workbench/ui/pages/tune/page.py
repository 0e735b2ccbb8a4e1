"""Connects the Tune page's sidebar, its background runs and its results."""

from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import Any

import panel as pn
import param

from workbench.core.errors import InputError
from workbench.core.options import option_info
from workbench.files.tables import to_csv
from workbench.scenarios.scenario import Scenario
from workbench.search.registry import METHODS
from workbench.studies.study import EffortOptions
from workbench.studies.tuning import Tuning
from workbench.ui.common import links
from workbench.ui.common.settings import ScenarioSettings
from workbench.ui.common.shell import page_shell
from workbench.ui.common.sidebar import ScenarioSidebar
from workbench.ui.common.study_page import StudyPage, StudyView
from workbench.ui.pages.tune.request import REQUEST_KEYS, SweepRequest, available_measures
from workbench.ui.pages.tune.results import TuneResults
from workbench.ui.pages.tune.sidebar import TuneSidebar
from workbench.ui.player import bundle
from workbench.ui.server.background_study import SHARED_WORKERS
from workbench.ui.server.latest_task import SETUP_THREAD, LatestOnlyTask

HERE = Path(__file__).parent


class TuneView(StudyView):
    """Shows the plot, its menus and the verdict."""

    choices = param.Dict({}, doc="What the menus offer, and what is chosen.")
    about = param.String("", doc="The starting settings in a few words.")
    verdict = param.Dict({})

    _esm = bundle.build_script(HERE / "js" / "tune.js", HERE / "tune.html")
    _stylesheets = [bundle.read_stylesheet(), (HERE / "tune.css").read_text("utf-8")]


class TunePage(StudyPage):
    """Holds one session's starting settings and sweep, opened from a link's fields."""

    def __init__(self, fields: Mapping[str, Any], faults: list[str]) -> None:
        from workbench.ui.pages.tune.charts import draw  # HoloViews is slow to import.

        super().__init__(TuneView, draw, "tuning")
        self.settings = ScenarioSettings(has_opening=True)
        start_fields = {key: value for key, value in fields.items() if key not in REQUEST_KEYS}
        start_faults = self.settings.load_link(start_fields)
        self.request, request_faults = SweepRequest.from_link(fields, self.settings.scenario)
        self._show_link_faults(*faults, *start_faults, *request_faults)
        self._sweep: tuple[Tuning, Scenario] | None = None
        self._setup_task, self._is_ready = LatestOnlyTask(SETUP_THREAD), False
        start_sidebar = ScenarioSidebar(self.settings, self._show_refusal, folded=True)
        self.sidebar = TuneSidebar(self.change, start_sidebar)
        self.settings.param.watch(self._on_new_start, "scenario")
        self._prepare_sweep()

    def on_ready(self) -> None:
        self._is_ready = True
        self.start_if_small()

    def change(self, key: str, value: Any) -> bool:
        """Sets one field of the request, and returns whether the value was accepted."""
        try:
            request = self.request.with_field(key, value, self.settings.scenario)
        except InputError as error:
            self._show_refusal(error)
            return False
        was_run = self.runner.running or bool(self._sweep and self._sweep[0].validation)
        self.runner.show_notice()
        if request == self.request:
            self.sidebar.show(request, self.settings.scenario)
        else:
            self.request = request
            self._prepare_sweep(resume=key == "measure" and was_run)  # Only validation is redone.
        return True

    def on_message(self, message: object) -> None:
        match message:
            case {"key": "measure" | "runs" as key, "value": str(text)}:
                self.change(key, links.from_text(text))
            case {"file": "csv"} if self._sweep:
                self.board.download("tuning.csv", to_csv(*self._sweep[0].settings_table()))

    def _on_new_start(self, _: object) -> None:
        self.request = self.request.fitted_to(self.settings.scenario)
        self.runner.show_notice()
        self._prepare_sweep()

    def _prepare_sweep(self, resume: bool = False) -> None:
        """Builds the request's sweep off the event loop. With `resume` it starts at any size."""
        start, request = self.settings.scenario, self.request
        self.runner.set_work(None)
        self._show_request()

        def build() -> Tuning | InputError:
            try:
                return request.build_tuning(start)
            except InputError as error:
                return error

        def install(built: Tuning | InputError) -> None:
            if request is not self.request or start is not self.settings.scenario:
                return
            self.board.refusal = list(built.faults) if isinstance(built, InputError) else []
            if isinstance(built, Tuning):
                if self._sweep:
                    built.reuse_runs(self._sweep[0])
                self._sweep = built, start
                self.runner.set_work(built)
                self._redraw()
            if self._is_ready and (resume or self.runner.can_autostart):
                self.runner.start()

        self._setup_task.submit(build, install)

    def _show_request(self) -> None:
        start, request = self.settings.scenario, self.request
        run_counts = sorted({*option_info(EffortOptions.param.runs).stops, request.runs})
        measures = [[name, m.label.capitalize()] for name, m in available_measures(start).items()]
        choices = {
            "measure": [measures, request.measure],
            "runs": [[[runs, f"{runs:,}"] for runs in run_counts], request.runs],
        }
        surface, basics = start.problem_options.surface(), start.plan.basics
        about = f"{METHODS[basics.method].title} · {surface.title} · budget {basics.budget:,} · "
        about += self.settings.summary(without=("method", "budget"))
        self.board.param.update(link=request.query(start), choices=choices, about=about)
        self.sidebar.show(request, start)

    def _summarize(self, skippable: bool) -> None:
        if self._sweep and self.runner.work:
            summarize = partial(TuneResults, *self._sweep)
            self._summary_task.submit(summarize, self._show_results, skippable)

    def _show_results(self, results: TuneResults) -> None:
        if results.tuning is self.runner.work:
            self._show_plot(results)
            self.board.param.update(verdict=results.verdict_panel())


def tune_page() -> Any:
    SHARED_WORKERS.warm()
    page = TunePage(*links.from_query(pn.state.session_args))
    return page_shell("Tune", page.board, [page.sidebar.layout], on_theme=page.set_dark)
