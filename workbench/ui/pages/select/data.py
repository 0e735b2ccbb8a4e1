"""The "Your data" view: reviews a table of replications that the user pastes or uploads."""

import base64
import math
import re
from collections.abc import Callable
from concurrent.futures import BrokenExecutor
from contextlib import suppress
from dataclasses import dataclass, field, replace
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
MAX_STORED_BYTES = 1_500_000
"""A larger table may not fit in the browser's session storage, which keeps it over a reload."""
HINTS = {
    "layout": "Layout", "decimal": "Decimal mark", "sheet": "Sheet", "design": "Design column",
    "value": "Value column",
}  # fmt: skip
"""The overrides of how a table is read, with their labels on the page."""
_DECIMAL_MARKS = {".": "point", ",": "comma"}
_ADVICE = re.compile(r"\bset (layout|decimal|sheet) to\b")
COLUMNS = (
    "design", "replications", "mean", "deviation", "mcb_low", "mcb_high", "status",
    "more_replications",
)  # fmt: skip


@dataclass(frozen=True)
class TableSource:
    """Holds a file's bytes or a pasted text, its name, and the overrides for reading it."""

    content: bytes | str
    name: str
    hints: dict[str, str] = field(default_factory=dict)

    @property
    def is_example(self) -> bool:
        return self.content == EXAMPLE

    def describe_hints(self) -> str:
        """Returns a sentence that names the overrides, or nothing if there are none."""
        phrases = [
            f"{HINTS[key]}: {_DECIMAL_MARKS.get(value, value) if key == 'decimal' else value}"
            for key, value in self.hints.items()
        ]
        return f"Read as you set under “If the table is misread”. {'; '.join(phrases)}." * any(
            phrases
        )

    def to_stored(self) -> dict[str, Any]:
        """Returns what the browser stores. It has no content if that is too large."""
        content = self.content.encode() if isinstance(self.content, str) else self.content
        encoded = base64.b64encode(content).decode() if len(content) <= MAX_STORED_BYTES else None
        pasted = isinstance(self.content, str)
        return {"name": self.name, "content": encoded, "pasted": pasted, "hints": self.hints}


_EXAMPLE_TABLE = TableSource(EXAMPLE, "the example")


@dataclass
class ReviewJob:
    """Parses and reviews a table, on a worker if it is given a dispatcher."""

    table: TableSource
    options: ReviewOptions
    parsed: Replications | None = None
    review: DataReview | None = None
    finished = 0

    def run(self, dispatcher: VisitorDispatcher | None = None) -> Progress:
        def call(step: Callable[[], Any]) -> Any:
            is_slow = len(self.table.content) > MAX_QUICK_BYTES
            try:
                return dispatcher.call(step, slow=is_slow) if dispatcher else step()
            except BrokenExecutor:
                raise ChildProcessError("the worker that was reading it died: try again") from None

        table = self.table
        parsed = self.parsed or call(
            partial(parse_replications, table.content, table.name, **table.hints)
        )
        self.parsed = parsed
        yield
        self.review = call(partial(review_data, parsed.names, parsed.values, self.options))


class DataView(SelectView):
    """Shows the review of the last table that could be read, as sentences, a table and a chart."""

    intervals = Child()
    answer = param.Dict({}, doc="Sentences, the reader's notes, and the table's rows.")
    way_back = param.String("", doc="The name of the user's last good table, if it can be resumed.")
    most_bytes = param.Integer(MAX_BYTES)

    _esm = view_script("data")

    def __init__(self, change: ChangeHandler) -> None:
        from workbench.ui.common.plots import LivePlot  # HoloViews is slow to import.
        from workbench.ui.pages.select import charts

        plot = LivePlot(charts.mcb_chart, "mcb-intervals")
        super().__init__(change, intervals=plot.pane)
        self._plot, self._rows = plot, list[list[Any]]()
        self._shown = ReviewJob(_EXAMPLE_TABLE, ReviewOptions())
        """The latest review that succeeded."""
        self._job = self._shown
        self._entered = _EXAMPLE_TABLE
        """The table that the form holds. It may have been refused, or still be unread."""
        self._is_refused = False
        self._own: TableSource | None = None
        """The last of the user's tables that could be read."""
        self._stored: TableSource | None = None
        self._has_asked_browser = False
        self.param.watch(lambda event: plot.set_dark(event.new), "dark")

    def _enter(self, table: TableSource, fills_form: bool = False) -> None:
        self._entered, self._is_refused = table, False
        if fills_form:
            self._fill_form()
        self._start()

    def _start(self) -> None:
        self._cancel()
        table = self._shown.table if self._is_refused else self._entered
        parsed = self._shown.parsed if table == self._shown.table else None
        self._job = job = ReviewJob(table, self._settings.review_options, parsed)
        if len(table.content) <= MAX_IN_PROCESS_BYTES:
            self._tasks.start(self._run_in_process(job))
        else:
            self._background.start(job)

    def _run_in_process(self, job: ReviewJob) -> Steps:
        yield from job.run()
        self._call_soon(partial(self._show_review, job))

    def _on_end(self, *faults: str) -> None:
        if faults:
            self._refuse(*faults)
        else:
            self._call_soon(partial(self._show_review, self._job))

    def _refuse(self, *faults: str) -> None:
        self._call_soon(partial(self._show_refusal, self._job, faults))

    def _show_review(self, job: ReviewJob) -> None:
        if not (job is self._job and job.parsed and (review := job.review)):
            return
        self._shown, table, notes = job, job.table, job.parsed.notes
        order = (-review.means if job.options.maximize else review.means).argsort(kind="stable")
        self._rows = [_table_row(review, design) for design in order]
        self._plot.show((review, order[:MAX_INTERVALS]))
        if not table.is_example:
            self._own = table
            self._store(table)
        if len(table.content) > MAX_STORED_BYTES:
            notes = [*notes, "This table is too large to be kept if the page is reloaded."]
        self.answer = {
            "name": table.name, "sentences": review.sentences(), "notes": notes,
            "overrides": table.describe_hints(), "isExample": table.is_example,
            "rows": [_format_row(row, review.delta) for row in self._rows],
            "plotted": min(len(order), MAX_INTERVALS),
        }  # fmt: skip
        self.way_back = self._own.name if self._own else ""
        if not self._is_refused:
            self.refusal = []
            self._send_msg({"read": True, "accepted": True})

    def _show_refusal(self, job: ReviewJob, faults: tuple[str, ...]) -> None:
        if job is not self._job:
            return
        self._is_refused = True
        self.refusal = [*map(_with_labels, faults), *filter(None, [job.table.describe_hints()])]
        self._send_msg({"read": True})
        if not (self._own or job.table.is_example):
            self._store(job.table)
        if job.table != self._shown.table and job.options is not self._shown.options:
            self._start()  # The question changed while the refused table was being read.

    def _store(self, table: TableSource) -> None:
        if table != self._stored:
            self._stored = table
            self._send_msg({"store": table.to_stored()})

    def _fill_form(self) -> None:
        table = self._entered
        pasted, upload = (table.content, "") if isinstance(table.content, str) else ("", table.name)
        self._send_msg({"pasted": pasted, "upload": upload, "hints": table.hints})

    def _on_ready(self) -> None:
        if self._has_asked_browser:
            self._fill_form()
            super()._on_ready()
        else:  # The browser answers with the table that it has stored, or asks for the example.
            self._is_ready = True
            self._send_msg({"askStored": True})

    def _handle_msg(self, data: object) -> None:
        match data:
            case {"type": "csv"}:
                self._send_msg({"file": "review.csv", "text": to_csv(COLUMNS, self._rows)})
            case {"type": "example"}:
                self._enter(_EXAMPLE_TABLE, fills_form=True)
            case {"type": "back"}:
                self._enter(self._own or _EXAMPLE_TABLE, fills_form=True)
            case {"type": "table"} if table := _parse_table(data):
                self._enter(replace(table, hints=self._entered.hints))
            case {"type": "hints", "hints": dict(hints)}:
                self._enter(replace(self._entered, hints=_parse_hints(hints)))
            case {"type": "stored", "table": stored}:
                self._has_asked_browser = True
                self._restore(stored)

    def _restore(self, stored: object) -> None:
        self._enter(_parse_table(stored) or self._entered, fills_form=True)
        match stored:
            case {"name": str(name), "content": None}:
                self.notice = [
                    "The example is shown in place of your table:",
                    f"{name[:80]} was too large to be kept over a reload. Please give it again.",
                ]


def _with_labels(fault: str) -> str:
    """Returns a reader's message with the page's label for each override that it advises."""
    return _ADVICE.sub(lambda match: f"set “{HINTS[match[1]]}” to", fault)


def _parse_table(message: object) -> TableSource | None:
    """Returns the table in a message from the browser, or None if the message is malformed."""
    match message:
        case {"name": str(name), "content": str(encoded), "pasted": pasted, **rest}:
            with suppress(ValueError):
                content, hints = base64.b64decode(encoded), _parse_hints(rest.get("hints"))
                return TableSource(content.decode() if pasted else content, name[:80], hints)
    return None


def _parse_hints(hints: object) -> dict[str, str]:
    given = hints if isinstance(hints, dict) else {}
    return {key: str(given[key])[:200] for key in HINTS if given.get(key)}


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
