"""A search written as one generator, so that it reads like its paper's algorithm."""

from abc import abstractmethod
from collections import deque
from collections.abc import Generator
from typing import Any, NamedTuple

import numpy as np

from workbench.core.arrays import Floats, Ints
from workbench.core.ledger import is_failure
from workbench.core.options import changed
from workbench.core.protocols import Context, Search, SearchOptions
from workbench.core.sketch import Sketch


class Outcome(NamedTuple):
    """What came of a batch, with a row for each point asked for."""

    points: Ints
    """Their numbers in the ledger, which pools every visit to a design."""
    x: Floats
    """Where they were simulated: snapped to whole values, and pulled into the domain."""
    y: Floats
    """The mean of this visit's replications alone, or +inf if they all failed."""
    slopes: Floats
    """The simulator's own estimate of the gradient on the cube, if the options ask for one."""


Script = Generator[Floats, Outcome, Any]
"""Yields rows on the unit cube, and is sent their outcome."""


class ScriptedOptions(SearchOptions):
    batch: int | None = changed(  # type: ignore[assignment]
        SearchOptions, "batch", None, auto="Auto: all that the method can ask for at once."
    )


class Scripted(Search):
    Options = ScriptedOptions
    selection = {"procedure": "none"}

    def __init__(self, context: Context, options: Any) -> None:
        super().__init__(context, options)
        self.domain, self.dimension = context.domain, context.space.dimension
        self.sketch = Sketch(context.trace, context.detail)
        self._wanted: deque[Floats] = deque()
        self._size = 0
        self._results: list[tuple[int, float, Floats]] = []

    @abstractmethod
    def script(self) -> Script:
        """The method. No batch may be empty. If it returns, it is started again."""

    def start(self) -> Floats:
        self._script = self._for_ever()
        self._expect(next(self._script))
        return super().start()

    def batch_size(self) -> int:
        return min(len(self._wanted), self.options.batch or self._size) or self._size

    def propose(self) -> Floats:
        self.sketch.flush()
        return self._wanted.popleft()[None]

    def observe(self, points: Ints) -> None:
        point = int(points[0])
        made = self.context.trace["observations"]["value"][-self.options.replications :]
        good = [value for value in made.tolist() if not is_failure(value)]
        mean = self.context.sign * sum(good) / len(good) if good else np.inf
        self._results.append((point, mean, self._slope()))
        if len(self._results) == self._size:
            numbers, means, slopes = map(np.array, zip(*self._results, strict=True))
            outcome = Outcome(numbers, self.ledger.x[numbers], means, slopes)
            self._expect(self._script.send(outcome))

    def _slope(self) -> Floats:
        context = self.context
        if not context.trace.rows("gradients"):
            return np.empty(0)
        gradient = context.trace["gradients"]["value"][-self.options.replications :].mean(axis=0)
        return context.sign * gradient[context.space.free] * context.space.widths

    def _expect(self, x: Floats) -> None:
        self._wanted.extend(np.atleast_2d(x).clip(0, 1))
        self._size, self._results = len(self._wanted), []

    def _for_ever(self) -> Script:
        while True:
            yield from self.script()
