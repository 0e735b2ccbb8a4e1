"""One procedure at work on some designs: its terms, who is still in, and what it has spent."""

import math
from collections.abc import Callable, Generator
from dataclasses import dataclass
from enum import IntEnum
from typing import Any

import numpy as np

from workbench.core.arrays import Bools, Floats, Ints
from workbench.core.ledger import Ledger

Steps = Generator[Ints, None, None]
"""Yields batches of designs to replicate. The ledger holds their results when it is resumed."""

PATIENCE = 10
"""A design is given up once this many of its replications have failed in a row."""


@dataclass(frozen=True)
class Terms:
    alpha: float
    delta: float
    first_stage: int
    allowance: int
    width: int = 1
    """Where a procedure is free to choose, its batches are multiples of this."""
    salvage: bool = True
    """Whether OCBA spends the allowance if the procedure asks for more than that."""
    sigma: float | None = None
    control: int = 0
    good: int | None = None
    keep: int | None = None


class Bound(IntEnum):
    """How a count of needed replications stands to the true one."""

    AT_LEAST = -1
    EXACTLY = 0
    AT_MOST = 1

    @property
    def words(self) -> str:
        return {-1: "at least ", 0: "", 1: "up to "}[self]


class Halt(Exception):
    """The procedure cannot go on."""


class Shortfall(Halt):
    """It asks for more than the allowance holds."""


Watch = Callable[["Contest", str, dict[str, Any]], None]


class Contest:
    """Designs are the ledger's numbers. Once the procedure ends, this is its report."""

    def __init__(
        self, ledger: Ledger, designs: Ints, terms: Terms, watch: Watch | None = None
    ) -> None:
        self.ledger, self.terms, self._watch = ledger, terms, watch
        self.designs = self.alive = designs
        self.spent = 0
        self.unmet = 0.0
        """What it asked for and did not get."""
        self.needed = 0.0
        self.bound = Bound.EXACTLY
        self.constant = math.nan
        self.intervals: Floats | None = None
        """Ends along the last axis, for `designs`, or for their pairs."""
        self.probability: float | None = None
        """An estimate, which proves nothing, of the chance that the selection is right."""
        self._picked: int | None = None
        self._failures = ledger.failures
        self.failed = 0
        self.silent = designs[:0]
        """Those whose first stage showed no noise."""
        self.doubts: list[str] = []
        """Signs in the data that an assumption is broken. Each voids the guarantee."""

    @property
    def k(self) -> int:
        return len(self.designs)

    @property
    def left(self) -> int:
        return self.terms.allowance - self.spent

    @property
    def complete(self) -> bool:
        """Whether it ran as its proof assumes."""
        return not (self.unmet or self.failed or self.doubts)

    @property
    def best(self) -> int:
        if self._picked is not None:
            return self._picked
        return int(self.alive[self.ledger.mean[self.alive].argmin()])

    def summary(self) -> tuple[Floats, Floats, Ints]:
        """The means, variances and counts of those still in."""
        ledger, alive = self.ledger, self.alive
        return ledger.mean[alive], ledger.variance[alive], ledger.count[alive]

    def samples(self, start: Ints | int = 0, stop: Ints | int | None = None) -> list[Floats]:
        """For each design still in, its observations from `start` up to `stop`."""
        stop = self.ledger.count[self.alive] if stop is None else stop
        spans = np.broadcast(self.alive, start, stop)
        return [np.array(self.ledger.values[design][a:b]) for design, a, b in spans]

    def note(self, stage: str, **figures: Any) -> None:
        """Shows a watcher how things stand. Arrays have an entry for each design still in."""
        if self._watch:
            self._watch(self, stage, figures)

    def keep(self, kept: Bools, stage: str = "screen", **figures: Any) -> None:
        """Rules out the others. The watcher sees them one last time."""
        self.note(stage, kept=kept, **figures)
        self.alive = self.alive[kept]

    def pick(self, scores: Floats) -> None:
        """Selects the lowest score, where that need not be the lowest mean of all observations."""
        self._picked = int(self.alive[scores.argmin()])
        self.note("scores", scores=scores)

    def take(self, batch: Ints) -> Steps:
        self.spent += len(batch)
        yield batch
        self.failed = self.ledger.failures - self._failures

    def begin(self) -> Steps:
        """The first stage. A design whose replications keep failing takes no further part."""
        if self.k < 2:
            raise Halt
        hopeless = yield from self._fill(self.alive, self.terms.first_stage, Bound.AT_LEAST)
        if np.count_nonzero(~hopeless):
            self.designs = self.alive = self.alive[~hopeless]
        _, variances, counts = self.summary()
        self.silent = self.alive[(variances == 0) & (counts > 1)]
        self.note("first stage")
        if self.k < 2 or hopeless.all():
            raise Halt

    def bring_to(
        self,
        sizes: Floats | Ints | float,
        designs: Ints | None = None,
        bound: Bound = Bound.EXACTLY,
        most: float = 0,
    ) -> Steps:
        """Replicates until the designs, by default those still in, have these sizes.

        Should the allowance run out, `bound` says how this demand, or `most` if that is larger,
        stands to all that the procedure still needed.
        """
        designs = self.alive if designs is None else designs
        hopeless = designs[(yield from self._fill(designs, sizes, bound, most))]
        if len(hopeless):
            self.doubts.append("It stopped early, as a design kept failing.")
            if len(hopeless) < len(self.alive):
                self.keep(~np.isin(self.alive, hopeless))
            raise Halt

    def second_stage(self, sizes: Floats) -> Steps:
        self.note("sizes", target=np.maximum(sizes, self.ledger.count[self.alive]))
        yield from self.bring_to(sizes)
        self.note("second stage")

    def _fill(
        self, designs: Ints, sizes: Floats | Ints | float, bound: Bound, most: float = 0
    ) -> Generator[Ints, None, Bools]:
        """Failed replications are made again. Returns which designs were given up."""
        misses = np.zeros(len(designs))
        while True:
            counts, failed = self.ledger.count[designs], self.failed
            more = np.maximum(sizes - counts, 0) * (misses < PATIENCE)
            if (demand := float(more.sum())) > self.left:
                self.unmet, self.bound = max(demand, most), bound
                raise Shortfall
            if demand:
                yield from self.take(designs.repeat(more.astype(np.int64)))
            if self.failed == failed:
                return misses >= PATIENCE
            misses = np.where(self.ledger.count[designs] > counts, 0, misses + more)


def unbeaten(scores: Floats, widths: Floats) -> Bools:
    """For each i, whether no j has a score that is lower by more than `widths`[i, j]."""
    return (scores[:, None] - scores - widths).max(axis=1) <= 0


def sample_sizes(h: float, variances: Floats, delta: float) -> Floats:
    """⌈h² S² / δ²⌉, as floats: they can be astronomical."""
    return np.ceil(np.minimum(h * np.sqrt(variances) / delta, 1e100) ** 2)
