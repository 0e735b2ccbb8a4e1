"""The page: a sweep in the sidebar, its runs in the background, and what they show so far."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import panel as pn

from workbench.core.errors import InputError
from workbench.core.options import look
from workbench.files.tables import write_csv
from workbench.scenarios.scenario import Scenario
from workbench.search.registry import METHODS
from workbench.studies.study import Effort
from workbench.studies.tuning import Tuning
from workbench.ui.common import links
from workbench.ui.common.notices import LEFT_OUT, NOT_MADE
from workbench.ui.common.progress import Runner
from workbench.ui.common.settings import Settings
from workbench.ui.common.shell import shell
from workbench.ui.common.sidebar import Sidebar
from workbench.ui.pages.tune.board import Sweep
from workbench.ui.pages.tune.question import KEYS, Question, measures
from workbench.ui.pages.tune.reading import Reading, read
from workbench.ui.pages.tune.sidebar import Varying
from workbench.ui.pages.tune.verdict import verdict
from workbench.ui.server.aside import PREPARING, READING, Aside
from workbench.ui.server.background import POOL

OPENING = {"problem": "hartmann-6", "budget": 100}
"""For a link that names no starting settings."""


class Tune:
    def __init__(self, fields: Mapping[str, Any], faults: list[str]) -> None:
        from workbench.ui.common.plots import Plot, keep_fonts  # HoloViews is slow to import.
        from workbench.ui.pages.tune.charts import draw

        self.settings = Settings()
        left_out = self.settings.open({k: v for k, v in fields.items() if k not in KEYS} or OPENING)
        self.question, unasked = Question.open(fields, self.settings.scenario)
        faults = [*faults, *left_out, *unasked]
        self._notice = [LEFT_OUT, *faults] if faults else []
        """It is told again when a sweep is ready, which may be after a later change is refused."""
        self._sweep: tuple[Tuning, Scenario] | None = None
        self._preparing, self._reading = Aside(PREPARING), Aside(READING)
        self._begun = self._unseen = False
        keep_fonts()
        self.runner, self.plot = Runner(self._update), Plot(draw, "tuning")
        self.board = Sweep(
            self.begin, self._hear, bar=self.runner.bar, news=self.runner.notice,
            plot=self.plot.pane,
        )  # fmt: skip
        self.sidebar = Varying(self.change, Sidebar(self.settings, self._refuse, folded=True))
        self.settings.param.watch(self._move, "scenario")
        self._offer()

    def begin(self) -> None:
        self._begun = True
        self._start()

    def change(self, key: str, value: Any) -> bool:
        try:
            question = self.question.changed(key, value, self.settings.scenario)
        except InputError as error:
            self._refuse(error)
            return False
        going = self.runner.running or bool(self._sweep and self._sweep[0].check)
        self._notice = []
        if question == self.question:
            self.runner.tell()
            self.sidebar.show(question, self.settings.scenario)
            return True
        self.question = question
        self._offer(going=key == "measure" and going)  # Then only the check is made again.
        return True

    def set_dark(self, dark: bool) -> None:
        self.board.dark = dark
        self.plot.set_dark(dark)

    def _move(self, _: object) -> None:
        self.question, self._notice = self.question.moved(self.settings.scenario), []
        self._offer()

    def _offer(self, going: bool = False) -> None:
        start, question = self.settings.scenario, self.question
        self.runner.offer(None)
        stops = sorted({*look(Effort.param.runs).stops, question.runs})
        offered = [[name, m.label.capitalize()] for name, m in measures(start).items()]
        choices = {
            "measure": [offered, question.measure],
            "runs": [[[runs, f"{runs:,}"] for runs in stops], question.runs],
        }
        self.board.param.update(link=question.query(start), choices=choices, about=self._about())
        self.sidebar.show(question, start)
        self._preparing.do(
            partial(_prepared, question, start), partial(self._take, question, start, going)
        )

    def _take(
        self, question: Question, start: Scenario, going: bool, made: Tuning | InputError
    ) -> None:
        """Finished runs that the new sweep also needs are kept."""
        if question is not self.question or start is not self.settings.scenario:
            return
        self.board.refusal = list(made.faults) if isinstance(made, InputError) else []
        if isinstance(made, Tuning):
            if self._sweep:
                made.inherit(self._sweep[0])
            self._sweep, self._unseen = (made, start), True
            self.runner.offer(made)
            self._read(passing=False)
        self._start(going)

    def _start(self, going: bool = False) -> None:
        if self._begun and (self.runner.small or going):
            self.runner.start()
        if self._notice:
            self.runner.tell(*self._notice)

    def _about(self) -> str:
        start = self.settings.scenario
        surface, basics = start.subject.surface(), start.plan.basics
        return (
            f"{METHODS[basics.method].title} · {surface.title} · budget {basics.budget:,} · "
            + self.settings.summary(without=("method", "budget"))
        )

    def _update(self) -> None:
        self.runner.later(lambda: self._read(passing=self.runner.running))

    def _read(self, passing: bool) -> None:
        if self._sweep and self.runner.work:
            self._reading.do(partial(read, *self._sweep), self._present, passing)

    def _present(self, reading: Reading) -> None:
        if reading.tuning is self.runner.work:
            afresh, self._unseen = self._unseen, False
            self.plot.show(reading, afresh=afresh, passing=self.runner.running and not afresh)
            self.board.verdict = verdict(reading)

    def _refuse(self, error: InputError) -> None:
        self._notice = [NOT_MADE, *error.faults]
        self.runner.tell(*self._notice)

    def _hear(self, message: object) -> None:
        match message:
            case {"key": "measure" | "runs" as key, "value": str(text)}:
                self.change(key, links.from_text(text))
            case {"file": "csv"} if self._sweep:
                self.board.save("tuning.csv", write_csv(*self._sweep[0].rows()))


def _prepared(question: Question, start: Scenario) -> Tuning | InputError:
    try:
        return question.tuning(start)
    except InputError as error:
        return error


def tune_page() -> Any:
    POOL.warm()
    tune = Tune(*links.from_query(pn.state.session_args))
    return shell("Tune", tune.board, [tune.sidebar], theme=tune.set_dark)
