"""Finished runs, kept so that a class which asks for the same ones pays for them once."""

import threading
from collections import OrderedDict
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import Future
from contextlib import contextmanager

from workbench.core.arrays import Floats
from workbench.execution.lanes import Stop, awaited

MOST_BYTES = 32_000_000
OVERHEAD_BYTES = 250
"""The bytes that Python spends on keeping one run, besides its figures."""


def size(rows: Mapping[int, Floats]) -> int:
    return sum(row.nbytes + OVERHEAD_BYTES for row in rows.values())


class ResultCache:
    """Runs go by their job's key and their seed. The job unused for longest is forgotten first."""

    def __init__(self, most: int = MOST_BYTES) -> None:
        self.max_bytes, self.size = most, 0
        self._jobs = OrderedDict[str, dict[int, Floats]]()
        self._claims: dict[tuple[str, int], Future[None]] = {}
        self._lock = threading.RLock()

    def get(self, key: str, seeds: Sequence[int]) -> dict[int, Floats]:
        with self._lock:
            if key not in self._jobs:
                return {}
            self._jobs.move_to_end(key)
            rows = self._jobs[key]
            return {seed: rows[seed] for seed in seeds if seed in rows}

    def put(self, key: str, rows: Mapping[int, Floats]) -> None:
        with self._lock:
            kept = self._jobs.setdefault(key, {})
            new = {seed: row for seed, row in rows.items() if seed not in kept}
            kept |= new
            self.size += size(new)
            while self.size > self.max_bytes:
                self.size -= size(self._jobs.popitem(last=False)[1])

    @contextmanager
    def claim(self, key: str, seeds: Sequence[int], stop: Stop) -> Iterator[dict[int, Floats]]:
        """Waits while others make any of these runs. Gives those known, and reserves the rest."""
        ours = Future[None]()
        while True:
            with self._lock:
                known = self.get(key, seeds)
                wanted = [(key, seed) for seed in seeds if seed not in known]
                theirs = next((self._claims[run] for run in wanted if run in self._claims), None)
                if theirs is None:
                    self._claims |= dict.fromkeys(wanted, ours)
                    break
            awaited(theirs, stop)
        try:
            yield known
        finally:
            with self._lock:
                for run in wanted:
                    del self._claims[run]
            ours.set_result(None)
