"""The finished runs of one trial. Only their curves are kept, never their traces."""

import math
from collections.abc import Iterable
from typing import Protocol

import numpy as np

from workbench.core.arrays import Floats, Ints
from workbench.studies.job import Results
from workbench.studies.trial import Measure, Trial


class Tally(Results[Trial]):
    def __init__(self, trial: Trial, first_seed: int, runs: int) -> None:
        super().__init__(trial, first_seed, runs, (len(Measure), trial.checkpoints))
        self.trial, self.lowest = trial, math.nan

    def _note(self, rows: Floats) -> None:
        """Of estimates only the final ones count, as the lowest of many is mostly luck."""
        figures = rows[..., -1] if self.trial.post_replications else rows
        self.lowest = float(np.fmin.reduce(figures, axis=None, initial=self.lowest))

    def curves(self, measure: Measure) -> Floats:
        """A row for each finished run."""
        return self._rows[np.flatnonzero(self.done), measure]

    def finals(self, measure: Measure) -> tuple[Ints, Floats]:
        """The seeds of the finished runs, and their figures at the end of the budget."""
        runs = np.flatnonzero(self.done)
        return self.first_seed + runs, self._rows[runs, measure, -1]


def reference(tallies: Iterable[Tally]) -> float:
    """What turns these tallies' figures, all on one problem, into gaps by being subtracted."""
    lowest = [0.0 if tally.trial.absolute else tally.lowest for tally in tallies]
    return float(np.fmin.reduce(lowest, initial=math.nan))


class Store(Protocol):
    """Keeps finished runs from one attempt to the next."""

    def restore(self, tally: Tally) -> None: ...

    def save(self, trial: Trial, seeds: Ints, curves: Floats) -> None: ...
