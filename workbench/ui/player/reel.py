"""A run as a series of messages, each with what the browser does not have yet."""

import time
from typing import Any

import numpy as np

from workbench.analysis.truth import best_hit, true_surface
from workbench.core.space import Space
from workbench.core.trace import Trace
from workbench.ui.player.section import Section, Viewpoint
from workbench.ui.server.runs.recording import Cut

STEPS_PER_MESSAGE = 500
MAP_SECONDS = 0.05
"""About the most that one message spends on the metamodel's maps."""
_KEPT_HERE = ("regions", "fits", "metamodels", "notes", "shortlist")


class Reel:
    """It is given the run's latest cut each time, which must have a step."""

    def __init__(self, number: int, cut: Cut, extras: dict[str, Any]) -> None:
        self.number, self.take = number, cut.take
        self.section: Section | None = None
        self._extras, self._surface = extras, true_surface(cut.trace)
        self._sent: dict[str, int] = {}
        self._maps_sent, self._done = 0, False
        self._hits = np.empty(0)

    @property
    def steps(self) -> int:
        return self._sent.get("steps", 0)

    def owes(self, cut: Cut, viewpoint: Viewpoint, least_steps: int = 1) -> bool:
        return (
            self.steps + least_steps <= cut.trace.rows("steps")
            or cut.done > self._done
            or not (self.section and self.section.serves(viewpoint))
            or (viewpoint.maps and self._maps_sent < cut.trace.rows("metamodels"))
        )

    def next(self, cut: Cut, viewpoint: Viewpoint) -> dict[str, Any]:
        message: dict[str, Any] = {"run": self.number}
        if not self.steps:
            message["info"] = self._info(cut.trace)
        message |= self._rows(cut)
        message["done"] = self._done = cut.done and self.steps == cut.trace.rows("steps")
        return message | self._scenery(cut, viewpoint)

    def _info(self, trace: Trace) -> dict[str, Any]:
        about, plan = trace.about, trace.about["plan"]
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

    def _rows(self, cut: Cut) -> dict[str, Any]:
        """The rows of finished steps. A table that has a `step` column is cut by it."""
        trace, first = cut.trace, self.steps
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
        story = cut.story(first, end)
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

    def _scenery(self, cut: Cut, viewpoint: Viewpoint) -> dict[str, Any]:
        news: dict[str, Any] = {}
        trace, section = cut.trace, self.section
        outdated = section and section.provisional and self._done
        if not section or outdated or not section.serves(viewpoint):
            self.section = section = Section(trace, self._surface, viewpoint, cut.done)
            news["view"], self._maps_sent = section.describe(), 0
        until = time.monotonic() + MAP_SECONDS
        while viewpoint.maps and self._maps_sent < trace.rows("metamodels"):
            news.setdefault("maps", []).append(section.metamodel(trace, self._maps_sent))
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
