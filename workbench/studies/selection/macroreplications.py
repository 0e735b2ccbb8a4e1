"""Estimates by macroreplication how often each procedure is correct, and at what cost."""

import math
from collections.abc import Sequence

from scipy.special import betaincinv

from workbench.studies.dispatch import Dispatcher, Progress
from workbench.studies.job import JobResults
from workbench.studies.selection.experiment import SelectionExperiment

MAX_REPEATS = 20_000
_TAIL = (1 - 0.95) / 2


class ProcedurePerformance:
    """Summarizes the macroreplications of one procedure that have finished so far."""

    def __init__(self, results: JobResults[SelectionExperiment]) -> None:
        rows = results.rows()
        self.experiment, self.repeats = results.job, len(rows)
        self.correct, self.incomplete, spent = map(int, rows[:, :3].sum(axis=0))
        """`incomplete` counts the runs whose budget ran out before the procedure was done."""
        self.achieved = self.correct / self.repeats if self.repeats else math.nan
        self.mean_replications = spent / self.repeats if self.repeats else math.nan
        self.nominal = float(rows[0, 3]) if self.repeats else math.nan
        """The probability that the procedure guarantees, or NaN if it guarantees none."""

    @property
    def interval(self) -> tuple[float, float]:
        """Clopper and Pearson's exact 95% interval for the achieved probability."""
        right, wrong = self.correct, self.repeats - self.correct
        low = float(betaincinv(right, wrong + 1, _TAIL)) if right else 0.0
        high = float(betaincinv(right + 1, wrong, 1 - _TAIL)) if wrong else 1.0
        return low, high


class SelectionStudy:
    """Repeats several experiments, which advance together. It may be read while it runs."""

    def __init__(self, experiments: Sequence[SelectionExperiment], repeats: int) -> None:
        self._results = [JobResults(experiment, 0, repeats, (4,)) for experiment in experiments]

    @property
    def finished(self) -> int:
        """The number of macroreplications that every procedure has finished."""
        return min(results.count for results in self._results)

    def run(self, dispatcher: Dispatcher) -> Progress:
        return dispatcher.run_missing(self._results)

    def performances(self) -> list[ProcedurePerformance]:
        return [ProcedurePerformance(results) for results in self._results]
