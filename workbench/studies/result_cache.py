"""Keeps finished runs, so that a class which asks for the same ones pays for them once."""

import threading
from collections import OrderedDict
from collections.abc import Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, wait
from contextlib import contextmanager

from workbench.core.arrays import Floats
from workbench.execution.pool import Cancellation

Rows = dict[int, Floats]
"""A job's results by seed."""

MAX_BYTES = 32_000_000
OVERHEAD_BYTES = 250
"""The bytes that Python spends on keeping one run, besides its figures."""


def bytes_of(rows: Rows) -> int:
    return sum(row.nbytes + OVERHEAD_BYTES for row in rows.values())


class ResultCache:
    """Holds runs by job key and seed, and drops the least recently used job when it is full."""

    def __init__(self, max_bytes: int = MAX_BYTES) -> None:
        self.max_bytes, self.size = max_bytes, 0
        self._jobs = OrderedDict[str, Rows]()
        self._claims: dict[tuple[str, int], Future[None]] = {}
        self._lock = threading.RLock()

    def get(self, key: str, seeds: Sequence[int]) -> Rows:
        with self._lock:
            if key not in self._jobs:
                return {}
            self._jobs.move_to_end(key)
            rows = self._jobs[key]
            return {seed: rows[seed] for seed in seeds if seed in rows}

    def put(self, key: str, rows: Rows) -> None:
        with self._lock:
            kept = self._jobs.setdefault(key, {})
            new = {seed: row for seed, row in rows.items() if seed not in kept}
            kept |= new
            self.size += bytes_of(new)
            while self.size > self.max_bytes:
                self.size -= bytes_of(self._jobs.popitem(last=False)[1])

    @contextmanager
    def claim(self, key: str, seeds: Sequence[int], owner: Cancellation) -> Iterator[Rows]:
        """Waits while others make any of these runs, then yields the known and claims the rest."""
        claim = Future[None]()
        while True:
            with self._lock:
                known = self.get(key, seeds)
                wanted = [(key, seed) for seed in seeds if seed not in known]
                other = next((self._claims[run] for run in wanted if run in self._claims), None)
                if other is None:
                    self._claims |= dict.fromkeys(wanted, claim)
                    break
            wait([other, owner], return_when=FIRST_COMPLETED)
            if owner.done():
                raise CancelledError
        try:
            yield known
        finally:
            with self._lock:
                for run in wanted:
                    del self._claims[run]
            claim.set_result(None)
