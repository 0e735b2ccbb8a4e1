"""What every selection procedure offers."""

from collections.abc import Generator
from dataclasses import dataclass
from typing import Protocol

from workbench.core.arrays import Ints
from workbench.core.ledger import Ledger


@dataclass(frozen=True)
class Report:
    survivors: Ints
    """The designs that were not screened out."""
    needed: float
    """Replications that the procedure asks for in all."""
    complete: bool
    """Whether it got them. If not, nothing is guaranteed."""
    constant: float


class Procedure(Protocol):
    def __call__(
        self, ledger: Ledger, designs: Ints, alpha: float, delta: float, allowance: int, width: int
    ) -> Generator[Ints, None, Report]:
        """Yields batches of designs to replicate, `allowance` at most in all.

        Its aim: to pick the best with probability 1 - `alpha`, if that one leads by `delta`.
        Where it is free to choose, its batches are multiples of `width`.
        """
        ...
