"""The "Your data" view: reviews a table of replications that the user pastes or uploads."""

import base64
import math
from collections.abc import Callable
from concurrent.futures import BrokenExecutor
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import param
from panel.custom import Child

from workbench.files.replications import Replications, parse_replications
from workbench.files.tables import MAX_BYTES, to_csv
from workbench.selection.review import DataReview, ReviewOptions, review_data
from workbench.selection.standalone import format_count
from workbench.studies.dispatch import Progress
from workbench.studies.shared_workers import VisitorDispatcher
from workbench.ui.common.controls import ChangeHandler
from workbench.ui.pages.select.view import SelectView, view_script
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
MAX_IN_PROCESS_BYTES = 4_000
"""A larger table goes to a worker, since 10 MB take seconds."""
MAX_QUICK_BYTES = 100_000
HINTS = ("layout", "decimal", "sheet", "design", "value")
COLUMNS = (
    "design", "replications", "mean", "deviation", "mcb_low", "mcb_high", "status",
    "more_replications",
)  # fmt: skip


@dataclass
class ReviewJob:
    """Parses and reviews a table (its content and its name), on a worker if given a dispatcher."""

    table: tuple[bytes | str, str]
    hints: dict[str, str]
    options: ReviewOptions
    parsed: Replications | None = None
    review: DataReview | None = None
    finished = 0

    def run(self, dispatcher: VisitorDispatcher | None = None) -> Progress:
        def call(step: Callable[[], Any]) -> Any:
            is_slow = len(self.table[0]) > MAX_QUICK_BYTES
            try:
                return dispatcher.call(step, slow=is_slow) if dispatcher else step()
            except BrokenExecutor:
                raise ChildProcessError("the worker that was reading it died: try again") from None

        parsed = self.parsed or call(partial(parse_replications, *self.table, **self.hints))
        self.parsed = parsed
        yield
        self.review = call(partial(review_data, parsed.names, parsed.values, self.options))


class DataView(SelectView):
    """Shows the review of the current table, as sentences, a table and a chart of intervals."""

    intervals = Child()
    answer = param.Dict({}, doc="Sentences, the reader's notes, and the table's rows.")
    most_bytes = param.Integer(MAX_BYTES)

    _esm = view_script("data")

    def __init__(self, change: ChangeHandler) -> None:
        from workbench.ui.common.plots import LivePlot  # HoloViews is slow to import.
        from workbench.ui.pages.select import charts

        plot = LivePlot(charts.mcb_chart, "mcb-intervals")
        super().__init__(change, intervals=plot.pane)
        self._plot, self._rows = plot, list[list[Any]]()
        self._table: tuple[bytes | str, str] = EXAMPLE, "the example"
        self._hints: dict[str, str] = {}
        self._job: ReviewJob | None = None
        self.param.watch(lambda event: plot.set_dark(event.new), "dark")

    def _start(self) -> None:
        self._cancel()
        job = ReviewJob(self._table, self._hints, self._settings.review_options)
        if self._job and (self._job.table, self._job.hints) == (job.table, job.hints):
            job.parsed = self._job.parsed
        self._job = job
        if len(self._table[0]) <= MAX_IN_PROCESS_BYTES:
            self._tasks.start(self._run_in_process(job))
        else:
            self._background.start(job)

    def _run_in_process(self, job: ReviewJob) -> Steps:
        yield from job.run()
        self._on_end()

    def _on_end(self, *faults: str) -> None:
        if faults:
            self._refuse(*faults)
        elif (job := self._job) and job.parsed and (review := job.review):
            order = (-review.means if job.options.maximize else review.means).argsort(kind="stable")
            self._rows = [_table_row(review, design) for design in order]
            self._plot.show((review, order[:MAX_INTERVALS]))
            answer = {
                "name": job.table[1], "sentences": review.sentences(), "notes": job.parsed.notes,
                "rows": [_format_row(row, review.delta) for row in self._rows],
                "plotted": min(len(order), MAX_INTERVALS),
            }  # fmt: skip
            self.param.update(refusal=[], answer=answer)
            self._send_msg({"read": True, "accepted": True})

    def _refuse(self, *faults: str) -> None:
        super()._refuse(*faults)
        self._send_msg({"read": True})

    def _on_ready(self) -> None:
        pasted = self._table[0] if isinstance(self._table[0], str) else ""
        self._send_msg({"pasted": pasted, "hints": self._hints})  # This fills in the form.
        super()._on_ready()

    def _handle_msg(self, data: object) -> None:
        match data:
            case {"type": "csv"}:
                self._send_msg({"file": "review.csv", "text": to_csv(COLUMNS, self._rows)})
            case {"type": "example"}:
                self._table, self._hints = (EXAMPLE, "the example"), {}
                self._on_ready()
            case {"type": "table", "name": str(name), "content": str(encoded), "pasted": pasted}:
                with suppress(ValueError):
                    content = base64.b64decode(encoded)
                    self._table = content.decode() if pasted else content, name[:80]
                    self._start()
            case {"type": "hints", "hints": dict(hints)}:
                self._hints = {key: str(hints[key])[:200] for key in HINTS if hints.get(key)}
                self._start()


def _table_row(review: DataReview, design: int) -> list[Any]:
    """Returns one design's values, in the order of `COLUMNS`."""
    status = "ruled out" if review.ruled_out[design] else "still in"
    return [
        review.names[design], int(review.counts[design]), float(review.means[design]),
        float(review.deviations[design]), *review.intervals[design].tolist(),
        "best so far" if design == review.best else status, int(review.more_replications[design]),
    ]  # fmt: skip


def _format_row(row: list[Any], delta: float) -> list[str]:
    """Returns a row's cells as text, with numbers to about a hundredth of δ."""
    places = 2 - math.floor(math.log10(2 * delta))

    def format_value(value: float) -> str:
        fixed = places <= 8 and abs(value) < 1e12
        text = f"{value:,.{max(places, 0)}f}" if fixed else f"{value:.6g}"
        return "–" if np.isnan(value) else text.replace("-", "−").replace("inf", "∞")

    name, count, *numbers, status, more = row
    mean, deviation, low, high = map(format_value, numbers)
    return [name, f"{count:,}", mean, deviation, f"{low} to {high}", status, format_count(more)]
