"""A run as a series of messages, each with what the browser does not have yet."""

import time
from typing import Any

import numpy as np

from workbench.analysis.true_values import running_best, true_surface
from workbench.core.space import Space
from workbench.core.trace import Trace
from workbench.ui.player.stage_slice import SliceRequest, StageSlice
from workbench.ui.server.runs.recording import RunSnapshot

STEPS_PER_MESSAGE = 500
MAP_SECONDS = 0.05
"""About the most that one message spends on the metamodel's maps."""
_SERVER_ONLY_TABLES = ("regions", "fits", "metamodels", "notes", "shortlist")


class MessageEncoder:
    """It is given the run's latest cut each time, which must have a step."""

    def __init__(self, number: int, cut: RunSnapshot, extras: dict[str, Any]) -> None:
        self.run_number, self.attempt = number, cut.attempt
        self.slice: StageSlice | None = None
        self._labels, self._surface = extras, true_surface(cut.trace)
        self._rows_sent: dict[str, int] = {}
        self._maps_sent, self._done = 0, False
        self._best_hits = np.empty(0)

    @property
    def steps_sent(self) -> int:
        return self._rows_sent.get("steps", 0)

    def has_unsent(self, cut: RunSnapshot, viewpoint: SliceRequest, least_steps: int = 1) -> bool:
        return (
            self.steps_sent + least_steps <= cut.trace.rows("steps")
            or cut.done > self._done
            or not (self.slice and self.slice.matches(viewpoint))
            or (viewpoint.maps and self._maps_sent < cut.trace.rows("metamodels"))
        )

    def next_message(self, cut: RunSnapshot, viewpoint: SliceRequest) -> dict[str, Any]:
        message: dict[str, Any] = {"run": self.run_number}
        if not self.steps_sent:
            message["info"] = self._run_info(cut.trace)
        message |= self._new_rows(cut)
        message["done"] = self._done = cut.done and self.steps_sent == cut.trace.rows("steps")
        return message | self._new_background(cut, viewpoint)

    def _run_info(self, trace: Trace) -> dict[str, Any]:
        about, plan = trace.about, trace.about["plan"]
        problem = about["problem"]
        space = Space(**about["space"])
        margin = space.is_integer * (space.high > space.low) / 2  # Whole values sit mid-cell.
        return self._labels | {
            "names": list(space.names),
            "low": (space.low - margin).tolist(),
            "high": (space.high + margin).tolist(),
            "maximize": about["maximize"],
            "budget": plan["budget"],
            "hybrid": plan["selection"]["procedure"] != "none",
            "subject": problem and f"{problem['problem']} {len(space.names)}",
            "optimum": self._surface and self._surface.optimal_value,
            "optima": [list(map(float, x)) for x in self._surface.optima] if self._surface else [],
            "metamodel": "metamodel" in about,
            "floor": plan["options"].get("exploration_floor"),
            "ranked": plan["options"].get("ranked_scores"),
        }

    def _new_rows(self, cut: RunSnapshot) -> dict[str, Any]:
        """The rows of finished steps. A table that has a `step` column is cut by it."""
        trace, first = cut.trace, self.steps_sent
        end = min(trace.rows("steps"), first + STEPS_PER_MESSAGE)
        ends = {name: int(t["step"].searchsorted(end)) for name, t in trace.items() if "step" in t}
        ends["steps"] = end
        if ends.get("draws"):
            last, draws = ends["draws"] - 1, trace["draws"]
            ends["candidates"] = int(draws["first"][last] + draws["considered"][last])
        tables = {}
        for name, stop in ends.items():
            start, self._rows_sent[name] = self._rows_sent.get(name, 0), stop
            if stop > start and name not in _SERVER_ONLY_TABLES:
                tables[name] = {key: column[start:stop] for key, column in trace[name].items()}
        self._add_truth(tables)
        story = cut.captions_between(first, end)
        packed = {name: _flatten_columns(table) for name, table in tables.items()}
        return {"tables": packed, "story": story, "roles": trace.about.get("roles", [])}

    def _add_truth(self, tables: dict[str, dict[str, Any]]) -> None:
        if self._surface is None:
            return
        if "points" in tables:
            truth = tables["points"]["truth"] = self._surface.true_value(tables["points"]["x"])
            self._best_hits = running_best(
                np.append(self._best_hits, truth), self._surface.maximize
            )
        if "steps" in tables and len(self._best_hits):
            steps = tables["steps"]
            steps["truth"] = self._surface.true_value(steps["x"])
            steps["hit"] = self._best_hits[steps["points"] - 1]

    def _new_background(self, cut: RunSnapshot, viewpoint: SliceRequest) -> dict[str, Any]:
        news: dict[str, Any] = {}
        trace, section = cut.trace, self.slice
        outdated = section and section.is_provisional and self._done
        if not section or outdated or not section.matches(viewpoint):
            self.slice = section = StageSlice(trace, self._surface, viewpoint, cut.done)
            news["view"], self._maps_sent = section.view_message(), 0
        until = time.monotonic() + MAP_SECONDS
        while viewpoint.maps and self._maps_sent < trace.rows("metamodels"):
            news.setdefault("maps", []).append(section.metamodel_map(trace, self._maps_sent))
            self._maps_sent += 1
            if time.monotonic() > until:
                break
        return news


def _flatten_columns(columns: dict[str, Any]) -> dict[str, Any]:
    """Flat copies, which Bokeh sends as binary buffers and the browser reads as typed arrays."""
    flat = {
        k: c.astype(np.uint8 if c.dtype == bool else c.dtype).ravel() for k, c in columns.items()
    }
    return {"rows": len(next(iter(columns.values()))), "columns": flat}
