"""A visitor's comparison, tuning or repeats, made on the workers that the whole server shares."""

import logging
import threading
import time
from collections.abc import Callable
from contextlib import closing
from typing import Protocol

from workbench.core.errors import InputError
from workbench.execution.cluster import Processes
from workbench.execution.replications import worker_count
from workbench.problems.user.replication import SimulatorError
from workbench.studies.dispatch import Progress
from workbench.studies.shared_workers import SharedWorkers, VisitorDispatcher
from workbench.ui.server.session import on_session_end

MAX_RUNS = 40_000
MAX_REPLICATIONS = 50_000_000
"""Over all the runs of one comparison or tuning."""
REFRESH = 0.5
"""The least seconds between updates. They also take at most a fifth of the time."""
DIED = ("A worker died:", "its runs are being made again, and no result is lost.")

SHARED_WORKERS = SharedWorkers(Processes(1), worker_count(-1))

_log = logging.getLogger(__name__)


class StudyWork(Protocol):
    @property
    def finished(self) -> int: ...

    def run(self, share: VisitorDispatcher, /) -> Progress: ...


def check_study_size(runs: int, replications: int) -> None:
    for what, size, most in (
        ("runs", runs, MAX_RUNS),
        ("replications", replications, MAX_REPLICATIONS),
    ):
        if size > most:
            raise InputError(
                f"that is {size:,} {what} in all, and the app makes at most {most:,}: the command "
                "line has wider limits"
            )


class BackgroundStudy:
    """Starting cancels the work before, and so does closing the tab.

    The callbacks come on a thread of its own, and never once the work has been cancelled. `update`
    comes as runs finish, and `warn` with a heading and a sentence. `end` comes last, with the
    faults if the work failed.
    """

    def __init__(
        self, update: Callable[[], None], warn: Callable[..., None], end: Callable[..., None]
    ) -> None:
        self._update, self._warn, self._end = update, warn, end
        self._share: VisitorDispatcher | None = None
        on_session_end(self.cancel)

    def start(self, work: StudyWork) -> None:
        """Work that was cancelled goes on from where it was."""
        self.cancel()
        self._share = VisitorDispatcher(SHARED_WORKERS)
        threading.Thread(target=self._follow, args=(work, self._share), daemon=True).start()

    def cancel(self) -> None:
        share, self._share = self._share, None
        if share:
            share.cancel()

    def _follow(self, work: StudyWork, share: VisitorDispatcher) -> None:
        faults: tuple[str, ...] = ()
        try:
            self._watch(work, share)
        except InputError as error:
            faults = error.faults
        except ChildProcessError as error:
            faults = (str(error),)
        except SimulatorError as error:
            _log.error("%s", error)  # All but its first line may hold paths.
            faults = (f"{str(error).splitlines()[0]}.", "The server's log has the rest.")
        except Exception:
            if not share.stop.done():
                _log.exception("a visitor's runs failed")
            faults = ("it failed on the server, whose log has the cause",)
        cancelled = share.stop.done()
        share.cancel()  # After a failure, other runs may still be under way.
        if not cancelled:
            self._end(*faults)

    def _watch(self, work: StudyWork, share: VisitorDispatcher) -> None:
        shown, due, deaths = work.finished, 0.0, 0
        with closing(work.run(share)) as progress:
            for _ in progress:
                if share.stop.done():
                    return
                if share.worker_deaths > deaths:
                    deaths = share.worker_deaths
                    self._warn(*DIED)
                if work.finished > shown and (began := time.monotonic()) > due:
                    shown = work.finished
                    self._update()
                    due = began + max(REFRESH, 5 * (time.monotonic() - began))
