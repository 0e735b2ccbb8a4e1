"""Computes a run in short turns, and after each sends the browser what it does not have yet."""

import time
from collections.abc import Callable
from typing import Any

import numpy as np

from workbench.core.loop import Run
from workbench.core.problem import Problem
from workbench.core.space import Space
from workbench.core.trace import Trace
from workbench.experiments.truth import best_hit, true_surface
from workbench.ui.jobs import ROTA
from workbench.ui.player.captions import narrate
from workbench.ui.player.section import Section, Viewpoint

Start = Callable[[], tuple[Run, Problem]]

FIRST_TURN = 0.02
TURN = 0.08
STEPS_PER_MESSAGE = 500
_KEPT_HERE = ("regions", "fits", "metamodels", "notes", "shortlist")


class Feed:
    """`cancel`, `stop` and `look` only leave a note: all the work is done on the rota's thread."""

    def __init__(
        self,
        number: int,
        source: Trace | Start,
        extras: dict[str, Any],
        viewpoint: Viewpoint,
        send: Callable[[dict[str, Any]], None],
    ) -> None:
        self.section: Section | None = None
        self._number, self._source, self._extras = number, source, extras
        self._viewpoint, self._send = viewpoint, send
        self._cancelled = self._stopped = self._begun = False
        self._live: tuple[Run, Problem] | None = None
        self._sent: dict[str, int] = {}
        self._maps_sent = 0
        self._hits = np.empty(0)
        ROTA.submit(self._turn)

    def cancel(self) -> None:
        self._cancelled = True

    def stop(self) -> None:
        """Ends the computation, and keeps the steps so far."""
        self._stopped = True

    def look(self, viewpoint: Viewpoint) -> None:
        self._viewpoint = viewpoint
        ROTA.submit(self._turn)

    def _turn(self) -> bool:
        if self._cancelled:
            return False
        try:
            message, more = self._work()
        except Exception:
            self._send({"run": self._number, "failed": True})
            raise
        if not self._cancelled:
            self._send(message)
        return more

    def _work(self) -> tuple[dict[str, Any], bool]:
        message: dict[str, Any] = {"run": self._number}
        if self._begun:
            self._compute(TURN)
        else:
            message["info"] = self._begin()
            self._compute(FIRST_TURN)
        message |= self._rows()
        message["done"] = not self._live and self._sent["steps"] == self._trace.rows("steps")
        message |= self._scenery()
        maps_owed = self._viewpoint.maps and self._maps_sent < self._trace.rows("metamodels")
        return message, maps_owed or not message["done"]

    def _begin(self) -> dict[str, Any]:
        self._begun = True
        if isinstance(self._source, Trace):
            self._trace = self._source
        else:
            self._live = self._source()
            self._trace = self._live[0].trace
        self._surface = true_surface(self._trace)
        about, plan = self._trace.about, self._trace.about["plan"]
        problem = about["problem"]
        space = Space(**about["space"])
        margin = space.integer * (space.high > space.low) / 2  # Whole values sit mid-cell.
        return self._extras | {
            "names": list(space.names),
            "low": (space.low - margin).tolist(),
            "high": (space.high + margin).tolist(),
            "maximize": about["maximize"],
            "budget": plan["budget"],
            "hybrid": plan["selection"]["procedure"] != "none",
            "subject": problem and f"{problem['problem']} {len(space.names)}",
            "optimum": self._surface and self._surface.best,
            "optima": [list(map(float, x)) for x in self._surface.optima] if self._surface else [],
            "metamodel": "metamodel" in about,
            "floor": plan["options"].get("exploration_floor"),
            "ranked": plan["options"].get("ranked_scores"),
        }

    def _compute(self, seconds: float) -> None:
        if not self._live:
            return
        run, problem = self._live
        until = time.monotonic() + seconds
        while not (run.done or self._cancelled or self._stopped):
            run.simulate(problem)
            if time.monotonic() > until and self._trace.rows("steps"):
                return
        self._trace, self._live = run.so_far(), None

    def _rows(self) -> dict[str, Any]:
        """The rows of finished steps. A table that has a `step` column is cut by it."""
        trace, first = self._trace, self._sent.get("steps", 0)
        end = min(trace.rows("steps"), first + STEPS_PER_MESSAGE)
        ends = {name: int(t["step"].searchsorted(end)) for name, t in trace.items() if "step" in t}
        ends["steps"] = end
        if ends.get("draws"):
            last, draws = ends["draws"] - 1, trace["draws"]
            ends["candidates"] = int(draws["first"][last] + draws["considered"][last])
        tables = {}
        for name, stop in ends.items():
            start, self._sent[name] = self._sent.get(name, 0), stop
            if stop > start and name not in _KEPT_HERE:
                tables[name] = {key: column[start:stop] for key, column in trace[name].items()}
        self._add_truth(tables)
        story = [narrate(trace, step) for step in range(first, end)]
        packed = {name: _packed(table) for name, table in tables.items()}
        return {"tables": packed, "story": story, "roles": trace.about.get("roles", [])}

    def _add_truth(self, tables: dict[str, dict[str, Any]]) -> None:
        if self._surface is None:
            return
        if "points" in tables:
            truth = tables["points"]["truth"] = self._surface.truth(tables["points"]["x"])
            self._hits = best_hit(np.append(self._hits, truth), self._surface.maximize)
        if "steps" in tables and len(self._hits):
            steps = tables["steps"]
            steps["truth"] = self._surface.truth(steps["x"])
            steps["hit"] = self._hits[steps["points"] - 1]

    def _scenery(self) -> dict[str, Any]:
        news: dict[str, Any] = {}
        viewpoint = self._viewpoint
        if self.section is None or not self.section.serves(viewpoint):
            self.section = Section(self._trace, self._surface, viewpoint)
            news["view"], self._maps_sent = self.section.describe(), 0
        until = time.monotonic() + TURN
        while viewpoint.maps and self._maps_sent < self._trace.rows("metamodels"):
            news.setdefault("maps", []).append(self.section.metamodel(self._trace, self._maps_sent))
            self._maps_sent += 1
            if time.monotonic() > until:
                break
        return news


def _packed(columns: dict[str, Any]) -> dict[str, Any]:
    """Flat copies, which Bokeh sends as binary buffers and the browser reads as typed arrays."""
    flat = {
        k: c.astype(np.uint8 if c.dtype == bool else c.dtype).ravel() for k, c in columns.items()
    }
    return {"rows": len(next(iter(columns.values()))), "columns": flat}
