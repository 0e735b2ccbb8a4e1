"""What can be handed to a worker, and where its results are gathered."""

import hashlib
import json
from collections.abc import Callable, Iterator, Sequence
from typing import Generic, Protocol, TypeVar

import numpy as np

from workbench.core.arrays import Floats, Ints, one_blas_thread

Heartbeat = Callable[[], None]
"""Is called all through a run, and may raise to abandon it."""


class SeededJob(Protocol):
    """Something to run once for each seed."""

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


def digest(*plain: object) -> str:
    return hashlib.sha256(json.dumps(plain, sort_keys=True).encode()).hexdigest()


class JobResults(Generic[J]):
    """Run r has the seed `first_seed` + r, so the runs of two jobs pair up."""

    def __init__(self, job: J, first_seed: int, runs: int, shape: tuple[int, ...]) -> None:
        self.job, self.first_seed = job, first_seed
        self.done = np.zeros(runs, dtype=bool)
        self._rows = np.empty((runs, *shape))

    @property
    def count(self) -> int:
        return int(np.count_nonzero(self.done))

    def rows(self) -> Floats:
        """Those of the finished runs."""
        return self._rows[np.flatnonzero(self.done)]

    def add(self, seeds: Ints, rows: Floats) -> None:
        """Seeds that are not among its own are ignored. A reader on another thread is safe."""
        runs = seeds - self.first_seed
        own = (runs >= 0) & (runs < len(self.done))
        self._rows[runs[own]] = rows[own]
        self._on_add(self._rows[runs[own]])
        self.done[runs[own]] = True

    def merge(self, other: "JobResults[J]") -> None:
        """Adds what has been finished elsewhere of the same job."""
        runs = np.flatnonzero(other.done)
        self.add(other.first_seed + runs, other._rows[runs])

    def _on_add(self, rows: Floats) -> None:
        """Sees rows just before they count as done."""
