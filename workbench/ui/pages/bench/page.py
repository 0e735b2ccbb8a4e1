"""The page. The browser keeps the notebook and sends all of it with each question."""

import base64
import json
from collections.abc import Generator
from pathlib import Path
from typing import Any

import numpy as np
import param

from workbench.core.errors import InputError
from workbench.lab import MAX_COUNT, MAX_ROWS
from workbench.lab.advice import advising
from workbench.lab.dials import written
from workbench.ui.common.shell import shell
from workbench.ui.pages.bench.chart import chart
from workbench.ui.pages.bench.notebook import MAX_COLUMNS, Notebook
from workbench.ui.pages.bench.uploads import take_in
from workbench.ui.player import bundle
from workbench.ui.player.board import View
from workbench.ui.server.tasks import Tasks, Work
from workbench.ui.server.visit import on_leaving

HERE = Path(__file__).parent
EXAMPLE = json.loads((HERE / "example.json").read_text("utf-8"))
LIMITS = {"bytes": 1_000_000, "rows": MAX_ROWS, "columns": MAX_COLUMNS, "count": MAX_COUNT}

Reply = Generator[None, None, dict[str, Any]]


class Bench(View):
    example = param.Dict(EXAMPLE)
    limits = param.Dict(LIMITS)

    _esm = bundle.script(HERE / "js" / "bench.js", HERE / "bench.html")
    _stylesheets = [
        bundle.stylesheet(),
        (HERE.parents[1] / "common" / "ways.css").read_text("utf-8"),
        (HERE / "bench.css").read_text("utf-8"),
    ]

    def __init__(self) -> None:
        super().__init__()
        self._tasks = {kind: Tasks(self._complain) for kind in ("advise", "upload", "csv")}
        for tasks in self._tasks.values():
            on_leaving(tasks.cancel)

    def _ready(self) -> None:
        self._send_msg({"ready": True})

    def _handle_msg(self, data: object) -> None:
        match data:
            case {"type": "advise", "notebook": stored, "ticket": ticket}:
                self._tasks["advise"].start(self._advise(stored, ticket))
            case {"type": "upload", "notebook": stored, "name": str(name), **more}:
                code = str(more.get("content", ""))
                hints = {key: str(more.get(key) or "") or None for key in ("decimal", "sheet")}
                self._tasks["upload"].start(self._upload(stored, name[:80], code, hints))
            case {"type": "csv", "notebook": stored}:
                self._tasks["csv"].start(self._download(stored))

    def _advise(self, stored: Any, ticket: object) -> Work:
        self._send_msg({"ticket": ticket, "answer": (yield from answer(stored))})

    def _upload(self, stored: Any, name: str, code: str, hints: dict[str, str | None]) -> Work:
        yield
        content = base64.b64decode(code)
        if len(content) > LIMITS["bytes"]:
            raise InputError(f"{name} is larger than the limit of {LIMITS['bytes']:,} bytes")
        notebook, notes = take_in(Notebook.parse(stored), content, name, **hints)
        self._send_msg({"notebook": notebook.to_dict(), "notes": notes})

    def _download(self, stored: Any) -> Work:
        yield
        self._send_msg({"file": "experiments.csv", "text": Notebook.parse(stored).csv()})

    def _complain(self, *faults: str) -> None:
        self._send_msg({"faults": list(faults)})


def answer(stored: Any) -> Reply:
    """All that the page shows of a notebook. Bad fields and cells are marked in any case."""
    marks: dict[str, str] = {}
    try:
        notebook = Notebook.parse(stored)
        rows = notebook.read(marks)
        notes = [f"{fault}." for fault in marks.values()]
        notes[3:] = [f"{len(notes) - 3} more cells are marked."] * (len(notes) > 3)
        space, places = notebook.space(marks), notebook.variables
        for advice in advising(space, notebook.maximize, rows, notebook.count):  # noqa: B007
            yield
    except InputError as error:
        return {"marks": marks, "faults": list(error.faults)}
    wanted = [places.index(place) for place in notebook.pair if place in places]
    drawn = chart(space, notebook.maximize, rows, advice, wanted)
    assert notebook.result is not None
    return {
        "marks": marks,
        "notes": notes + advice.notes,
        "unused": [rows.numbers[i] for i in np.flatnonzero(~advice.used).tolist()],
        "leaders": advice.measured.rows if advice.measured else [],
        "places": places,
        "names": notebook.names,
        "result": notebook.result,
        "free": [places[i] for i in space.free],
        "next": [
            {"cells": list(map(written, new.x)), "kind": new.kind, "reason": new.reason}
            for new in advice.suggestions
        ],
        "standing": advice.standing,
        "chart": drawn | {"axes": [places[i] for i in drawn["axes"]]},
    }


def bench_page() -> Any:
    bench = Bench()
    return shell("My problem", bench, theme=bench.set_dark)
