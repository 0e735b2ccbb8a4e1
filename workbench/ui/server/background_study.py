"""Runs a visitor's comparison, tuning or repeats on the workers that the server shares."""

import logging
import threading
import time
from collections.abc import Callable
from contextlib import closing
from typing import Protocol

from workbench.core.errors import InputError
from workbench.execution.cluster import local_pool
from workbench.execution.pool import worker_count
from workbench.problems.user.replication import SimulatorError
from workbench.studies.dispatch import Progress
from workbench.studies.shared_workers import SharedWorkers, VisitorDispatcher
from workbench.ui.server.session import on_session_end

MAX_RUNS = 40_000
MAX_REPLICATIONS = 50_000_000
"""These limits are over all the runs of one comparison or tuning."""
REFRESH_SECONDS = 0.5
"""The least time between updates. They also take at most a fifth of the time."""
WORKER_DIED_NOTICE = ("A worker died:", "its runs are being made again, and no result is lost.")

SHARED_WORKERS = SharedWorkers(local_pool(worker_count(-1)), worker_count(-1))

_log = logging.getLogger(__name__)


class StudyWork(Protocol):
    """A study that hands its runs to a dispatcher, and counts those that are `finished`."""

    @property
    def finished(self) -> int: ...

    def run(self, dispatcher: VisitorDispatcher, /) -> Progress: ...


def check_study_size(runs: int, replications: int) -> None:
    """Refuses a study that is too large for a shared server."""
    limits = ("runs", runs, MAX_RUNS), ("replications", replications, MAX_REPLICATIONS)
    for unit, size, limit in limits:
        if size > limit:
            raise InputError(
                f"that is {size:,} {unit} in all, and the app makes at most {limit:,}: the "
                "command line has wider limits"
            )


class BackgroundStudy:
    """Runs one study at a time. Starting another cancels it, and so does closing the tab.

    The callbacks come on a thread of its own, and never once the work has been cancelled. `update`
    comes as runs finish, and `warn` with a heading and a sentence. `end` comes last, with the
    faults if the work failed.
    """

    def __init__(
        self, update: Callable[[], None], warn: Callable[..., None], end: Callable[..., None]
    ) -> None:
        self._update, self._warn, self._end = update, warn, end
        self._dispatcher: VisitorDispatcher | None = None
        on_session_end(self.cancel)

    def start(self, work: StudyWork) -> None:
        """Starts the study, or goes on with it from where it was cancelled."""
        self.cancel()
        self._dispatcher = VisitorDispatcher(SHARED_WORKERS)
        threading.Thread(target=self._run, args=(work, self._dispatcher), daemon=True).start()

    def cancel(self) -> None:
        dispatcher, self._dispatcher = self._dispatcher, None
        if dispatcher:
            dispatcher.cancel()

    def _run(self, work: StudyWork, dispatcher: VisitorDispatcher) -> None:
        faults: tuple[str, ...] = ()
        try:
            self._report_progress(work, dispatcher)
        except InputError as error:
            faults = error.faults
        except ChildProcessError as error:
            faults = (str(error),)
        except SimulatorError as error:
            _log.error("%s", error)  # All but its first line may hold paths.
            faults = (f"{str(error).splitlines()[0]}.", "The server's log has the rest.")
        except Exception:
            if not dispatcher.cancellation.done():
                _log.exception("a visitor's runs failed")
            faults = ("it failed on the server, whose log has the cause",)
        cancelled = dispatcher.cancellation.done()
        dispatcher.cancel()  # After a failure, other runs may still be under way.
        if not cancelled:
            self._end(*faults)

    def _report_progress(self, work: StudyWork, dispatcher: VisitorDispatcher) -> None:
        reported, due, deaths = work.finished, 0.0, 0
        with closing(work.run(dispatcher)) as progress:
            for _ in progress:
                if dispatcher.cancellation.done():
                    return
                if dispatcher.worker_deaths > deaths:
                    deaths = dispatcher.worker_deaths
                    self._warn(*WORKER_DIED_NOTICE)
                if work.finished > reported and (began := time.monotonic()) > due:
                    reported = work.finished
                    self._update()
                    due = began + max(REFRESH_SECONDS, 5 * (time.monotonic() - began))
