"""One procedure at work on some designs: its terms, who is still in, and what it has spent."""

import math
from collections.abc import Callable, Generator
from dataclasses import dataclass
from enum import IntEnum
from typing import Any

import numpy as np

from workbench.core.arrays import Bools, Floats, Ints
from workbench.core.ledger import Ledger

Batches = Generator[Ints, None, None]
"""Yields batches of designs to replicate. The ledger holds their results when it is resumed."""

MAX_CONSECUTIVE_FAILURES = 10
"""A design is given up once this many of its replications have failed in a row."""


@dataclass(frozen=True)
class ProcedureParameters:
    alpha: float
    delta: float
    first_stage: int
    allowance: int
    batch_multiple: int = 1
    """Where a procedure is free to choose, its batches are multiples of this."""
    salvage: bool = True
    """Whether OCBA spends the allowance if the procedure asks for more than that."""
    sigma: float | None = None
    control: int = 0
    good: int | None = None
    keep: int | None = None


class BoundKind(IntEnum):
    """How a count of needed replications stands to the true one."""

    AT_LEAST = -1
    EXACTLY = 0
    AT_MOST = 1

    @property
    def prefix(self) -> str:
        return {-1: "at least ", 0: "", 1: "up to "}[self]


class ProcedureStopped(Exception):
    """The procedure cannot go on."""


class BudgetExceeded(ProcedureStopped):
    """It asks for more than the allowance holds."""


StageObserver = Callable[["SelectionState", str, dict[str, Any]], None]


class SelectionState:
    """Designs are the ledger's numbers. Once the procedure ends, this is its report."""

    def __init__(
        self,
        ledger: Ledger,
        designs: Ints,
        terms: ProcedureParameters,
        watch: StageObserver | None = None,
    ) -> None:
        self.ledger, self.params, self._observer = ledger, terms, watch
        self.designs = self.survivors = designs
        self.spent = 0
        self.shortfall = 0.0
        """What it asked for and did not get."""
        self.needed = 0.0
        self.bound = BoundKind.EXACTLY
        self.constant = math.nan
        self.intervals: Floats | None = None
        """Ends along the last axis, for `designs`, or for their pairs."""
        self.estimated_pcs: float | None = None
        """An estimate, which proves nothing, of the chance that the selection is right."""
        self._picked: int | None = None
        self._earlier_failures = ledger.failures
        self.failed = 0
        self.zero_variance = designs[:0]
        """Those whose first stage showed no noise."""
        self.violations: list[str] = []
        """Signs in the data that an assumption is broken. Each voids the guarantee."""

    @property
    def k(self) -> int:
        return len(self.designs)

    @property
    def remaining(self) -> int:
        return self.params.allowance - self.spent

    @property
    def is_complete(self) -> bool:
        """Whether it ran as its proof assumes."""
        return not (self.shortfall or self.failed or self.violations)

    @property
    def best(self) -> int:
        if self._picked is not None:
            return self._picked
        return int(self.survivors[self.ledger.mean[self.survivors].argmin()])

    def summary(self) -> tuple[Floats, Floats, Ints]:
        """The means, variances and counts of those still in."""
        ledger, alive = self.ledger, self.survivors
        return ledger.mean[alive], ledger.variance[alive], ledger.count[alive]

    def samples(self, start: Ints | int = 0, stop: Ints | int | None = None) -> list[Floats]:
        """For each design still in, its observations from `start` up to `stop`."""
        stop = self.ledger.count[self.survivors] if stop is None else stop
        spans = np.broadcast(self.survivors, start, stop)
        return [np.array(self.ledger.values[design][a:b]) for design, a, b in spans]

    def report_stage(self, stage: str, **figures: Any) -> None:
        """Shows a watcher how things stand. Arrays have an entry for each design still in."""
        if self._observer:
            self._observer(self, stage, figures)

    def keep(self, kept: Bools, stage: str = "screen", **figures: Any) -> None:
        """Rules out the others. The watcher sees them one last time."""
        self.report_stage(stage, kept=kept, **figures)
        self.survivors = self.survivors[kept]

    def select_by(self, scores: Floats) -> None:
        """Selects the lowest score, where that need not be the lowest mean of all observations."""
        self._picked = int(self.survivors[scores.argmin()])
        self.report_stage("scores", scores=scores)

    def replicate(self, batch: Ints) -> Batches:
        self.spent += len(batch)
        yield batch
        self.failed = self.ledger.failures - self._earlier_failures

    def first_stage(self) -> Batches:
        """The first stage. A design whose replications keep failing takes no further part."""
        if self.k < 2:
            raise ProcedureStopped
        hopeless = yield from self._top_up(
            self.survivors, self.params.first_stage, BoundKind.AT_LEAST
        )
        if np.count_nonzero(~hopeless):
            self.designs = self.survivors = self.survivors[~hopeless]
        _, variances, counts = self.summary()
        self.zero_variance = self.survivors[(variances == 0) & (counts > 1)]
        self.report_stage("first stage")
        if self.k < 2 or hopeless.all():
            raise ProcedureStopped

    def replicate_to(
        self,
        sizes: Floats | Ints | float,
        designs: Ints | None = None,
        bound: BoundKind = BoundKind.EXACTLY,
        most: float = 0,
    ) -> Batches:
        """Replicates until the designs, by default those still in, have these sizes.

        Should the allowance run out, `bound` says how this demand, or `most` if that is larger,
        stands to all that the procedure still needed.
        """
        designs = self.survivors if designs is None else designs
        hopeless = designs[(yield from self._top_up(designs, sizes, bound, most))]
        if len(hopeless):
            self.violations.append("It stopped early, as a design kept failing.")
            if len(hopeless) < len(self.survivors):
                self.keep(~np.isin(self.survivors, hopeless))
            raise ProcedureStopped

    def second_stage(self, sizes: Floats) -> Batches:
        self.report_stage("sizes", target=np.maximum(sizes, self.ledger.count[self.survivors]))
        yield from self.replicate_to(sizes)
        self.report_stage("second stage")

    def _top_up(
        self, designs: Ints, sizes: Floats | Ints | float, bound: BoundKind, most: float = 0
    ) -> Generator[Ints, None, Bools]:
        """Failed replications are made again. Returns which designs were given up."""
        misses = np.zeros(len(designs))
        while True:
            counts, failed = self.ledger.count[designs], self.failed
            more = np.maximum(sizes - counts, 0) * (misses < MAX_CONSECUTIVE_FAILURES)
            if (demand := float(more.sum())) > self.remaining:
                self.shortfall, self.bound = max(demand, most), bound
                raise BudgetExceeded
            if demand:
                yield from self.replicate(designs.repeat(more.astype(np.int64)))
            if self.failed == failed:
                return misses >= MAX_CONSECUTIVE_FAILURES
            misses = np.where(self.ledger.count[designs] > counts, 0, misses + more)


def within_widths(scores: Floats, widths: Floats) -> Bools:
    """For each i, whether no j has a score that is lower by more than `widths`[i, j]."""
    return (scores[:, None] - scores - widths).max(axis=1) <= 0


def sample_sizes(h: float, variances: Floats, delta: float) -> Floats:
    """⌈h² S² / δ²⌉, as floats: they can be astronomical."""
    return np.ceil(np.minimum(h * np.sqrt(variances) / delta, 1e100) ** 2)
