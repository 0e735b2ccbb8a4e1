"""What every selection procedure offers, and how one is run."""

from collections.abc import Callable, Generator
from dataclasses import dataclass
from enum import Enum

import numpy as np

from workbench.core.arrays import Ints
from workbench.core.ledger import Ledger
from workbench.selection import ocba
from workbench.selection.contest import Contest, Halt, Shortfall, Steps, Terms, Watch

NORMAL = "Replications are normal and independent"
COMMON_VARIANCE = f"{NORMAL}, with one variance for all designs"
NOISELESS = "designs that showed no noise have none, which is not so if they have rare events"
SUSPECT = (
    "The best showed no noise in its first stage, though there is some, so the outputs may be far "
    "from normal: no guarantee. Make each replication the mean of many, or raise the first stage."
)


class Promise(Enum):
    """What holds with probability 1 - α, as the end of a sentence."""

    GOOD = "{best} is within {delta} of the best of these {k} designs"
    CORRECT = "{best} is the best of these {k} designs, if the best leads by at least {delta}"
    SUBSET = "the best of these {k} designs is among the {kept} kept"
    INTERVALS = "all the intervals for these {k} designs hold at once"
    ALIGNED = "the {kept} kept include one of the best {good} of these {k} designs"
    NOTHING = ""


@dataclass(frozen=True)
class Procedure:
    title: str
    source: str
    steps: Callable[[Contest], Steps | None]
    """All that follows the first stage. One that wants no replications is a plain function."""
    promise: Promise
    assumes: str = NORMAL
    least_first_stage: int = 2
    needs: tuple[str, ...] = ()
    """The settings that it cannot run without."""
    allows_common: bool = False
    """Whether it may be run with common random numbers."""
    most_designs: int = 1_000_000

    def run(
        self, ledger: Ledger, designs: Ints, terms: Terms, watch: Watch | None = None
    ) -> Generator[Ints, None, Contest]:
        """Yields batches of designs to replicate, within the allowance.

        Observations already in the ledger count as the procedure's own.
        """
        contest, short = Contest(ledger, designs, terms, watch), False
        try:
            yield from contest.begin()
            yield from self.steps(contest) or ()
        except Halt as halt:
            short = isinstance(halt, Shortfall)
        contest.needed = contest.spent + contest.unmet
        noisy = self.promise is not Promise.NOTHING and ledger.variance[contest.designs].any()
        if noisy and contest.best in contest.silent:
            contest.doubts.append(SUSPECT)
        if short and terms.salvage:
            yield from ocba.salvage(contest)
        return contest

    def refusals(self, first_stage: int, common: bool) -> list[str]:
        """Why these settings break its assumptions. Each starts with the setting's key."""
        faults = []
        if first_stage < self.least_first_stage:
            faults.append(
                f"first_stage must be at least {self.least_first_stage} for {self.title}, "
                f"not {first_stage}"
            )
        if common and not self.allows_common:
            faults.append(
                f"procedure: {self.title} needs designs to be simulated independently, which "
                "common random numbers are not; KN and equal allocation allow them"
            )
        return faults

    def guarantee(self, contest: Contest, best: str) -> str | None:
        """What a finished contest proves, if its observations were its own."""
        if self.promise is Promise.NOTHING or not contest.complete or contest.k < 2:
            return None
        terms, confidence = contest.terms, 1 - contest.terms.alpha
        if self.promise is Promise.ALIGNED:  # Rounded down, so as never to claim too much.
            confidence = np.floor(1000 * contest.constant + 1e-9) / 1000
        claim = self.promise.value.format(
            best=best, delta=f"{terms.delta:.12g}", k=f"{contest.k:,}", kept=len(contest.alive),
            good=terms.good,
        )  # fmt: skip
        assumed = self.assumes.lower()
        if terms.sigma is not None and self.assumes.startswith(COMMON_VARIANCE):
            assumed += f" (σ = {terms.sigma:g})"
        if len(contest.silent):
            assumed += f"; and {NOISELESS}"
        return f"With {percent(confidence)} confidence, {claim}. Assumed: {assumed}."


def percent(share: float) -> str:
    return f"{100 * share:.10g}%"
