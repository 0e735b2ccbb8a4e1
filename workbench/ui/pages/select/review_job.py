"""Reading and reviewing a table. All but the smallest go to a worker: 10 MB take seconds."""

from collections.abc import Callable
from concurrent.futures import BrokenExecutor
from dataclasses import dataclass
from functools import partial
from typing import Any

from workbench.files.replications import Replications, parse_replications
from workbench.selection.review import DataReview, ReviewOptions, review_data
from workbench.studies.dispatch import Progress
from workbench.studies.shared_workers import VisitorDispatcher

SMALL_BYTES, QUICK_BYTES = 4_000, 100_000


@dataclass
class ReviewJob:
    table: tuple[bytes | str, str]
    """Its content and its name."""
    hints: dict[str, str]
    question: ReviewOptions
    read: Replications | None = None
    found: DataReview | None = None
    finished = 0

    @property
    def small(self) -> bool:
        return len(self.table[0]) <= SMALL_BYTES

    def run(self, share: VisitorDispatcher | None = None) -> Progress:
        call = partial(self._call, share)
        self.read = self.read or call(partial(parse_replications, *self.table, **self.hints))
        yield
        assert self.read
        self.found = call(partial(review_data, self.read.names, self.read.values, self.question))

    def _call(self, share: VisitorDispatcher | None, step: Callable[[], Any]) -> Any:
        try:
            return share.call(step, slow=len(self.table[0]) > QUICK_BYTES) if share else step()
        except BrokenExecutor:
            raise ChildProcessError("the worker that was reading it died: try again") from None
