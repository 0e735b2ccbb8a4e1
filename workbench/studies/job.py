"""A job is run once for each seed, in a worker, and `JobResults` gathers what it returns."""

import hashlib
import json
from collections.abc import Callable, Iterator, Sequence
from typing import Generic, Protocol, TypeVar

import numpy as np

from workbench.core.arrays import Floats, Ints, one_blas_thread

Heartbeat = Callable[[], None]
"""Is called all through a run, and may raise to abandon it."""


class SeededJob(Protocol):
    """Gives an array of figures for each seed."""

    @property
    def key(self) -> str:
        """Jobs with the same key give the same results."""

    @property
    def costly(self) -> bool:
        """Whether it runs a user's simulator."""

    def results(
        self, seeds: Sequence[int], heartbeat: Heartbeat | None = None
    ) -> Iterator[Floats]: ...


J = TypeVar("J", bound=SeededJob)


def run_job(job: SeededJob, seeds: Sequence[int]) -> Floats:
    with one_blas_thread():
        return np.array(list(job.results(seeds)))


def digest(*values: object) -> str:
    return hashlib.sha256(json.dumps(values, sort_keys=True).encode()).hexdigest()


class JobResults(Generic[J]):
    """Holds a row for each run. Run r has the seed `first_seed` + r, so two jobs' runs pair up."""

    def __init__(self, job: J, first_seed: int, runs: int, shape: tuple[int, ...]) -> None:
        self.job, self.first_seed = job, first_seed
        self.done = np.zeros(runs, dtype=bool)
        self._rows = np.empty((runs, *shape))

    @property
    def count(self) -> int:
        return int(np.count_nonzero(self.done))

    def missing_seeds(self, runs: int | None = None) -> Ints:
        """Returns the seeds not yet done, among the first `runs` or among all."""
        return self.first_seed + np.flatnonzero(~self.done[:runs])

    def rows(self) -> Floats:
        """Returns the rows of the finished runs."""
        return self._rows[np.flatnonzero(self.done)]

    def add(self, seeds: Ints, rows: Floats) -> None:
        """Stores the rows of those seeds that it holds. Another thread may read meanwhile."""
        runs = seeds - self.first_seed
        is_inside = (runs >= 0) & (runs < len(self.done))
        self._rows[runs[is_inside]] = rows[is_inside]
        self._on_add(self._rows[runs[is_inside]])
        self.done[runs[is_inside]] = True

    def merge(self, other: "JobResults[J]") -> None:
        """Adds what has been finished elsewhere of the same job."""
        runs = np.flatnonzero(other.done)
        self.add(other.first_seed + runs, other._rows[runs])

    def _on_add(self, rows: Floats) -> None:
        """Lets a subclass see rows just before they count as done."""
