"""The page: a study in the sidebar, its runs in the background, and what they show so far."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import panel as pn

from workbench.core.errors import InputError, unknown_name_message
from workbench.files.tables import to_csv
from workbench.studies.comparison import Comparison, CsvTable
from workbench.studies.study import Study
from workbench.ui.common import links
from workbench.ui.common.progress import StudyRunner
from workbench.ui.common.shell import CHANGE_REFUSED_HEADING, LINK_FAULTS_HEADING, page_shell
from workbench.ui.pages.compare.components import Board
from workbench.ui.pages.compare.draft import KEYS, MAX_ENTRIES, StudyDraft, gathered, preset_texts
from workbench.ui.pages.compare.line_styles import colour, dashes
from workbench.ui.pages.compare.results import CompareResults, summarize, verdict_table
from workbench.ui.pages.compare.sidebar import CompareSidebar
from workbench.ui.pages.compare.view_options import VIEWS, CompareViewOptions
from workbench.ui.server.background_study import SHARED_WORKERS
from workbench.ui.server.latest_task import SETUP_THREAD, SUMMARY_THREAD, LatestOnlyTask


class ComparePage:
    def __init__(self, fields: Mapping[str, Any], faults: list[str]) -> None:
        from workbench.ui.common.plots import LivePlot, keep_plot_fonts
        from workbench.ui.pages.compare.charts import draw  # HoloViews is slow to import.

        keep_plot_fonts()
        fields = gathered(fields)
        self._reading, self._saving = LatestOnlyTask(SUMMARY_THREAD), LatestOnlyTask(SETUP_THREAD)
        self.draft, left_out = StudyDraft.from_link(fields)
        usual = (
            {"measure": preset_texts()[self.draft.preset]["measure"]} if self.draft.preset else {}
        )
        usual = {} if self.draft.study.effort.post_replications else usual
        self.view_options, unshown = CompareViewOptions.from_link(
            {**usual, **fields}, self.draft.study
        )
        known = ["preset", *KEYS, *CompareViewOptions.declarations()]
        strays = [unknown_name_message("key", key, known) for key in fields if key not in known]
        self._faults = [*faults, *left_out, *unshown, *strays]
        self.comparison = Comparison(self.draft.study)
        self.runner, self.plot = StudyRunner(self._update), LivePlot(draw, "comparison")
        self.board = Board(
            self._hear, bar=self.runner.bar, news=self.runner.notice, plot=self.plot.pane,
            sizing_mode="stretch_both", margin=0,
        )  # fmt: skip
        self.sidebar = CompareSidebar(self.edit_study, self.change_view)
        self.runner.set_work(self.comparison)
        self._tell_faults()
        self._show()

    def start_if_small(self) -> None:
        if self.runner.can_autostart:
            self.runner.start()
            self._tell_faults()

    def edit_study(
        self, make: Callable[[], StudyDraft], without: tuple[str, int] | None = None, **view: Any
    ) -> bool:
        """Finished runs that the new study also needs are kept."""
        try:
            self.draft = make()
        except InputError as error:
            self.runner.show_notice(CHANGE_REFUSED_HEADING, *error.faults)
            self.sidebar.show(self.draft, self.view_options.baseline - 1)
            return False
        showing = self.view_options.without_entry(*without) if without else self.view_options
        self.view_options = showing.with_changes(view).fitted_to(self.draft.study)
        study, before = self.draft.study, self.comparison
        if _runs(study) == _runs(before.study):  # Only labels have changed: the runs go on.
            before.study = study
            self.runner.show_notice()
        else:
            self.comparison = Comparison(study)
            self.comparison.reuse_runs(before)
            self.runner.set_work(self.comparison)
            if self.runner.can_autostart and self.comparison.remaining_replications():
                self.runner.start()
        self._show()
        return True

    def change_view(self, key: str, value: Any) -> None:
        try:
            self.view_options = self.view_options.with_changes({key: value}).fitted_to(
                self.draft.study
            )
            self.runner.show_notice()
        except InputError as error:
            self.runner.show_notice(CHANGE_REFUSED_HEADING, *error.faults)
        self._show()

    def set_dark(self, dark: bool) -> None:
        self.plot.set_dark(dark)
        inks = [[colour(m, dark), dashes(m)] for m in range(MAX_ENTRIES["method"])]
        for component in (self.board, *self.sidebar.rosters.values()):
            component.param.update(dark=dark, inks=inks)

    def query(self) -> str:
        named = {"preset": self.draft.preset} if self.draft.preset else {}
        study = {key: self.draft.values[key] for key in KEYS[::-1]}
        return links.encode_query(named | self.view_options.to_dict() | study)

    def _tell_faults(self) -> None:
        if self._faults:
            self.runner.show_notice(LINK_FAULTS_HEADING, *self._faults)

    def _show(self) -> None:
        menus = self.view_options.menus(self.draft.study)
        choosers = {"views": list(VIEWS.items()), "view": self.view_options.view, "menus": menus}
        with pn.io.hold():
            self.board.param.update(link=self.query(), choosers=choosers)
            self.sidebar.show(self.draft, self.view_options.baseline - 1)
        self._unseen = True
        self._read(passing=False)

    def _update(self) -> None:
        self.runner.call_soon(lambda: self._read(passing=self.runner.running))

    def _read(self, passing: bool) -> None:
        comparison, showing = self.comparison, self.view_options
        self._reading.submit(lambda: summarize(comparison, showing), self._present, passing)

    def _present(self, reading: CompareResults) -> None:
        if reading.comparison is self.comparison and reading.view_options is self.view_options:
            afresh, self._unseen = self._unseen, False
            passing = self.runner.running and not afresh
            self.plot.show(reading, rebuild=afresh, skippable=passing)
            self.board.table = verdict_table(reading)

    def _save(self, name: str, rows: CsvTable) -> None:
        self._saving.submit(lambda: to_csv(*rows), partial(self.board.save, name))

    def _hear(self, message: object) -> None:
        match message:
            case {"key": str(key), "value": value}:
                self.change_view(key, value)
            case {"file": "runs"}:
                self._save("runs.csv", self.comparison.runs_table())
            case {"file": "curves"}:
                self._save("curves.csv", self.comparison.curves_table())
            case {"file": "study"}:
                self.board.save("study.toml", self.draft.to_toml(self.view_options.baseline - 1))


def _runs(study: Study) -> object:
    return {cell: trial.key for cell, trial in study.trials.items()}, study.effort.to_dict()


def compare_page() -> Any:
    SHARED_WORKERS.warm()
    compare = ComparePage(*links.from_query(pn.state.session_args))
    pn.state.onload(compare.start_if_small)  # Panel drops changes made before the page has loaded.
    return page_shell("Compare", compare.board, [compare.sidebar], on_theme=compare.set_dark)
