"""Keeping each replication as it arrives, and going on from what was kept."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from workbench.core.errors import InputError, quote
from workbench.core.loop import Run
from workbench.core.problem import Sloped
from workbench.core.streams import ReplicationRequest
from workbench.core.trace import StepKind, Trace
from workbench.files.atomic import check_writable
from workbench.files.checkpoint_log import CheckpointLog, LogEntry
from workbench.files.runs import read_run

_SECTIONS = ("problem", "noise", "space", "plan", "options", "selection", "certify")
_STOPS = ("stopped", "earlier_stops")


def read_checkpoint(checkpoint: Path | None) -> Trace | None:
    """The run in a checkpoint, if there is one yet."""
    if checkpoint is None:
        return None
    check_writable(checkpoint)
    return read_run(checkpoint) if checkpoint.exists() else None


def is_finished(trace: Trace) -> bool:
    return bool(trace["steps"]["kind"][-1] == StepKind.FINAL)


def earlier_budgets(saved: Trace | None, budget: int) -> list[int]:
    """The budgets that the saved run had before it was given this one."""
    if saved is None:
        return []
    had = [*saved.about.get("earlier_budgets", []), saved.about["plan"]["budget"]]
    return [earlier for earlier in had if earlier < budget]


def check_same(new: Trace, saved: Trace, checkpoint: Path | None) -> None:
    """The run must be the saved one, but for a larger budget."""
    budget = max(saved.about["plan"]["budget"], new.about["plan"]["budget"])
    there = saved.about | {"plan": saved.about["plan"] | {"budget": budget}}
    for key in ("problem", "space", "constraints", "maximize", "plan"):
        if difference := _difference(key, there[key], new.about[key]):
            raise InputError(f"{checkpoint} holds another run, and is left as it is: {difference}")


def _difference(key: str, there: Any, here: Any) -> str | None:
    # Only the saved settings are compared, so that a later release may add some. A setting that
    # is itself a table, such as the user's cuts, is compared whole.
    if key in _SECTIONS and isinstance(there, dict) and isinstance(here, dict):
        return next(filter(None, (_difference(k, v, here.get(k)) for k, v in there.items())), None)
    if key == "constraints":
        return None if there == here else "its constraints are not the same"
    key = "integrality" if key == "integer" else key
    return None if there == here else f"its {key} is {quote(there)}, not {quote(here)}"


class Inbox:
    """Replications that are made but not yet told, as workers may finish out of turn."""

    def __init__(self, run: Run, saved: Trace | None, path: Path | None, workers: int) -> None:
        """They are also kept at `path`. A finished run there stays until there is a new one."""
        self._run, self._path, self._workers = run, path, workers
        ahead = saved.about.get("ahead", []) if saved is not None else []
        self._entries = {entry[0]: LogEntry(*entry) for entry in ahead}
        self._log: CheckpointLog | None = None
        self._stops = self._stops_now()
        if path and not (saved is not None and is_finished(saved)):
            self._begin_log(path)

    @property
    def begun(self) -> bool:
        """Whether the file at `path` is this run's."""
        return self._log is not None

    def __contains__(self, place: int) -> bool:
        return place in self._entries

    def _begin_log(self, path: Path) -> None:
        self.close()
        about = {key: value for key, value in self._run.trace.about.items() if key != "guarantee"}
        self._log = CheckpointLog(
            path, about, [*self._told(), *self._entries.values()], self._workers + 1
        )

    def put(self, order: ReplicationRequest, value: float) -> None:
        gradient = value.gradient.tolist() if isinstance(value, Sloped) else None
        entry = LogEntry(
            order.position, int(self._run.kind), order.x.tolist(), float(value), gradient
        )
        self._entries[order.position] = entry
        if self._log and not self._log.displaced:
            self._log.add(entry)
        elif self._path:
            self._begin_log(self._path)

    def pass_on(self) -> None:
        """Tells the run its next replication."""
        place, _, _, value, gradient = self._entries[self._run.spent]
        self._run.tell(value if gradient is None else Sloped.of(value, np.array(gradient)))
        del self._entries[place]
        if self._log and self._stops != (stops := self._stops_now()):
            self._stops = stops
            self._log.add(stops)

    def so_far(self) -> Trace:
        trace, spent = self._run.trace_so_far(), self._run.spent
        if ahead := [list(entry) for place, entry in self._entries.items() if place >= spent]:
            trace.about["ahead"] = ahead
        return trace

    def close(self) -> None:
        if self._log:
            self._log.close()

    def _stops_now(self) -> dict[str, Any]:
        return {key: self._run.trace.about.get(key) for key in _STOPS}

    def _told(self) -> Iterator[LogEntry]:
        trace = self._run.trace
        for place in range(self._run.spent):
            seen = {
                key: trace["observations"][key][place].item() for key in ("kind", "point", "value")
            }
            gradient = trace["gradients"]["value"][place].tolist() if "gradients" in trace else None
            x = trace["points"]["x"][seen["point"]].tolist()
            yield LogEntry(place, seen["kind"], x, seen["value"], gradient)
