"""Workers that many visitors share: each is lent for one task at a time."""

import threading
from collections import Counter
from collections.abc import Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, CancelledError, Executor, Future, wait
from contextlib import contextmanager
from typing import Any

Stop = Future[None]
"""Stands for one visitor's work, and is done once that is cancelled."""


def awaited(future: Future, stop: Stop) -> Any:
    """The future's result, or CancelledError as soon as the work is cancelled."""
    wait([future, stop], return_when=FIRST_COMPLETED)
    if stop.done():
        raise CancelledError
    return future.result()


class Lane:
    """A free worker goes to the visitor who holds the fewest, and among those to the first."""

    def __init__(self, workers: Sequence[Executor]) -> None:
        self.workers, self._free = workers, list(workers)
        self._waiting: dict[Future[Executor], Stop] = {}
        self._held, self._lock = Counter[Stop](), threading.Lock()

    @contextmanager
    def lend(self, stop: Stop) -> Iterator[Executor]:
        ticket = Future[Executor]()
        with self._lock:
            self._waiting[ticket] = stop
            self._deal()
        try:
            yield awaited(ticket, stop)
        finally:
            with self._lock:
                if not self._waiting.pop(ticket, None):
                    self._held -= Counter([stop])
                    self._free.append(ticket.result())
                    self._deal()

    def _deal(self) -> None:
        while self._free and self._waiting:
            ticket = min(self._waiting, key=lambda ticket: self._held[self._waiting[ticket]])
            self._held[self._waiting.pop(ticket)] += 1
            ticket.set_result(self._free.pop())
