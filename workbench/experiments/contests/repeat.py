"""The same contests again and again: how often each procedure is correct, and at what cost."""

import math
from collections.abc import Generator, Sequence
from dataclasses import dataclass

from scipy.special import betaincinv

from workbench.experiments.contests.match import Match
from workbench.selection.contest import Contest
from workbench.selection.protocol import Promise

MAX_REPEATS = 20_000
LEVEL = 0.95
"""Of the interval around an achieved probability."""


@dataclass
class Tally:
    match: Match
    repeats: int = 0
    correct: int = 0
    short: int = 0
    """How often the budget ran out before the procedure was done."""
    spent: int = 0
    nominal: float = math.nan
    """The probability promised, if any is."""

    def add(self, contest: Contest) -> None:
        self.repeats += 1
        self.correct += self.match.correct(contest)
        self.short += not contest.complete
        self.spent += contest.spent
        if (promise := self.match.procedure.promise) is not Promise.NOTHING:
            aligned = promise is Promise.ALIGNED
            self.nominal = float(contest.constant) if aligned else self.match.rules.confidence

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


def repeat(tallies: Sequence[Tally], times: int) -> Generator[None, None, None]:
    """Fills the tallies in rotation, with many pauses. The first repeat is the one recorded."""
    for number in range(times):
        for tally in tallies:
            tally.add((yield from tally.match.hold(number)))
