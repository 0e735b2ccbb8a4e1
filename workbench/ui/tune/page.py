"""The page: a sweep in the sidebar, its runs in the background, and what they show so far."""

import math
import time
from collections.abc import Mapping
from typing import Any

import panel as pn

from workbench.core.errors import InputError
from workbench.core.options import look
from workbench.experiments.many.study import Effort
from workbench.experiments.many.tuning import Tuning
from workbench.experiments.scenario import Scenario
from workbench.files.tables import write_csv
from workbench.search.registry import METHODS
from workbench.ui import links
from workbench.ui.background import POOL
from workbench.ui.progress import Runner
from workbench.ui.settings import Settings
from workbench.ui.shell import follow_theme, shell
from workbench.ui.sidebar import Sidebar
from workbench.ui.tune.board import Sweep
from workbench.ui.tune.question import KEYS, MEASURES, Question
from workbench.ui.tune.reading import read
from workbench.ui.tune.sidebar import Varying
from workbench.ui.tune.verdict import verdict

OPENING = {"problem": "hartmann-6", "budget": 100}
"""For a link that names no starting settings."""
SMALL = 20_000
"""Work of up to this many replications starts by itself."""


class Tune:
    def __init__(self, fields: Mapping[str, Any], faults: list[str]) -> None:
        from workbench.ui.plots import Plot, keep_fonts  # HoloViews is slow to import.
        from workbench.ui.tune.charts import draw

        self.settings = Settings()
        left_out = self.settings.open({k: v for k, v in fields.items() if k not in KEYS} or OPENING)
        self.question, unasked = Question.open(fields, self.settings.scenario)
        self._faults = [*faults, *left_out, *unasked]
        self._sweep: tuple[Tuning, Scenario] | None = None
        self._due = 0.0
        keep_fonts()
        self.runner, self.plot = Runner(self._update), Plot(draw, "tuning")
        self.board = Sweep(
            self.begin, self._hear, bar=self.runner.bar, news=self.runner.notice,
            plot=self.plot.pane,
        )  # fmt: skip
        self.sidebar = Varying(self.change, Sidebar(self.settings, self._refuse, folded=True))
        self.settings.param.watch(self._move, "scenario")
        self._offer()
        self._tell_faults()

    def begin(self) -> None:
        if self._small():
            self.runner.start()
        self._tell_faults()
        self._faults = []

    def change(self, key: str, value: Any) -> bool:
        try:
            question = self.question.changed(key, value, self.settings.scenario)
        except InputError as error:
            self._refuse(error)
            return False
        going = self.runner.running or bool(self._sweep and self._sweep[0].check)
        if question == self.question:
            self.runner.tell()
            self.sidebar.show(question, self.settings.scenario)
            return True
        self.question = question
        self._offer()
        if self._small() or (key == "measure" and going):  # Then only the check is made again.
            self.runner.start()
        return True

    def set_dark(self, dark: bool) -> None:
        self.board.dark = dark
        self.plot.set_dark(dark)

    def _move(self, _: object) -> None:
        self.question = self.question.moved(self.settings.scenario)
        self._offer()
        self.begin()

    def _offer(self) -> None:
        """Finished runs that the new sweep also needs are kept."""
        start, question = self.settings.scenario, self.question
        tuning, refusal = None, []
        try:
            tuning = question.tuning(start)
        except InputError as error:
            refusal = list(error.faults)
        if tuning:
            if self._sweep:
                tuning.inherit(self._sweep[0])
            self._sweep = tuning, start
        self.runner.offer(tuning)
        stops = sorted({*look(Effort.param.runs).stops, question.runs})
        choices = {
            "measure": [[[k, m.label.capitalize()] for k, m in MEASURES.items()], question.measure],
            "runs": [[[runs, f"{runs:,}"] for runs in stops], question.runs],
        }
        self.board.param.update(
            link=question.query(start), choices=choices, about=self._about(), refusal=refusal
        )
        self.sidebar.show(question, start)
        self._present(afresh=True)

    def _about(self) -> str:
        start = self.settings.scenario
        surface, basics = start.subject.surface(), start.plan.basics
        return (
            f"{METHODS[basics.method].title} · {surface.title} · budget {basics.budget:,} · "
            + self.settings.summary(without=("method", "budget"))
        )

    def _small(self) -> bool:
        work, budget = self.runner.work, self.settings.scenario.plan.basics.budget
        return work is not None and (work.total - work.finished) * budget <= SMALL

    def _update(self) -> None:
        """While runs are made, drawing takes at most a quarter of the server's time."""
        if self._sweep and (time.monotonic() > self._due or not self.runner.running):
            self._due = math.inf
            self.runner.later(self._refresh)

    def _refresh(self) -> None:
        began = time.monotonic()
        self._present(afresh=False)
        self.runner.later(lambda: self._rest(began))

    def _rest(self, began: float) -> None:
        self._due = began + 4 * (time.monotonic() - began)

    def _present(self, afresh: bool) -> None:
        if self._sweep and self.runner.work:
            reading = read(*self._sweep)
            self.plot.show(reading, afresh=afresh)
            self.board.verdict = verdict(reading)

    def _tell_faults(self) -> None:
        if self._faults:
            self.runner.tell("These parts of the link were left out:", *self._faults)

    def _refuse(self, error: InputError) -> None:
        self.runner.tell("That change was not made:", *error.faults)

    def _hear(self, message: object) -> None:
        match message:
            case {"key": "measure" | "runs" as key, "value": str(text)}:
                self.change(key, links.from_text(text))
            case {"file": "csv"} if self._sweep:
                self.board.save("tuning.csv", write_csv(*self._sweep[0].rows()))


def tune_page() -> Any:
    POOL.warm()
    tune = Tune(*links.from_query(pn.state.session_args))
    page = shell("Tune", tune.board, [tune.sidebar])
    follow_theme(page, tune.set_dark)
    return page
