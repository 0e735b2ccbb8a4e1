"""The same contests again and again: how often each procedure is correct, and at what cost."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import betaincinv

from workbench.core.arrays import Floats
from workbench.selection.procedure import GuaranteeKind
from workbench.selection.state import SelectionState
from workbench.studies.dispatch import Dispatcher, Progress
from workbench.studies.job import Heartbeat, JobResults, digest
from workbench.studies.selection.experiment import SelectionExperiment

MAX_REPEATS = 20_000
INTERVAL_CONFIDENCE = 0.95
"""Of the interval around an achieved probability."""


@dataclass(frozen=True)
class SelectionJob:
    """A match as a job for workers. Repeat 0 is the one that is recorded."""

    experiment: SelectionExperiment
    costly = False

    @cached_property
    def key(self) -> str:
        match, designs = self.experiment, self.experiment.designs
        return digest(
            match.options.to_dict(), match.correlation, match.seed, designs.means.tolist(),
            designs.deviations.tolist(), designs.heavy_tailed,
        )  # fmt: skip

    def results(self, seeds: Sequence[int], heartbeat: Heartbeat | None = None) -> Iterator[Floats]:
        for number in seeds:
            turns = self.experiment.run(number)
            try:
                while True:
                    next(turns)
                    if heartbeat:
                        heartbeat()
            except StopIteration as end:
                contest = end.value
            correct, short = self.experiment.is_correct(contest), not contest.is_complete
            yield np.array([correct, short, contest.spent, self._nominal(contest)], dtype=float)

    def _nominal(self, contest: SelectionState) -> float:
        if (promise := self.experiment.procedure.guarantee_kind) is GuaranteeKind.NONE:
            return math.nan
        return (
            contest.constant
            if promise is GuaranteeKind.ALIGNMENT
            else self.experiment.options.confidence
        )


@dataclass(frozen=True)
class ProcedurePerformance:
    experiment: SelectionExperiment
    repeats: int
    correct: int
    incomplete: int
    """How often the budget ran out before the procedure was done."""
    spent: int
    nominal: float
    """The probability promised, if any is."""

    @property
    def achieved(self) -> float:
        return self.correct / self.repeats if self.repeats else math.nan

    @property
    def mean_replications(self) -> float:
        return self.spent / self.repeats if self.repeats else math.nan

    @property
    def interval(self) -> tuple[float, float]:
        """Clopper and Pearson's, which is exact."""
        right, wrong, tail = (
            self.correct,
            self.repeats - self.correct,
            (1 - INTERVAL_CONFIDENCE) / 2,
        )
        return (
            float(betaincinv(right, wrong + 1, tail)) if right else 0.0,
            float(betaincinv(right + 1, wrong, 1 - tail)) if wrong else 1.0,
        )


class SelectionStudy:
    """The procedures advance together. It may be read while it runs."""

    def __init__(self, matches: Sequence[SelectionExperiment], times: int) -> None:
        self._results = [JobResults(SelectionJob(match), 0, times, (4,)) for match in matches]

    @property
    def finished(self) -> int:
        """By every procedure."""
        return min(results.count for results in self._results)

    def run(self, dispatcher: Dispatcher) -> Progress:
        return dispatcher.run_missing(self._results)

    def performances(self) -> list[ProcedurePerformance]:
        return list(map(_tally, self._results))


def _tally(results: JobResults[SelectionJob]) -> ProcedurePerformance:
    rows = results.rows()
    correct, short, spent = map(int, rows[:, :3].sum(axis=0))
    nominal = float(rows[0, 3]) if len(rows) else math.nan
    return ProcedurePerformance(results.job.experiment, len(rows), correct, short, spent, nominal)
