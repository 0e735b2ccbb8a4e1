"""The Repeat view: each chosen procedure thousands of times, with the results filling in."""

import math
import time
from typing import Any

import param
from panel.custom import Child

from workbench.core.errors import InputError
from workbench.core.options import look
from workbench.experiments.contests.match import MEASURES, Match
from workbench.experiments.contests.repeat import Tally, repeat
from workbench.files.tables import write_csv
from workbench.selection.registry import PROCEDURES
from workbench.ui.select.board import Board, Change, script
from workbench.ui.select.setup import Setup, Showing
from workbench.ui.select.task import Work

REPORT_SECONDS = 1.0
_NOTHING = {"done": 0, "running": True, "rows": []}
COLUMNS = (
    "procedure", "correct_means", "repeats", "correct", "achieved", "low", "high", "nominal",
    "mean_replications", "remarks",
)  # fmt: skip


class Repeat(Board):
    achieved = Child()
    cost = Child()
    choices = param.Dict({}, doc="The procedures and numbers of repeats on offer, and chosen.")
    progress = param.Dict(_NOTHING, doc="The table's rows so far.")

    _esm = script("repeat")

    def __init__(self, change: Change) -> None:
        from workbench.ui.plots import Plot  # HoloViews is slow to import.
        from workbench.ui.select import charts

        plots = Plot(charts.achieved, "correct-selection"), Plot(charts.cost, "cost")
        super().__init__(change, achieved=plots[0].pane, cost=plots[1].pane)
        self._plots, self._rows = plots, list[dict[str, Any]]()
        self._finished: str | None = None

    @param.depends("dark", watch=True)
    def _recolour(self) -> None:
        for plot in self._plots:
            plot.set_dark(self.dark)

    def present(self, setup: Setup) -> None:
        showing = setup.showing
        self.choices = {
            "procedures": [
                [name, p.title, name in showing.compared] for name, p in PROCEDURES.items()
            ],
            "stops": sorted({*look(Showing.param.repeats).stops, showing.repeats}),
            "repeats": showing.repeats,
        }
        super().present(setup)

    def _begin(self) -> None:
        if self._finished != self.link:
            self._finished = None
            self._tasks.start(self._work(self._setup, self.link))

    def _work(self, setup: Setup, link: str) -> Work:
        """Results change only on the rota's thread, so a cancelled run cannot overwrite them."""
        self._finished, self._rows = None, []
        self.param.update(refusal=[], progress=_NOTHING)
        designs, tallies, refused = (yield from setup.designs()), [], {}
        for name in setup.showing.compared:
            try:
                match = Match.arrange(name, setup.conduct, designs, setup.lineup.seed)
                tallies.append(Tally(match))
            except InputError as error:
                refused[PROCEDURES[name].title] = error
        if not tallies:
            raise InputError(*dict.fromkeys(f for error in refused.values() for f in error.faults))
        left_out = [[title, f"Left out: {error}."] for title, error in refused.items()]
        due = time.monotonic() + REPORT_SECONDS / 4
        for _ in repeat(tallies, setup.showing.repeats):
            yield
            if time.monotonic() > due and tallies[-1].repeats:
                self._report(tallies, left_out, running=True)
                due = time.monotonic() + REPORT_SECONDS
        self._report(tallies, left_out, running=False)
        self._finished = link

    def _halt(self) -> Work:
        yield
        self.progress = self.progress | {"running": False}

    def _report(self, tallies: list[Tally], left_out: list[list[str]], running: bool) -> None:
        afresh, self._rows = not self._rows, [_row(tally) for tally in tallies]
        for plot in self._plots:
            plot.show(self._rows, afresh=afresh)
        self.progress = {
            "done": tallies[-1].repeats, "running": running, "leftOut": left_out,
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
                self._tasks.start(self._halt())
            case {"type": "csv"}:
                table = write_csv(COLUMNS, [[row[key] for key in COLUMNS] for row in self._rows])
                self._send_msg({"file": "repeats.csv", "text": table})


def _row(tally: Tally) -> dict[str, Any]:
    procedure, remarks = tally.match.procedure, tally.match.doubts()
    if tally.short:
        remarks.append(f"The budget ran out in {tally.short:,} repeats.")
    measure = MEASURES[procedure.promise].format(delta=tally.match.rules.delta)
    values = (
        procedure.title, measure, tally.repeats, tally.correct, tally.achieved,
        *tally.interval, tally.nominal, tally.cost, " ".join(remarks),
    )  # fmt: skip
    return dict(zip(COLUMNS, values, strict=True))


def _cells(row: dict[str, Any]) -> list[str]:
    return [
        row["procedure"], row["correct_means"],
        "none" if math.isnan(row["nominal"]) else f"{row['nominal']:.4g}",
        f"{row['achieved']:.3f}", f"{row['low']:.3f} to {row['high']:.3f}",
        f"{row['mean_replications']:,.0f}", row["remarks"],
    ]  # fmt: skip
