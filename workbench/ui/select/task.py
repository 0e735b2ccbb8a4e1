"""A generator worked off on the rota, one at a time."""

import time
from collections.abc import Callable, Generator
from typing import Any

from workbench.core.errors import InputError
from workbench.ui.jobs import ROTA

TURN = 0.05
BREATH = 0.005
"""Small NumPy calls drop and retake the interpreter's lock so often that a waiting thread never
gets to demand it. Without a sleep this often, the event loop can starve for seconds."""

Work = Generator[None, None, Any]


class Tasks:
    """Starting one cancels the one before. `refuse` gets the faults of any that fails."""

    def __init__(self, refuse: Callable[..., None]) -> None:
        self._refuse = refuse
        self._work: Work | None = None

    def start(self, work: Work) -> None:
        self._work = work
        ROTA.submit(lambda: self._turn(work))

    def cancel(self) -> None:
        self._work = None

    def _turn(self, work: Work) -> bool:
        began = rested = time.monotonic()
        try:
            while work is self._work:
                next(work)
                if time.monotonic() > rested + BREATH:
                    time.sleep(BREATH / 20)
                    if (rested := time.monotonic()) > began + TURN:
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
