"""The Your data view: what a table of replications shows, and how many more would settle it."""

import base64
import math
from contextlib import suppress
from typing import Any

import numpy as np
import param
from panel.custom import Child

from workbench.files.tables import MAX_BYTES, to_csv
from workbench.selection.review import DataReview
from workbench.selection.standalone import format_count
from workbench.ui.pages.select.review_job import ReviewJob
from workbench.ui.pages.select.view import Change, SelectView, view_script
from workbench.ui.server.stepped_task import Steps

EXAMPLE = """\
Shared,Split,Express,Extra,Kiosk
6.1,7.4,6.5,5.2,8.1
6.3,6.6,5.4,6.0,7.2
5.5,7.9,6.9,5.7,8.8
6.8,7.1,6.0,4.9,7.7
5.9,6.8,5.6,6.3,9.0
6.4,7.7,6.7,5.5,7.5
5.3,7.2,6.2,5.8,8.4
6.2,8.0,5.9,5.1,7.9
"""
MAX_INTERVALS = 30
HINTS = ("layout", "decimal", "sheet", "design", "value")
COLUMNS = (
    "design", "replications", "mean", "deviation", "mcb_low", "mcb_high", "status",
    "more_replications",
)  # fmt: skip


class DataView(SelectView):
    intervals = Child()
    answer = param.Dict({}, doc="Sentences, the reader's notes, and the table's rows.")
    most_bytes = param.Integer(MAX_BYTES)

    _esm = view_script("data")

    def __init__(self, change: Change) -> None:
        from workbench.ui.common.plots import LivePlot  # HoloViews is slow to import.
        from workbench.ui.pages.select import charts

        plot = LivePlot(charts.mcb_chart, "mcb-intervals")
        super().__init__(change, intervals=plot.pane)
        self._plot, self._rows = plot, list[list[Any]]()
        self._table: tuple[bytes | str, str] = EXAMPLE, "the example"
        self._hints: dict[str, str] = {}
        self._work: ReviewJob | None = None
        self.param.watch(lambda event: plot.set_dark(event.new), "dark")

    def _begin(self) -> None:
        self._cancel()
        before, self._work = self._work, ReviewJob(self._table, self._hints, self._setup.question)
        if before and (before.table, before.hints) == (self._table, self._hints):
            self._work.read = before.read
        if self._work.small:
            self._tasks.start(self._here(self._work))
        else:
            self._background.start(self._work)

    def _here(self, work: ReviewJob) -> Steps:
        yield from work.run()
        self._end()

    def _end(self, *faults: str) -> None:
        if faults:
            self._refuse(*faults)
        elif (work := self._work) and work.read and work.found:
            self._report(work.table[1], work.read.notes, work.found, work.question.maximize)

    def _report(self, name: str, notes: list[str], found: DataReview, maximize: bool) -> None:
        order = np.argsort(-found.means if maximize else found.means, kind="stable")
        self._rows = [_row(found, design) for design in order]
        self._plot.show((found, order[:MAX_INTERVALS]))
        answer = {
            "name": name, "sentences": found.sentences(), "notes": notes,
            "rows": [_cells(row, found.delta) for row in self._rows],
            "plotted": min(len(order), MAX_INTERVALS),
        }  # fmt: skip
        self.param.update(refusal=[], answer=answer)
        self._send_msg({"read": True, "accepted": True})

    def _refuse(self, *faults: str) -> None:
        super()._refuse(*faults)
        self._send_msg({"read": True})

    def _on_ready(self) -> None:
        self._restore()
        super()._on_ready()

    def _handle_msg(self, data: object) -> None:
        match data:
            case {"type": "csv"}:
                self._send_msg({"file": "review.csv", "text": to_csv(COLUMNS, self._rows)})
            case {"type": "example"}:
                self._table, self._hints = (EXAMPLE, "the example"), {}
                self._on_ready()
            case {"type": "table", "name": str(name), "content": str(code), "pasted": pasted}:
                with suppress(ValueError):
                    content = base64.b64decode(code)
                    self._table = content.decode() if pasted else content, name[:80]
                    self._begin()
            case {"type": "hints", "hints": dict(hints)}:
                self._hints = {key: str(hints[key])[:200] for key in HINTS if hints.get(key)}
                self._begin()

    def _restore(self) -> None:
        """Fills the form with the table in use."""
        content = self._table[0]
        self._send_msg(
            {"pasted": content if isinstance(content, str) else "", "hints": self._hints}
        )


def _row(found: DataReview, design: int) -> list[Any]:
    status = "ruled out" if found.ruled_out[design] else "still in"
    return [
        found.names[design], int(found.counts[design]), float(found.means[design]),
        float(found.deviations[design]), *found.intervals[design].tolist(),
        "best so far" if design == found.best else status, int(found.more_replications[design]),
    ]  # fmt: skip


def _cells(row: list[Any], delta: float) -> list[str]:
    """Figures are given to a hundredth of δ or so."""
    places = 2 - math.floor(math.log10(2 * delta))

    def shown(value: float) -> str:
        fixed = places <= 8 and abs(value) < 1e12
        text = f"{value:,.{max(places, 0)}f}" if fixed else f"{value:.6g}"
        return "–" if np.isnan(value) else text.replace("-", "−").replace("inf", "∞")

    name, count, mean, deviation, low, high, status, more = row
    interval = f"{shown(low)} to {shown(high)}"
    return [name, f"{count:,}", shown(mean), shown(deviation), interval, status, format_count(more)]
