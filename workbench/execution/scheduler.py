"""Work off the server's event loop: one thread gives every visitor's job a short turn in rotation.

More threads would not compute faster in one interpreter, and each would delay the event loop.
"""

import logging
import math
import threading
import time
from collections.abc import Callable
from weakref import WeakSet

Job = Callable[[], bool]
"""Does a few hundredths of a second of work, and says whether there is more."""

BREATH = 0.001
IDLE = 60
"""Seconds for which the thread waits for work. Each new one would scatter memory a little more."""

_log = logging.getLogger(__name__)


class Awaited(WeakSet[object]):
    """Work that has yet to give a visitor its first result. Less urgent work gives way to it."""

    latest = -math.inf

    def add(self, work: object) -> None:
        self.latest = time.monotonic()
        super().add(work)


class RoundRobinScheduler:
    def __init__(self) -> None:
        self._waiting: dict[Job, None] = {}
        self._lock = threading.Condition()
        self._working = False

    def submit(self, job: Job, urgent: bool = True) -> None:
        """A job that someone has just asked for goes `first`, unless it is waiting already."""
        with self._lock:
            if urgent and job not in self._waiting:
                self._waiting = {job: None, **self._waiting}
            self._waiting.setdefault(job)
            self._lock.notify()
            if not self._working:
                self._working = True
                threading.Thread(target=self._work, name="workbench-jobs", daemon=True).start()

    def _work(self) -> None:
        while self._turn():
            # Small NumPy calls retake the interpreter's lock so often that, without a sleep, the
            # event loop may never get to ask for it.
            time.sleep(BREATH)

    def _turn(self) -> bool:
        if job := self._next():
            try:
                if job():
                    self.submit(job, urgent=False)
            except Exception:
                _log.exception("a job failed")
        return job is not None

    def _next(self) -> Job | None:
        with self._lock:
            self._lock.wait_for(lambda: self._waiting, IDLE)
            job = next(iter(self._waiting), None)
            if job is None:
                self._working = False
            else:
                del self._waiting[job]
            return job


SCHEDULER, AWAITING_FIRST_RESULT = RoundRobinScheduler(), Awaited()
