"""Runs a page's generator off the event loop, in short turns on the shared scheduler."""

import time
from collections.abc import Callable, Generator
from typing import Any

from workbench.core.errors import InputError
from workbench.execution.scheduler import SCHEDULER
from workbench.ui.server.session import on_session_end

TURN_SECONDS = 0.01

Steps = Generator[None, None, Any]


class SteppedTask:
    """Runs one generator at a time: a new one cancels the last, and so does closing the tab."""

    def __init__(self, on_failure: Callable[..., None]) -> None:
        """`on_failure` gets the faults of a generator that raises."""
        self._on_failure = on_failure
        self._steps: Steps | None = None
        on_session_end(self.cancel)

    def start(self, steps: Steps) -> None:
        self._steps = steps
        SCHEDULER.submit(lambda: self._take_turn(steps))

    def cancel(self) -> None:
        self._steps = None

    def _take_turn(self, steps: Steps) -> bool:
        deadline = time.monotonic() + TURN_SECONDS
        try:
            while steps is self._steps:
                next(steps)
                if time.monotonic() > deadline:
                    return True
        except StopIteration:
            pass
        except InputError as error:
            if steps is self._steps:
                self._on_failure(*error.faults)
        except Exception:
            self._on_failure("it failed on the server, whose log has the cause")
            raise
        return False
