"""The Repeat view: each chosen procedure many times, with the results filling in."""

import math
from typing import Any

import param
from panel.custom import Child

from workbench.core.errors import InputError
from workbench.core.options import option_info
from workbench.files.tables import to_csv
from workbench.selection.registry import PROCEDURES
from workbench.studies.selection.experiment import SUCCESS_CRITERIA, SelectionExperiment
from workbench.studies.selection.macroreplications import ProcedurePerformance, SelectionStudy
from workbench.ui.pages.select.settings import SelectPageSettings, SelectViewOptions
from workbench.ui.pages.select.view import Change, SelectView, view_script
from workbench.ui.server.background_study import SHARED_WORKERS
from workbench.ui.server.stepped_task import Steps

_NOTHING = {"done": 0, "running": True, "rows": []}
COLUMNS = (
    "procedure", "correct_means", "repeats", "correct", "achieved", "low", "high", "nominal",
    "mean_replications", "remarks",
)  # fmt: skip


class RepeatView(SelectView):
    achieved = Child()
    cost = Child()
    choices = param.Dict({}, doc="The procedures and numbers of repeats on offer, and chosen.")
    progress = param.Dict(_NOTHING, doc="The table's rows so far.")

    _esm = view_script("repeat")

    def __init__(self, change: Change) -> None:
        from workbench.ui.common.plots import LivePlot  # HoloViews is slow to import.
        from workbench.ui.pages.select import charts

        SHARED_WORKERS.warm()
        plots = LivePlot(charts.pcs_chart, "correct-selection"), LivePlot(charts.cost_chart, "cost")
        super().__init__(change, achieved=plots[0].pane, cost=plots[1].pane)
        self._plots, self._rows = plots, list[dict[str, Any]]()
        self._finished: str | None = None
        self._repeats: SelectionStudy | None = None
        self._left_out: list[list[str]] = []
        self._attempt = 0

    @param.depends("dark", watch=True)
    def _recolour(self) -> None:
        for plot in self._plots:
            plot.set_dark(self.dark)

    def present(self, setup: SelectPageSettings) -> None:
        showing = setup.showing
        self.choices = {
            "procedures": [
                [name, p.title, name in showing.compared] for name, p in PROCEDURES.items()
            ],
            "stops": sorted({*option_info(SelectViewOptions.param.repeats).stops, showing.repeats}),
            "repeats": showing.repeats,
        }
        super().present(setup)

    def _begin(self) -> None:
        if self._finished != self.link:
            self._cancel()
            self._finished, self._repeats, self._rows = None, None, []
            self.param.update(refusal=[], progress=_NOTHING)
            self._tasks.start(self._arrange(self._setup, self._attempt))

    def _cancel(self) -> None:
        self._attempt += 1
        super()._cancel()

    def _arrange(self, setup: SelectPageSettings, attempt: int) -> Steps:
        designs, matches, refused = (yield from setup.designs()), [], {}
        for name in setup.showing.compared:
            try:
                matches.append(
                    SelectionExperiment.from_options(
                        name, setup.conduct, designs, setup.lineup.seed
                    )
                )
            except InputError as error:
                refused[PROCEDURES[name].title] = error
            yield
        if not matches:
            raise InputError(*dict.fromkeys(f for error in refused.values() for f in error.faults))

        def start() -> None:
            if attempt == self._attempt:
                self._left_out = [[title, f"Left out: {why}."] for title, why in refused.items()]
                self._repeats = SelectionStudy(matches, setup.showing.repeats)
                self._background.start(self._repeats)

        self._later(start)

    def _update(self) -> None:
        self._report_later(running=True)

    def _end(self, *faults: str) -> None:
        if faults:
            self._warn("The repeats stopped:", *faults)
        self._report_later(running=False)

    def _report_later(self, running: bool) -> None:
        attempt = self._attempt
        self._later(lambda: self._report(running) if attempt == self._attempt else None)

    def _report(self, running: bool) -> None:
        if not (self._repeats and (done := self._repeats.finished)):
            self.progress = self.progress | {"running": running}
            return
        afresh, self._rows = not self._rows, list(map(_row, self._repeats.performances()))
        for plot in self._plots:
            plot.show(self._rows, rebuild=afresh, skippable=running and not afresh)
        self._finished = self.link if done == self._setup.showing.repeats and not running else None
        self.progress = {
            "done": done, "running": running, "leftOut": self._left_out,
            "rows": [_cells(row) for row in self._rows],
        }  # fmt: skip

    def _refuse(self, *faults: str) -> None:
        self.param.update(refusal=list(faults), progress=_NOTHING | {"running": False})

    def _handle_msg(self, data: object) -> None:
        match data:
            case {"type": "choose", "key": "compare" | "repeats" as key, "value": value}:
                self._change(key, value)
            case {"type": "start"} if self._finished:
                self._change("seed", (self._setup.lineup.seed + 1) % 2**64)
            case {"type": "start"}:
                self._begin()
            case {"type": "cancel"}:
                self._cancel()
                self._report(running=False)
            case {"type": "csv"}:
                table = to_csv(COLUMNS, [[row[key] for key in COLUMNS] for row in self._rows])
                self._send_msg({"file": "repeats.csv", "text": table})


def _row(tally: ProcedurePerformance) -> dict[str, Any]:
    procedure, remarks = tally.experiment.procedure, tally.experiment.broken_assumptions()
    if tally.incomplete:
        remarks.append(f"The budget ran out in {tally.incomplete:,} repeats.")
    measure = SUCCESS_CRITERIA[procedure.guarantee_kind].format(
        delta=tally.experiment.options.delta
    )
    values = (
        procedure.title, measure, tally.repeats, tally.correct, tally.achieved,
        *tally.interval, tally.nominal, tally.mean_replications, " ".join(remarks),
    )  # fmt: skip
    return dict(zip(COLUMNS, values, strict=True))


def _cells(row: dict[str, Any]) -> list[str]:
    return [
        row["procedure"], row["correct_means"],
        "none" if math.isnan(row["nominal"]) else f"{row['nominal']:.4g}",
        f"{row['achieved']:.3f}", f"{row['low']:.3f} to {row['high']:.3f}",
        f"{row['mean_replications']:,.0f}", row["remarks"],
    ]  # fmt: skip
