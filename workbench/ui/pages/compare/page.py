"""The page: a study in the sidebar, its runs in the background, and what they show so far."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import panel as pn

from workbench.core.errors import InputError, unknown
from workbench.files.tables import write_csv
from workbench.studies.comparison import Comparison, Rows
from workbench.studies.study import Study
from workbench.ui.common import links
from workbench.ui.common.notices import LEFT_OUT, NOT_MADE
from workbench.ui.common.progress import Runner
from workbench.ui.common.shell import shell
from workbench.ui.pages.compare.board import Board
from workbench.ui.pages.compare.draft import KEYS, MOST, Draft, blurbs, gathered
from workbench.ui.pages.compare.inks import colour, dashes
from workbench.ui.pages.compare.reading import Reading, read, table
from workbench.ui.pages.compare.showing import VIEWS, Showing
from workbench.ui.pages.compare.sidebar import Sidebar
from workbench.ui.server.aside import PREPARING, READING, Aside
from workbench.ui.server.background import POOL


class Compare:
    def __init__(self, fields: Mapping[str, Any], faults: list[str]) -> None:
        from workbench.ui.common.plots import Plot, keep_fonts
        from workbench.ui.pages.compare.charts import draw  # HoloViews is slow to import.

        keep_fonts()
        fields = gathered(fields)
        self._reading, self._saving = Aside(READING), Aside(PREPARING)
        self.draft, left_out = Draft.open(fields)
        usual = {"measure": blurbs()[self.draft.preset]["measure"]} if self.draft.preset else {}
        usual = {} if self.draft.study.effort.post_replications else usual
        self.showing, unshown = Showing.open({**usual, **fields}, self.draft.study)
        known = ["preset", *KEYS, *Showing.declared()]
        strays = [unknown("key", key, known) for key in fields if key not in known]
        self._faults = [*faults, *left_out, *unshown, *strays]
        self.comparison = Comparison(self.draft.study)
        self.runner, self.plot = Runner(self._update), Plot(draw, "comparison")
        self.board = Board(
            self._hear, bar=self.runner.bar, news=self.runner.notice, plot=self.plot.pane,
            sizing_mode="stretch_both", margin=0,
        )  # fmt: skip
        self.sidebar = Sidebar(self.revise, self.choose)
        self.runner.offer(self.comparison)
        self._tell_faults()
        self._show()

    def begin(self) -> None:
        if self.runner.small:
            self.runner.start()
            self._tell_faults()

    def revise(
        self, make: Callable[[], Draft], without: tuple[str, int] | None = None, **view: Any
    ) -> bool:
        """Finished runs that the new study also needs are kept."""
        try:
            self.draft = make()
        except InputError as error:
            self.runner.tell(NOT_MADE, *error.faults)
            self.sidebar.show(self.draft, self.showing.baseline - 1)
            return False
        showing = self.showing.without(*without) if without else self.showing
        self.showing = showing.changed(view).within(self.draft.study)
        study, before = self.draft.study, self.comparison
        if _runs(study) == _runs(before.study):  # Only labels have changed: the runs go on.
            before.study = study
            self.runner.tell()
        else:
            self.comparison = Comparison(study)
            self.comparison.inherit(before)
            self.runner.offer(self.comparison)
            if self.runner.small and self.comparison.left():
                self.runner.start()
        self._show()
        return True

    def choose(self, key: str, value: Any) -> None:
        try:
            self.showing = self.showing.changed({key: value}).within(self.draft.study)
            self.runner.tell()
        except InputError as error:
            self.runner.tell(NOT_MADE, *error.faults)
        self._show()

    def set_dark(self, dark: bool) -> None:
        self.plot.set_dark(dark)
        inks = [[colour(m, dark), dashes(m)] for m in range(MOST["method"])]
        for component in (self.board, *self.sidebar.rosters.values()):
            component.param.update(dark=dark, inks=inks)

    def query(self) -> str:
        named = {"preset": self.draft.preset} if self.draft.preset else {}
        study = {key: self.draft.values[key] for key in KEYS[::-1]}
        return links.query(named | self.showing.to_dict() | study)

    def _tell_faults(self) -> None:
        if self._faults:
            self.runner.tell(LEFT_OUT, *self._faults)

    def _show(self) -> None:
        menus = self.showing.menus(self.draft.study)
        choosers = {"views": list(VIEWS.items()), "view": self.showing.view, "menus": menus}
        with pn.io.hold():
            self.board.param.update(link=self.query(), choosers=choosers)
            self.sidebar.show(self.draft, self.showing.baseline - 1)
        self._unseen = True
        self._read(passing=False)

    def _update(self) -> None:
        self.runner.later(lambda: self._read(passing=self.runner.running))

    def _read(self, passing: bool) -> None:
        comparison, showing = self.comparison, self.showing
        self._reading.do(lambda: read(comparison, showing), self._present, passing)

    def _present(self, reading: Reading) -> None:
        if reading.comparison is self.comparison and reading.showing is self.showing:
            afresh, self._unseen = self._unseen, False
            passing = self.runner.running and not afresh
            self.plot.show(reading, afresh=afresh, passing=passing)
            self.board.table = table(reading)

    def _save(self, name: str, rows: Rows) -> None:
        self._saving.do(lambda: write_csv(*rows), partial(self.board.save, name))

    def _hear(self, message: object) -> None:
        match message:
            case {"key": str(key), "value": value}:
                self.choose(key, value)
            case {"file": "runs"}:
                self._save("runs.csv", self.comparison.run_rows())
            case {"file": "curves"}:
                self._save("curves.csv", self.comparison.curve_rows())
            case {"file": "study"}:
                self.board.save("study.toml", self.draft.toml(self.showing.baseline - 1))


def _runs(study: Study) -> object:
    return {cell: trial.key for cell, trial in study.trials.items()}, study.effort.to_dict()


def compare_page() -> Any:
    POOL.warm()
    compare = Compare(*links.from_query(pn.state.session_args))
    pn.state.onload(compare.begin)  # Panel drops changes made before the page has loaded.
    return shell("Compare", compare.board, [compare.sidebar], theme=compare.set_dark)
