"""Reading and reviewing a table. All but the smallest go to a worker: 10 MB take seconds."""

from collections.abc import Callable
from concurrent.futures import BrokenExecutor
from dataclasses import dataclass
from functools import partial
from typing import Any

from workbench.files.replications import Replications, parse_replications
from workbench.selection.review import Question, Review, review
from workbench.studies.dispatch import Progress
from workbench.studies.sharing import Share

SMALL_BYTES, QUICK_BYTES = 4_000, 100_000


@dataclass
class Reviewing:
    table: tuple[bytes | str, str]
    """Its content and its name."""
    hints: dict[str, str]
    question: Question
    read: Replications | None = None
    found: Review | None = None
    finished = 0

    @property
    def small(self) -> bool:
        return len(self.table[0]) <= SMALL_BYTES

    def run(self, share: Share | None = None) -> Progress:
        call = partial(self._call, share)
        self.read = self.read or call(partial(parse_replications, *self.table, **self.hints))
        yield
        assert self.read
        self.found = call(partial(review, self.read.names, self.read.values, self.question))

    def _call(self, share: Share | None, step: Callable[[], Any]) -> Any:
        try:
            return share.call(step, slow=len(self.table[0]) > QUICK_BYTES) if share else step()
        except BrokenExecutor:
            raise ChildProcessError("the worker that was reading it died: try again") from None
