"""The finished runs of one trial. Only their curves are kept, never their traces."""

from typing import Protocol

import numpy as np

from workbench.core.arrays import Floats, Ints
from workbench.experiments.many.trial import Measure, Trial


class Tally:
    """Run r has the seed `first_seed` + r, so the runs of two tallies pair up."""

    def __init__(self, trial: Trial, first_seed: int, runs: int) -> None:
        self.trial, self.first_seed = trial, first_seed
        self.done = np.zeros(runs, dtype=bool)
        self._curves = np.empty((runs, len(Measure), trial.checkpoints))

    @property
    def count(self) -> int:
        return int(np.count_nonzero(self.done))

    def add(self, seeds: Ints, curves: Floats) -> None:
        """Seeds that are not among its own are ignored. A reader on another thread is safe."""
        runs = seeds - self.first_seed
        own = (runs >= 0) & (runs < len(self.done))
        self._curves[runs[own]] = curves[own]
        self.done[runs[own]] = True

    def take(self, other: "Tally") -> None:
        """Adds what another tally of the same trial has finished."""
        runs = np.flatnonzero(other.done)
        self.add(other.first_seed + runs, other._curves[runs])

    def curves(self, measure: Measure) -> Floats:
        """A row for each finished run."""
        return self._curves[np.flatnonzero(self.done), measure]

    def finals(self, measure: Measure) -> tuple[Ints, Floats]:
        """The seeds of the finished runs, and their figures at the end of the budget."""
        runs = np.flatnonzero(self.done)
        return self.first_seed + runs, self._curves[runs, measure, -1]


class Store(Protocol):
    """Keeps finished runs from one attempt to the next."""

    def restore(self, tally: Tally) -> None: ...

    def save(self, trial: Trial, seeds: Ints, curves: Floats) -> None: ...
