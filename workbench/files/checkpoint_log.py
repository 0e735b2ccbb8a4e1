"""A checkpoint while its run is under way: lines of JSON, with one for each observation.

Blank space is laid down ahead of the lines. So a full disk shows before a replication is spent,
and a file that does not end in blanks has been cut short.
"""

import json
import os
import time
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from workbench.core.arrays import Floats
from workbench.core.errors import check_version
from workbench.core.ledger import Ledger, is_failure
from workbench.core.trace import StepKind, Trace
from workbench.files.atomic import write_atomically

VERSION = 1
LOG_PREFIX = b'{"format": "golden-region-log"'
BLANKS = b" " * 8192
SYNC_SECONDS = 0.1
"""A line reaches the system at once, which a kill cannot undo. The disk follows this often."""


class LogEntry(NamedTuple):
    place: int
    kind: int
    x: list[float]
    value: float
    gradient: list[float] | None


class CheckpointLog:
    def __init__(
        self, path: Path, about: dict[str, Any], entries: Iterable[LogEntry], spare: int
    ) -> None:
        """Takes the place of what is at `path`. There is always room for `spare` more entries."""
        header = {"format": "golden-region-log", "version": VERSION, "about": about}
        self._path, self._synced = path, 0.0
        self._room = 1000 + spare * (100 + 52 * len(about["space"]["names"]))
        with write_atomically(path) as file:
            file.writelines(map(_line, [header, *entries]))
            self._end = file.tell()
            file.write(b" " * self._room + BLANKS)
            self._size = file.tell()
        self._file = path.open("r+b", buffering=0)

    @property
    def displaced(self) -> bool:
        """Whether another file, or none, is now at its path."""
        try:
            return not os.path.samestat(os.fstat(self._file.fileno()), self._path.stat())
        except FileNotFoundError:
            return True

    def add(self, item: LogEntry | dict[str, Any]) -> None:
        """Writes an observation, or changes to `about`."""
        try:
            self._file.seek(self._end)
            self._end += self._file.write(_line(item))
            if time.monotonic() > self._synced + SYNC_SECONDS:
                os.fsync(self._file.fileno())
                self._synced = time.monotonic()
            while self._size < self._end + self._room:
                self._file.seek(self._size)
                self._size += self._file.write(BLANKS)
        except OSError as error:
            cause = f"cannot write {self._path}: {error.strerror}. Run the same again to go on"
            raise OSError(error.errno, cause) from None

    def close(self) -> None:
        self._file.close()


def _line(item: object) -> bytes:
    return json.dumps(item).encode() + b"\n"


def read_log(content: bytes, path: str) -> Trace:
    """The observations as an interrupted run, whose answer is the best sample mean."""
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
        point, failed = ledger.add_point(np.array(entry.x)), failed + is_failure(entry.value)
        if point == trace.rows("points"):
            trace.table("points").add(step=0, x=ledger.x[point])
        ledger.record(point, sign * entry.value)
        trace.table("observations").add(
            step=0, point=point, value=float(entry.value), kind=np.int8(entry.kind),
            count=ledger.count[point], mean=sign * ledger.mean[point],
        )  # fmt: skip
        if entry.gradient is not None:
            trace.table("gradients").add(value=np.array(entry.gradient, dtype=float))
    (x, estimate), spent = _best(ledger), trace.rows("observations")
    trace.table("steps").add(
        kind=np.int8(StepKind.INTERRUPTED), iteration=0, spent=spent, failed=failed, points=ledger.size,
        x=x, estimate=sign * estimate, margin=np.inf,
    )  # fmt: skip
    about["message"] = f"Unfinished after {spent} replications. This is the best sample mean."
    about["ahead"] = list(map(list, entries.values()))
    return trace


def _best(ledger: Ledger) -> tuple[Floats, float]:
    if not ledger.count.any():
        return np.full(ledger.x.shape[1], np.nan), np.nan
    return ledger.x[ledger.best], float(ledger.mean[ledger.best])
