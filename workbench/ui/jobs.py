"""Work off the server's event loop: one thread gives every visitor's job a short turn in rotation.

More threads would not compute faster in one interpreter, and each would delay the event loop.
"""

import logging
import threading
import time
from collections.abc import Callable
from weakref import WeakSet

Job = Callable[[], bool]
"""Does a few hundredths of a second of work, and says whether there is more."""

BREATH = 0.001
AWAITED: WeakSet[object] = WeakSet()
"""Work that has yet to give a visitor its first result. New pages wait for it."""

_log = logging.getLogger(__name__)


class Rota:
    def __init__(self) -> None:
        self._waiting: dict[Job, None] = {}
        self._lock = threading.Lock()
        self._working = False

    def submit(self, job: Job, first: bool = True) -> None:
        """A job that someone has just asked for goes `first`, unless it is waiting already."""
        with self._lock:
            if first and job not in self._waiting:
                self._waiting = {job: None, **self._waiting}
            self._waiting.setdefault(job)
            if not self._working:
                self._working = True
                threading.Thread(target=self._work, name="workbench-jobs", daemon=True).start()

    def _work(self) -> None:
        while job := self._next():
            try:
                more = job()
            except Exception:
                _log.exception("a job failed")
                continue
            # Small NumPy calls retake the interpreter's lock so often that, without a sleep, the
            # event loop may never get to ask for it.
            time.sleep(BREATH)
            if more:
                with self._lock:
                    self._waiting.setdefault(job)

    def _next(self) -> Job | None:
        with self._lock:
            job = next(iter(self._waiting), None)
            if job is None:
                self._working = False
            else:
                del self._waiting[job]
            return job


ROTA = Rota()
