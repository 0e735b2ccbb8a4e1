"""A search written as one generator, so that it reads like its paper's algorithm."""

from abc import abstractmethod
from collections import deque
from collections.abc import Generator
from typing import Any, NamedTuple

import numpy as np

from workbench.core.arrays import Floats, Ints
from workbench.core.ledger import is_failure
from workbench.core.options import with_default
from workbench.core.protocols import RunContext, Search, SearchOptions
from workbench.core.sketch import Sketch


class BatchResult(NamedTuple):
    """What came of a batch, with a row for each point asked for."""

    points: Ints
    """Their numbers in the ledger, which pools every visit to a design."""
    x: Floats
    """Where they were simulated: snapped to whole values, and pulled into the domain."""
    y: Floats
    """The mean of this visit's replications alone, or +inf if they all failed."""
    gradients: Floats
    """The simulator's own estimate of the gradient on the cube, if the options ask for one."""


Script = Generator[Floats, BatchResult, Any]
"""Yields rows on the unit cube, and is sent their outcome."""


class ScriptedOptions(SearchOptions):
    batch: int | None = with_default(  # type: ignore[assignment]
        SearchOptions, "batch", None, auto="Auto: all that the method can ask for at once."
    )


class ScriptedSearch(Search):
    Options = ScriptedOptions
    selection = {"procedure": "none"}

    def __init__(self, context: RunContext, options: Any) -> None:
        super().__init__(context, options)
        self.domain, self.dimension = context.domain, context.space.dimension
        self.sketch = Sketch(context.trace, context.detail)
        self._queue: deque[Floats] = deque()
        self._batch_length = 0
        self._results: list[tuple[int, float, Floats]] = []

    @abstractmethod
    def script(self) -> Script:
        """The method. No batch may be empty. If it returns, it is started again."""

    def initial_points(self) -> Floats:
        self._script = self._repeat_script()
        self._enqueue(next(self._script))
        return super().initial_points()

    def batch_size(self) -> int:
        return min(len(self._queue), self.options.batch or self._batch_length) or self._batch_length

    def propose(self) -> Floats:
        self.sketch.flush()
        return self._queue.popleft()[None]

    def observe(self, points: Ints) -> None:
        point = int(points[0])
        made = self.context.trace["observations"]["value"][-self.options.replications :]
        good = [value for value in made.tolist() if not is_failure(value)]
        mean = self.context.sign * sum(good) / len(good) if good else np.inf
        self._results.append((point, mean, self._latest_gradient()))
        if len(self._results) == self._batch_length:
            numbers, means, slopes = map(np.array, zip(*self._results, strict=True))
            outcome = BatchResult(numbers, self.ledger.x[numbers], means, slopes)
            self._enqueue(self._script.send(outcome))

    def _latest_gradient(self) -> Floats:
        context = self.context
        if not context.trace.rows("gradients"):
            return np.empty(0)
        gradient = context.trace["gradients"]["value"][-self.options.replications :].mean(axis=0)
        return context.sign * gradient[context.space.free_indices] * context.space.widths

    def _enqueue(self, x: Floats) -> None:
        self._queue.extend(np.atleast_2d(x).clip(0, 1))
        self._batch_length, self._results = len(self._queue), []

    def _repeat_script(self) -> Script:
        while True:
            yield from self.script()
