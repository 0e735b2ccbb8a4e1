"""The same contests again and again: how often each procedure is correct, and at what cost."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import betaincinv

from workbench.core.arrays import Floats
from workbench.selection.contest import Contest
from workbench.selection.protocol import Promise
from workbench.studies.dispatch import Dispatcher, Progress
from workbench.studies.job import Check, Results, digest
from workbench.studies.selection.match import Match

MAX_REPEATS = 20_000
LEVEL = 0.95
"""Of the interval around an achieved probability."""


@dataclass(frozen=True)
class Rematch:
    """A match as a job for workers. Repeat 0 is the one that is recorded."""

    match: Match
    costly = False

    @cached_property
    def key(self) -> str:
        match, designs = self.match, self.match.designs
        return digest(
            match.rules.to_dict(), match.correlation, match.seed, designs.means.tolist(),
            designs.deviations.tolist(), designs.heavy_tailed,
        )  # fmt: skip

    def results(self, seeds: Sequence[int], check: Check | None = None) -> Iterator[Floats]:
        for number in seeds:
            turns = self.match.hold(number)
            try:
                while True:
                    next(turns)
                    if check:
                        check()
            except StopIteration as end:
                contest = end.value
            correct, short = self.match.correct(contest), not contest.complete
            yield np.array([correct, short, contest.spent, self._nominal(contest)], dtype=float)

    def _nominal(self, contest: Contest) -> float:
        if (promise := self.match.procedure.promise) is Promise.NOTHING:
            return math.nan
        return contest.constant if promise is Promise.ALIGNED else self.match.rules.confidence


@dataclass(frozen=True)
class Tally:
    match: Match
    repeats: int
    correct: int
    short: int
    """How often the budget ran out before the procedure was done."""
    spent: int
    nominal: float
    """The probability promised, if any is."""

    @property
    def achieved(self) -> float:
        return self.correct / self.repeats if self.repeats else math.nan

    @property
    def cost(self) -> float:
        return self.spent / self.repeats if self.repeats else math.nan

    @property
    def interval(self) -> tuple[float, float]:
        """Clopper and Pearson's, which is exact."""
        right, wrong, tail = self.correct, self.repeats - self.correct, (1 - LEVEL) / 2
        return (
            float(betaincinv(right, wrong + 1, tail)) if right else 0.0,
            float(betaincinv(right + 1, wrong, 1 - tail)) if wrong else 1.0,
        )


class Repeats:
    """The procedures advance together. It may be read while it runs."""

    def __init__(self, matches: Sequence[Match], times: int) -> None:
        self._results = [Results(Rematch(match), 0, times, (4,)) for match in matches]

    @property
    def finished(self) -> int:
        """By every procedure."""
        return min(results.count for results in self._results)

    def run(self, dispatcher: Dispatcher) -> Progress:
        return dispatcher.fill(self._results)

    def tallies(self) -> list[Tally]:
        return list(map(_tally, self._results))


def _tally(results: Results[Rematch]) -> Tally:
    rows = results.rows()
    correct, short, spent = map(int, rows[:, :3].sum(axis=0))
    nominal = float(rows[0, 3]) if len(rows) else math.nan
    return Tally(results.job.match, len(rows), correct, short, spent, nominal)
