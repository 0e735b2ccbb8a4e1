"""A procedure on its own, on a list of designs that start with no observations."""

import math
from collections.abc import Callable, Generator
from typing import Any

import numpy as np

from workbench.core.arrays import Floats, Ints
from workbench.core.errors import Faults
from workbench.core.ledger import Ledger
from workbench.core.options import Options, choice, integer, number, switch
from workbench.core.protocols import MAX_BUDGET
from workbench.selection.contest import Contest, Terms, Watch
from workbench.selection.protocol import Procedure, Promise, percent
from workbench.selection.registry import MOST_PAIRED, PROCEDURES, needing

MAX_DESIGNS = 100_000

Replicate = Callable[[Ints], Floats]
"""Makes one replication for each entry of a batch. A design's entries stand together."""


def _when(*procedures: str) -> dict[str, Any]:
    return {"group": "Procedure", "when": {"procedure": procedures}}


class Rules(Options):
    procedure: str = choice(
        "screen-and-continue", {name: procedure.title for name, procedure in PROCEDURES.items()},
        "Procedure", "How replications are shared out, and how the best is chosen.",
        group="Procedure", common=True,
    )  # fmt: skip
    confidence: float = number(
        0.95, (0.5, 0.999999), "Confidence", "The probability that the procedure is to reach.",
        symbol="1 − α", common=True, stops=(0.5, 0.75, 0.8, 0.9, 0.95, 0.99),
        **_when(*(name for name in PROCEDURES if name not in needing("budget"))),
    )  # fmt: skip
    delta: float | None = number(
        None, (1e-100, 1e100), "Indifference zone",
        "The smallest difference worth detecting, in your units.",
        symbol="δ", unset="none", common=True, stops=(0.05, 0.1, 0.2, 0.3, 0.5, 1, 2, 5),
        **_when(*needing("delta")),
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
    common_random_numbers: bool = switch(
        False, "Common random numbers",
        "Give the j-th replication of every design the same random numbers.", group="Procedure",
    )  # fmt: skip
    control: int = integer(
        0, (0, MOST_PAIRED - 1), "Control", "The design, counted from 0, that MCC compares with.",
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
    def chosen(self) -> Procedure:
        return PROCEDURES[self.procedure]

    def conflicts(self) -> list[str]:
        missing = [key for key in self.chosen.needs if getattr(self, key) is None]
        return [
            f"{key} is needed for {self.chosen.title}: {_lower(self.param[key].doc)}"
            for key in missing
        ] + self.chosen.refusals(self.first_stage, self.common_random_numbers)

    def terms(self, k: int) -> Terms:
        """The terms for `k` designs, or an error that names what does not fit them."""
        faults, most = Faults(), min(self.chosen.most_designs, MAX_DESIGNS)
        allowance = self.budget or MAX_BUDGET
        if not 2 <= k <= most:
            faults.append(f"designs must number 2 to {most:,} for {self.chosen.title}, not {k:,}")
        elif k * self.first_stage > allowance:
            faults.append(
                f"budget is {allowance:,}, but a first_stage of {self.first_stage:,} for {k:,} "
                f"designs takes {k * self.first_stage:,}"
            )
        for key, top in (("control", k - 1), ("good", k), ("keep", k)):
            if k >= 2 and (getattr(self, key) or 0) > top:
                faults.append(f"{key} must be at most {top} here, not {getattr(self, key)}")
        faults.raise_any()
        return Terms(
            alpha=1 - self.confidence, delta=self.delta or math.nan, first_stage=self.first_stage,
            allowance=allowance, salvage=self.budget is not None, sigma=self.sigma,
            control=self.control, good=self.good, keep=self.keep,
        )  # fmt: skip


def hold(rules: Rules, k: int, replicate: Replicate, watch: Watch | None = None) -> Contest:
    """Runs the procedure to its end. Lower values are better."""
    turns = hold_in_turns(rules, k, replicate, watch)
    while True:
        try:
            next(turns)
        except StopIteration as end:
            return end.value


def hold_in_turns(
    rules: Rules, k: int, replicate: Replicate, watch: Watch | None = None
) -> Generator[None, None, Contest]:
    """`hold`, with a pause after each batch."""
    ledger = Ledger.listing(k)
    steps = rules.chosen.run(ledger, np.arange(k), rules.terms(k), watch)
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
                ledger.extend(design, some)
        yield


def remarks(procedure: Procedure, contest: Contest, who: str = "") -> list[str]:
    """What a user should know about a finished contest, as sentences."""
    said, ledger = [], contest.ledger
    if contest.unmet:
        said.append(
            f"{who or procedure.title} needed {contest.bound.words}{amount(contest.needed)} "
            f"replications, and had {contest.terms.allowance:,}: no guarantee."
        )
    if contest.failed:
        said.append(f"{contest.failed:,} of the procedure's replications failed: no guarantee.")
    said += contest.doubts
    ties = int(np.count_nonzero(ledger.mean[contest.alive] == ledger.mean[contest.best]))
    if ties > 1:
        said.append(f"{ties:,} designs tie for the best mean.")
    if contest.probability is not None and not len(contest.silent):
        what = "alignment" if procedure.promise is Promise.ALIGNED else "correct selection"
        chance = round(contest.probability, 3)
        figure = percent(chance) if chance < 1 else "over 99.9%"
        said.append(f"The probability of {what} is estimated at {figure}, which is no guarantee.")
    return said


def amount(count: float) -> str:
    return f"{count:,.0f}" if count < 1e12 else f"{count:.2g}"


def _lower(sentence: str | None) -> str:
    return (sentence or "").split(".")[0].lower()
