"""What every selection procedure offers, and how one is run."""

from collections.abc import Callable, Generator
from dataclasses import dataclass
from enum import Enum

import numpy as np

from workbench.core.arrays import Ints
from workbench.core.ledger import Ledger
from workbench.selection import ocba
from workbench.selection.state import (
    Batches,
    BudgetExceeded,
    ProcedureParameters,
    ProcedureStopped,
    SelectionState,
    StageObserver,
)

ASSUMES_NORMAL = "Replications are normal and independent"
ASSUMES_COMMON_VARIANCE = f"{ASSUMES_NORMAL}, with one variance for all designs"
ZERO_VARIANCE_CAVEAT = (
    "designs that showed no noise have none, which is not so if they have rare events"
)
ZERO_VARIANCE_VIOLATION = (
    "The best showed no noise in its first stage, though there is some, so the outputs may be far "
    "from normal: no guarantee. Make each replication the mean of many, or raise the first stage."
)


class GuaranteeKind(Enum):
    """What holds with probability 1 - α, as the end of a sentence."""

    GOOD_SELECTION = "{best} is within {delta} of the best of these {k} designs"
    CORRECT_SELECTION = (
        "{best} is the best of these {k} designs, if the best leads by at least {delta}"
    )
    SUBSET = "the best of these {k} designs is among the {kept} kept"
    INTERVALS = "all the intervals for these {k} designs hold at once"
    ALIGNMENT = "the {kept} kept include one of the best {good} of these {k} designs"
    NONE = ""


@dataclass(frozen=True)
class Procedure:
    title: str
    source: str
    after_first_stage: Callable[[SelectionState], Batches | None]
    """All that follows the first stage. One that wants no replications is a plain function."""
    guarantee_kind: GuaranteeKind
    assumes: str = ASSUMES_NORMAL
    min_first_stage: int = 2
    needs: tuple[str, ...] = ()
    """The settings that it cannot run without."""
    allows_crn: bool = False
    """Whether it may be run with common random numbers."""
    max_designs: int = 1_000_000

    def run(
        self,
        ledger: Ledger,
        designs: Ints,
        terms: ProcedureParameters,
        watch: StageObserver | None = None,
    ) -> Generator[Ints, None, SelectionState]:
        """Yields batches of designs to replicate, within the allowance.

        Observations already in the ledger count as the procedure's own.
        """
        contest, short = SelectionState(ledger, designs, terms, watch), False
        try:
            yield from contest.first_stage()
            yield from self.after_first_stage(contest) or ()
        except ProcedureStopped as halt:
            short = isinstance(halt, BudgetExceeded)
        contest.needed = contest.spent + contest.shortfall
        noisy = (
            self.guarantee_kind is not GuaranteeKind.NONE and ledger.variance[contest.designs].any()
        )
        if noisy and contest.best in contest.zero_variance:
            contest.violations.append(ZERO_VARIANCE_VIOLATION)
        if short and terms.salvage:
            yield from ocba.spend_remaining(contest)
        return contest

    def setting_faults(self, first_stage: int, common: bool) -> list[str]:
        """Why these settings break its assumptions. Each starts with the setting's key."""
        faults = []
        if first_stage < self.min_first_stage:
            faults.append(
                f"first_stage must be at least {self.min_first_stage} for {self.title}, "
                f"not {first_stage}"
            )
        if common and not self.allows_crn:
            faults.append(
                f"procedure: {self.title} needs designs to be simulated independently, which "
                "common random numbers are not; KN and equal allocation allow them"
            )
        return faults

    def guarantee(self, contest: SelectionState, best: str) -> str | None:
        """What a finished contest proves, if its observations were its own."""
        if self.guarantee_kind is GuaranteeKind.NONE or not contest.is_complete or contest.k < 2:
            return None
        terms, confidence = contest.params, 1 - contest.params.alpha
        if (
            self.guarantee_kind is GuaranteeKind.ALIGNMENT
        ):  # Rounded down, so as never to claim too much.
            confidence = np.floor(1000 * contest.constant + 1e-9) / 1000
        claim = self.guarantee_kind.value.format(
            best=best, delta=f"{terms.delta:.12g}", k=f"{contest.k:,}", kept=len(contest.survivors),
            good=terms.good,
        )  # fmt: skip
        assumed = self.assumes.lower()
        if terms.sigma is not None and self.assumes.startswith(ASSUMES_COMMON_VARIANCE):
            assumed += f" (σ = {terms.sigma:g})"
        if len(contest.zero_variance):
            assumed += f"; and {ZERO_VARIANCE_CAVEAT}"
        return f"With {format_percent(confidence)} confidence, {claim}. Assumed: {assumed}."


def format_percent(share: float) -> str:
    return f"{100 * share:.10g}%"
