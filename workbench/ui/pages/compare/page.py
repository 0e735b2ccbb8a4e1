"""Connects the Compare page's sidebar, its background runs and its results."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import panel as pn
import param

from workbench.core.errors import InputError
from workbench.files.tables import to_csv
from workbench.studies.comparison import Comparison, CsvTable
from workbench.studies.study import PRESETS, Study
from workbench.ui.common import links
from workbench.ui.common.shell import page_shell
from workbench.ui.common.study_page import StudyPage, StudyView
from workbench.ui.pages.compare.draft import MAX_ENTRIES, STUDY_KEYS, StudyDraft, preset_texts
from workbench.ui.pages.compare.entries import move_problem_into_list
from workbench.ui.pages.compare.line_styles import colour, dashes
from workbench.ui.pages.compare.own_studies import KeptStudy, OwnStudies
from workbench.ui.pages.compare.results import CompareResults
from workbench.ui.pages.compare.sidebar import HERE, STYLESHEETS, CompareSidebar
from workbench.ui.pages.compare.view_options import VIEWS, CompareViewOptions
from workbench.ui.player import bundle
from workbench.ui.server.background_study import SHARED_WORKERS
from workbench.ui.server.latest_task import SETUP_THREAD, LatestOnlyTask


class CompareView(StudyView):
    """Shows the plot, its menus and the verdicts."""

    inks = param.List([], doc="Each method's colour and dashes.")
    choosers = param.Dict({}, doc="The views and the menus, with what is chosen.")
    table = param.Dict({}, doc="The verdicts and their headings.")

    _esm = bundle.build_script(HERE / "js" / "board.js", HERE / "board.html")
    _stylesheets = STYLESHEETS


class ComparePage(StudyPage):
    """Holds one session's study, its comparison and the view of it, opened from a link's fields."""

    def __init__(self, fields: Mapping[str, Any], faults: list[str]) -> None:
        from workbench.ui.pages.compare.charts import draw  # HoloViews is slow to import.

        super().__init__(CompareView, draw, "comparison")
        self._download_task = LatestOnlyTask(SETUP_THREAD)
        fields = move_problem_into_list(fields)
        self.draft, study_faults = StudyDraft.from_link(fields)
        self.view_options, view_faults = CompareViewOptions.from_link(fields, self.draft)
        self.comparison = Comparison(self.draft.study)
        self._own_studies = OwnStudies()
        self.sidebar = CompareSidebar(
            self.edit_study, self.change_view, self.open_study, self._own_studies.menu
        )
        self.runner.set_work(self.comparison)
        self._show_link_faults(*faults, *study_faults, *view_faults)
        self._refresh()

    def edit_study(
        self, edit: Callable[[], StudyDraft], without: tuple[str, int] | None = None
    ) -> bool:
        """Switches to the draft that `edit` returns, and returns whether that draft was valid.

        Finished runs that still apply are kept. `without` is the kind and index of an entry that
        `edit` removes.
        """
        try:
            self.draft = edit()
        except InputError as error:
            self._show_refusal(error)
            self.sidebar.show(self.draft, self.view_options.baseline - 1)
            return False
        options = self.view_options.without_entry(*without) if without else self.view_options
        self._show_draft(options)
        return True

    def open_study(self, name: str) -> None:
        """Switches to a preset or to one of the visitor's studies, and keeps the one on show."""
        kept = self._own_studies.take(name)
        self._own_studies.keep(KeptStudy(self.draft, self.view_options, self.comparison))
        if kept:
            self.draft = kept.draft
            self._show_draft(kept.view_options, kept.comparison)
        else:
            self.draft = StudyDraft.from_preset(name if name in PRESETS else None)
            measure = preset_texts(self.draft.preset)["measure"]
            view = {"problem": 1, "baseline": 1, "measure": measure}
            self._show_draft(self.view_options.with_changes(view))

    def change_view(self, key: str, value: Any) -> None:
        try:
            options = self.view_options.with_changes({key: value})
            self.view_options = options.fitted_to(self.draft.study)
            self.runner.show_notice()
        except InputError as error:
            self._show_refusal(error)
        self._refresh()

    def set_dark(self, dark: bool) -> None:
        self.plot.set_dark(dark)
        styles = [[colour(m, dark), dashes(m)] for m in range(MAX_ENTRIES["method"])]
        self.board.param.update(dark=dark, inks=styles)
        for entry_list in self.sidebar.entry_lists.values():
            entry_list.param.update(dark=dark, inks=styles)

    def query(self) -> str:
        """Returns the query of the link that opens this study and view again."""
        preset = {"preset": self.draft.preset} if self.draft.preset else {}
        study = {key: self.draft.values[key] for key in STUDY_KEYS[::-1]}
        return links.encode_query(preset | self.view_options.to_dict() | study)

    def on_message(self, message: object) -> None:
        match message:
            case {"key": str(key), "value": value}:
                self.change_view(key, value)
            case {"file": "runs"}:
                self._download_csv("runs.csv", self.comparison.runs_table())
            case {"file": "curves"}:
                self._download_csv("curves.csv", self.comparison.curves_table())
            case {"file": "study"}:
                baseline = self.view_options.baseline - 1
                self.board.download("study.toml", self.draft.to_toml(baseline))

    def _show_draft(self, options: CompareViewOptions, kept: Comparison | None = None) -> None:
        """Compares the new draft, with the runs that it shares with the last and with `kept`."""
        self.runner.show_notice()
        study, earlier = self.draft.study, self.comparison
        self.view_options = options.fitted_to(study)
        if not kept and _runs_key(study) == _runs_key(earlier.study):
            earlier.study = study  # Only labels changed, so the runs go on.
        else:
            self.comparison = Comparison(study)
            for source in filter(None, (earlier, kept)):
                self.comparison.reuse_runs(source)
            self.runner.set_work(self.comparison)
            if self.comparison.remaining_replications():
                self.start_if_small()
        self._refresh()

    def _refresh(self) -> None:
        menus = self.view_options.menus(self.draft.study)
        choosers = {"views": list(VIEWS.items()), "view": self.view_options.view, "menus": menus}
        with pn.io.hold():
            self.board.param.update(link=self.query(), choosers=choosers)
            self.sidebar.show(self.draft, self.view_options.baseline - 1)
        self._redraw()

    def _summarize(self, skippable: bool) -> None:
        summarize = partial(CompareResults, self.comparison, self.view_options)
        self._summary_task.submit(summarize, self._show_results, skippable)

    def _show_results(self, results: CompareResults) -> None:
        if results.comparison is self.comparison and results.options is self.view_options:
            self._show_plot(results)
            self.board.param.update(table=results.verdict_table())

    def _download_csv(self, name: str, table: CsvTable) -> None:
        self._download_task.submit(lambda: to_csv(*table), partial(self.board.download, name))


def _runs_key(study: Study) -> object:
    return {pair: trial.key for pair, trial in study.trials.items()}, study.effort.to_dict()


def compare_page() -> Any:
    SHARED_WORKERS.warm()
    page = ComparePage(*links.from_query(pn.state.session_args))
    pn.state.onload(page.start_if_small)  # Panel drops changes made before the page has loaded.
    return page_shell("Compare", page.board, [page.sidebar.layout], on_theme=page.set_dark)
