"""Writes and reads the checkpoint of a run under way: a line of JSON for each observation.

Blank space is written ahead of the lines. So a full disk shows before a replication is spent, and a
file that does not end in blanks has been cut short.
"""

import json
import os
import time
from contextlib import AbstractContextManager
from io import FileIO
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from workbench.core.arrays import Floats
from workbench.core.errors import check_version
from workbench.core.ledger import Ledger, is_failure
from workbench.core.loop import Run
from workbench.core.problem import Observation
from workbench.core.replay import replications
from workbench.core.streams import ReplicationRequest
from workbench.core.trace import StepKind, Trace
from workbench.files.atomic import write_atomically

VERSION = 1
LOG_PREFIX = b'{"format": "golden-region-log"'
BLANKS = b" " * 8192
SYNC_SECONDS = 0.1
"""How often the disk is synchronized. Each line reaches the system at once, and survives a kill."""


class LogEntry(NamedTuple):
    """One replication, as a line of the log holds it."""

    position: int
    kind: int
    x: list[float]
    objective: float
    gradient: list[float] | None

    @classmethod
    def of(cls, position: int, kind: int, x: Floats, observation: Observation) -> "LogEntry":
        gradient = None if observation.gradient is None else observation.gradient.tolist()
        return cls(position, int(kind), x.tolist(), observation.objective, gradient)


def early_entries(run: Run) -> list[LogEntry]:
    """Returns the replications that a run holds, but has not been told yet."""
    early = run.early.items()
    return [LogEntry.of(at, run.kind, *result) for at, result in early if at >= run.spent]


class CheckpointLog(AbstractContextManager["CheckpointLog"]):
    """Keeps a run's replications at `path`, always with room on disk for `spare` more."""

    def __init__(self, path: Path, run: Run, spare: int) -> None:
        self._path, self._run, self._synced = path, run, 0.0
        self._spare_bytes = 1000 + spare * (100 + 52 * len(run.context.space.names))
        self._file: FileIO | None = None
        self._stops = self._current_stops()

    @property
    def begun(self) -> bool:
        """Whether the file at `path` has become this run's."""
        return self._file is not None

    def rewrite(self) -> None:
        """Replaces whatever is at `path` by all that the run holds."""
        self.__exit__()
        trace = self._run.trace
        about = {key: value for key, value in trace.about.items() if key != "guarantee"}
        with write_atomically(self._path) as file:
            file.write(_line({"format": "golden-region-log", "version": VERSION, "about": about}))
            for at, result in enumerate(replications(trace)):
                file.write(_line(LogEntry.of(at, trace["observations"]["kind"][at], *result)))
            file.writelines(map(_line, early_entries(self._run)))
            self._end = file.tell()
            file.write(b" " * self._spare_bytes + BLANKS)
            self._size = file.tell()
        self._file = self._path.open("r+b", buffering=0)

    def add(self, request: ReplicationRequest, observation: Observation) -> None:
        """Writes a replication that the run holds. If the file has gone, all are written again."""
        if self._is_in_place():
            self._append(LogEntry.of(request.position, self._run.kind, request.x, observation))
        else:
            self.rewrite()

    def add_stops(self) -> None:
        """Writes where the search was stopped, if that is news: observations do not show it."""
        if self.begun and self._stops != (stops := self._current_stops()):
            self._stops = stops
            self._append(stops)

    def __exit__(self, *_: object) -> None:
        if self._file:
            self._file.close()

    def _current_stops(self) -> dict[str, Any]:
        return {key: self._run.trace.about.get(key) for key in ("stopped", "earlier_stops")}

    def _is_in_place(self) -> bool:
        if self._file is None:
            return False
        try:
            return os.path.samestat(os.fstat(self._file.fileno()), self._path.stat())
        except FileNotFoundError:
            return False

    def _append(self, item: object) -> None:
        assert self._file is not None
        try:
            self._file.seek(self._end)
            self._end += self._file.write(_line(item))
            if time.monotonic() > self._synced + SYNC_SECONDS:
                os.fsync(self._file.fileno())
                self._synced = time.monotonic()
            while self._size < self._end + self._spare_bytes:
                self._file.seek(self._size)
                self._size += self._file.write(BLANKS)
        except OSError as error:
            cause = f"cannot write {self._path}: {error.strerror}. Run the same again to go on"
            raise OSError(error.errno, cause) from None


def _line(item: object) -> bytes:
    return json.dumps(item).encode() + b"\n"


def read_log(content: bytes, path: str) -> Trace:
    """Returns the observations as an interrupted run, whose answer is the best sample mean."""
    if not content.endswith(b" " * 16):
        raise ValueError("it is cut short")
    header, *items = map(json.loads, content.split(b"\n")[:-1])
    check_version(path, header["version"], VERSION)
    about, entries = header["about"], dict[int, LogEntry]()
    for item in items:
        if isinstance(item, dict):
            about |= item
        else:
            entries[item[0]] = LogEntry(*item)
    trace, ledger = Trace(about), Ledger(len(about["space"]["names"]))
    sign, failed = -1 if about["maximize"] else 1, 0
    while entry := entries.pop(trace.rows("observations"), None):
        point, failed = ledger.add_point(np.array(entry.x)), failed + is_failure(entry.objective)
        if point == trace.rows("points"):
            trace.table("points").add(step=0, x=ledger.x[point])
        ledger.record(point, sign * entry.objective)
        trace.table("observations").add(
            step=0, point=point, value=float(entry.objective), kind=np.int8(entry.kind),
            count=ledger.count[point], mean=sign * ledger.mean[point],
        )  # fmt: skip
        if entry.gradient is not None:
            trace.table("gradients").add(value=np.array(entry.gradient, dtype=float))
    (x, estimate), spent = _best(ledger), trace.rows("observations")
    trace.table("steps").add(
        kind=np.int8(StepKind.INTERRUPTED), iteration=0, spent=spent, failed=failed,
        points=ledger.size, x=x, estimate=sign * estimate, margin=np.inf,
    )  # fmt: skip
    about["message"] = f"Unfinished after {spent} replications. This is the best sample mean."
    about["ahead"] = list(map(list, entries.values()))
    return trace


def _best(ledger: Ledger) -> tuple[Floats, float]:
    if not ledger.count.any():
        return np.full(ledger.x.shape[1], np.nan), np.nan
    return ledger.x[ledger.best], float(ledger.mean[ledger.best])
