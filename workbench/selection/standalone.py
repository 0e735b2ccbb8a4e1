"""A procedure on its own, on a list of designs that start with no observations."""

import math
from collections.abc import Callable, Generator
from typing import Any

import numpy as np

from workbench.core.arrays import Floats, Ints
from workbench.core.errors import Faults
from workbench.core.ledger import Ledger
from workbench.core.options import Options, boolean, choice, integer, number
from workbench.core.protocols import MAX_BUDGET
from workbench.selection.procedure import GuaranteeKind, Procedure, format_percent
from workbench.selection.registry import MAX_PAIRWISE_DESIGNS, PROCEDURES, procedures_needing
from workbench.selection.state import ProcedureParameters, SelectionState, StageObserver

MAX_DESIGNS = 100_000

Replicate = Callable[[Ints], Floats]
"""Makes one replication for each entry of a batch. A design's entries stand together."""


def _when(*procedures: str) -> dict[str, Any]:
    return {"group": "Procedure", "when": {"procedure": procedures}}


class SelectOptions(Options):
    procedure: str = choice(
        "screen-and-continue", {name: procedure.title for name, procedure in PROCEDURES.items()},
        "Procedure", "How replications are shared out, and how the best is chosen.",
        group="Procedure", common=True,
    )  # fmt: skip
    confidence: float = number(
        0.95, (0.5, 0.999999), "Confidence", "The probability that the procedure is to reach.",
        symbol="1 − α", common=True, stops=(0.5, 0.75, 0.8, 0.9, 0.95, 0.99),
        **_when(*(name for name in PROCEDURES if name not in procedures_needing("budget"))),
    )  # fmt: skip
    delta: float | None = number(
        None, (1e-100, 1e100), "Indifference zone",
        "The smallest difference worth detecting, in your units.",
        symbol="δ", unset="none", common=True, stops=(0.05, 0.1, 0.2, 0.3, 0.5, 1, 2, 5),
        **_when(*procedures_needing("delta")),
    )  # fmt: skip
    first_stage: int = integer(
        10, (1, MAX_BUDGET), "First stage", "Replications of every design before any decision.",
        symbol="n₀", group="Procedure", common=True, stops=(2, 3, 5, 10, 20, 30, 50, 100),
    )  # fmt: skip
    budget: int | None = integer(
        None, (2, MAX_BUDGET), "Budget",
        "The most replications in all. The allocation rules need one, and spend all of it.",
        unset="none", group="Procedure", common=True,
        stops=(50, 100, 200, 300, 500, 1000, 2000, 5000, 10000),
    )  # fmt: skip
    sigma: float | None = number(
        None, (0, 1e100), "Known deviation",
        "The standard deviation of one replication, if it is known and the same for all designs.",
        symbol="σ", unset="none", **_when("bechhofer", "gupta", "mca", "mcb", "mcc"),
    )  # fmt: skip
    common_random_numbers: bool = boolean(
        False, "Common random numbers",
        "Give the j-th replication of every design the same random numbers.", group="Procedure",
    )  # fmt: skip
    control: int = integer(
        0, (0, MAX_PAIRWISE_DESIGNS - 1), "Control", "The design, counted from 0, that MCC compares with.",
        **_when("mcc"),
    )  # fmt: skip
    good: int | None = integer(
        None, (1, MAX_DESIGNS), "Good set",
        "How many of the truly best designs count as good enough. Auto: a fifth.",
        symbol="g", unset="auto", common=True, stops=(1, 2, 3, 5, 10), **_when("ordinal"),
    )  # fmt: skip
    keep: int | None = integer(
        None, (1, MAX_DESIGNS), "Selected set",
        "How many designs to keep. Auto: as many as a blind pick needs for the confidence.",
        symbol="s", unset="auto", common=True, stops=(1, 2, 3, 5, 10), **_when("ordinal"),
    )  # fmt: skip

    @property
    def chosen_procedure(self) -> Procedure:
        return PROCEDURES[self.procedure]

    def conflicts(self) -> list[str]:
        missing = [key for key in self.chosen_procedure.needs if getattr(self, key) is None]
        return [
            f"{key} is needed for {self.chosen_procedure.title}: {_lower(self.param[key].doc)}"
            for key in missing
        ] + self.chosen_procedure.setting_faults(self.first_stage, self.common_random_numbers)

    def parameters_for(self, k: int) -> ProcedureParameters:
        """The terms for `k` designs, or an error that names what does not fit them."""
        faults, most = Faults(), min(self.chosen_procedure.max_designs, MAX_DESIGNS)
        allowance = self.budget or MAX_BUDGET
        if not 2 <= k <= most:
            faults.append(
                f"designs must number 2 to {most:,} for {self.chosen_procedure.title}, not {k:,}"
            )
        elif k * self.first_stage > allowance:
            faults.append(
                f"budget is {allowance:,}, but a first_stage of {self.first_stage:,} for {k:,} "
                f"designs takes {k * self.first_stage:,}"
            )
        for key, top in (("control", k - 1), ("good", k), ("keep", k)):
            if k >= 2 and (getattr(self, key) or 0) > top:
                faults.append(f"{key} must be at most {top} here, not {getattr(self, key)}")
        faults.raise_if_any()
        return ProcedureParameters(
            alpha=1 - self.confidence, delta=self.delta or math.nan, first_stage=self.first_stage,
            allowance=allowance, salvage=self.budget is not None, sigma=self.sigma,
            control=self.control, good=self.good, keep=self.keep,
        )  # fmt: skip


def run_procedure(
    rules: SelectOptions, k: int, replicate: Replicate, watch: StageObserver | None = None
) -> SelectionState:
    """Runs the procedure to its end. Lower values are better."""
    turns = run_with_pauses(rules, k, replicate, watch)
    while True:
        try:
            next(turns)
        except StopIteration as end:
            return end.value


def run_with_pauses(
    rules: SelectOptions, k: int, replicate: Replicate, watch: StageObserver | None = None
) -> Generator[None, None, SelectionState]:
    """`hold`, with a pause after each batch."""
    ledger = Ledger.for_designs(k)
    steps = rules.chosen_procedure.run(ledger, np.arange(k), rules.parameters_for(k), watch)
    while True:
        try:
            batch = next(steps)
        except StopIteration as end:
            return end.value
        values = replicate(batch)
        if len(batch) <= 4 * k:
            for design, value in zip(batch.tolist(), values.tolist(), strict=True):
                ledger.record(design, value)
        else:
            starts = np.flatnonzero(np.diff(batch, prepend=-1))
            for design, some in zip(batch[starts], np.split(values, starts[1:]), strict=True):
                ledger.record_many(design, some)
        yield


def result_remarks(procedure: Procedure, contest: SelectionState, who: str = "") -> list[str]:
    """What a user should know about a finished contest, as sentences."""
    said, ledger = [], contest.ledger
    if contest.shortfall:
        said.append(
            f"{who or procedure.title} needed {contest.bound.prefix}{format_count(contest.needed)} "
            f"replications, and had {contest.params.allowance:,}: no guarantee."
        )
    if contest.failed:
        said.append(f"{contest.failed:,} of the procedure's replications failed: no guarantee.")
    said += contest.violations
    ties = int(np.count_nonzero(ledger.mean[contest.survivors] == ledger.mean[contest.best]))
    if ties > 1:
        said.append(f"{ties:,} designs tie for the best mean.")
    if contest.estimated_pcs is not None and not len(contest.zero_variance):
        what = (
            "alignment"
            if procedure.guarantee_kind is GuaranteeKind.ALIGNMENT
            else "correct selection"
        )
        chance = round(contest.estimated_pcs, 3)
        figure = format_percent(chance) if chance < 1 else "over 99.9%"
        said.append(f"The probability of {what} is estimated at {figure}, which is no guarantee.")
    return said


def format_count(count: float) -> str:
    return f"{count:,.0f}" if count < 1e12 else f"{count:.2g}"


def _lower(sentence: str | None) -> str:
    return (sentence or "").split(".")[0].lower()
