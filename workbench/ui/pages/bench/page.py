"""Serves the Lab bench page. The browser keeps the notebook, and sends it with each request."""

import base64
import json
from collections.abc import Generator
from pathlib import Path
from typing import Any

import numpy as np
import param

from workbench.core.errors import InputError
from workbench.lab.advice import MAX_SUGGESTIONS, advise_in_steps
from workbench.lab.experiments import MAX_ROWS
from workbench.lab.rounding import format_exact
from workbench.ui.pages.bench.chart import chart_data
from workbench.ui.pages.bench.notebook import MAX_COLUMNS, Notebook
from workbench.ui.pages.bench.uploads import import_table
from workbench.ui.player import bundle
from workbench.ui.player.board import PageView
from workbench.ui.server.stepped_task import SteppedTask, Steps

EXAMPLE = json.loads(Path(__file__).with_name("example.json").read_text("utf-8"))
LIMITS = {"bytes": 1_000_000, "rows": MAX_ROWS, "columns": MAX_COLUMNS, "count": MAX_SUGGESTIONS}


class BenchView(PageView):
    """Answers the browser's requests for advice, for an upload and for a CSV download."""

    example = param.Dict(EXAMPLE)
    limits = param.Dict(LIMITS)

    _esm, _stylesheets = bundle.page_assets("bench", "bench.js", "ways.css")

    def __init__(self) -> None:
        super().__init__()
        self._tasks = {kind: SteppedTask(self._send_faults) for kind in ("advise", "upload", "csv")}

    def _on_ready(self) -> None:
        self._send_msg({"ready": True})

    def _handle_msg(self, data: object) -> None:
        match data:
            case {"type": "advise", "notebook": stored, "ticket": ticket}:
                self._tasks["advise"].start(self._advise(stored, ticket))
            case {"type": "upload", "notebook": stored, "name": str(name), **fields}:
                encoded = str(fields.get("content", ""))
                hints = {key: str(fields.get(key) or "") or None for key in ("decimal", "sheet")}
                self._tasks["upload"].start(self._upload(stored, name[:80], encoded, hints))
            case {"type": "csv", "notebook": stored}:
                self._tasks["csv"].start(self._download(stored))

    def _advise(self, stored: Any, ticket: object) -> Steps:
        self._send_msg({"ticket": ticket, "answer": (yield from build_reply(stored))})

    def _upload(self, stored: Any, name: str, encoded: str, hints: dict[str, str | None]) -> Steps:
        yield
        content = base64.b64decode(encoded)
        if len(content) > LIMITS["bytes"]:
            raise InputError(f"{name} is larger than the limit of {LIMITS['bytes']:,} bytes")
        notebook, notes = import_table(Notebook.parse(stored), content, name, **hints)
        self._send_msg({"notebook": notebook.to_dict(), "notes": notes})

    def _download(self, stored: Any) -> Steps:
        yield
        self._send_msg({"file": "experiments.csv", "text": Notebook.parse(stored).to_csv()})

    def _send_faults(self, *faults: str) -> None:
        self._send_msg({"faults": list(faults)})


def build_reply(stored: Any) -> Generator[None, None, dict[str, Any]]:
    """Builds, in steps, all that the page shows. Bad fields and cells are always marked."""
    marks: dict[str, str] = {}
    try:
        notebook = Notebook.parse(stored)
        rows = notebook.to_experiments(marks)
        notes = [f"{fault}." for fault in marks.values()]
        if len(notes) > 3:
            notes[3:] = [f"{len(notes) - 3} more cells are marked."]
        space, columns = notebook.to_space(marks), notebook.variable_indices
        for advice in advise_in_steps(space, notebook.maximize, rows, notebook.count):  # noqa: B007
            yield
    except InputError as error:
        return {"marks": marks, "faults": list(error.faults)}
    preferred_axes = [columns.index(column) for column in notebook.pair if column in columns]
    chart = chart_data(space, notebook.maximize, rows, advice, preferred_axes)
    return {
        "marks": marks,
        "notes": notes + advice.notes,
        "unused": [rows.row_numbers[i] for i in np.flatnonzero(~advice.is_used).tolist()],
        "leaders": advice.best_measured.row_numbers if advice.best_measured else [],
        "places": columns,
        "names": notebook.names,
        "result": notebook.result_index,
        "free": [columns[i] for i in space.free_indices],
        "next": [
            {"cells": list(map(format_exact, new.x)), "kind": new.kind, "reason": new.reason}
            for new in advice.suggestions
        ],
        "standing": advice.summary,
        "chart": chart | {"axes": [columns[i] for i in chart["axes"]]},
    }


def bench_page() -> Any:
    return BenchView().as_page("My problem")
