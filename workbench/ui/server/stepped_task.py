"""A generator worked off on the rota, one at a time."""

import time
from collections.abc import Callable, Generator
from typing import Any

from workbench.core.errors import InputError
from workbench.execution.scheduler import SCHEDULER

TURN = 0.01

Steps = Generator[None, None, Any]


class SteppedTask:
    """Starting one cancels the one before. `refuse` gets the faults of any that fails."""

    def __init__(self, refuse: Callable[..., None]) -> None:
        self._refuse = refuse
        self._work: Steps | None = None

    def start(self, work: Steps) -> None:
        self._work = work
        SCHEDULER.submit(lambda: self._turn(work))

    def cancel(self) -> None:
        self._work = None

    def _turn(self, work: Steps) -> bool:
        until = time.monotonic() + TURN
        try:
            while work is self._work:
                next(work)
                if time.monotonic() > until:
                    return True
        except StopIteration:
            pass
        except InputError as error:
            if work is self._work:
                self._refuse(*error.faults)
        except Exception:
            self._refuse("it failed on the server, whose log has the cause")
            raise
        return False
