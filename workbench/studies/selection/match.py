"""A procedure set against designs: its settings filled in, and its result judged by the truth."""

from collections.abc import Generator
from dataclasses import dataclass

import numpy as np

from workbench.core.arrays import Floats
from workbench.core.errors import Faults
from workbench.core.options import changed, integer, look, number
from workbench.selection.alone import Rules, hold_in_turns
from workbench.selection.contest import Contest, Watch
from workbench.selection.protocol import COMMON_VARIANCE, Procedure, Promise
from workbench.selection.registry import PROCEDURES
from workbench.studies.selection.designs import TIE, Designs, Sampler
from workbench.studies.selection.lineup import MAX_DESIGNS

MAX_REPLICATIONS = 50_000
"""For one contest. A procedure that needs more ends without its guarantee."""
BUDGET_STAGES = 5

MEASURES = {
    Promise.GOOD: "picks within {delta:g} of the best",
    Promise.CORRECT: "picks the best",
    Promise.SUBSET: "keeps the best",
    Promise.INTERVALS: "all intervals cover",
    Promise.ALIGNED: "keeps a good design",
    Promise.NOTHING: "picks the best",
}
"""What counts as correct. Exactly δ behind is not within δ, or slippage would test nothing."""


class Conduct(Rules):
    """`Rules` in which whatever a procedure needs may be left for the designs to decide."""

    procedure: str = changed(Rules, "procedure", "kn")
    delta: float | None = changed(Rules, "delta", None, "Auto: about half the noise level.")
    budget: int | None = integer(
        None, (2, MAX_REPLICATIONS), "Budget",
        f"The most replications in all. Auto: {BUDGET_STAGES} first stages for the allocation "
        f"rules, which spend all of it, and {MAX_REPLICATIONS:,} for the others.",
        unset="auto", group="Procedure", common=True, stops=look(Rules.param.budget).stops,
    )  # fmt: skip
    sigma: float | None = changed(
        Rules, "sigma", None, "Auto: Bechhofer is told the true one, and the others estimate it."
    )
    control: int = integer(
        1, (1, MAX_DESIGNS), "Control", "The design that MCC compares with.",
        group="Procedure", common=True, when={"procedure": ("mcc",)},
    )  # fmt: skip
    correlation: float = number(
        0.5, (0, 1), "Correlation", "Between designs' noise, under common random numbers.",
        symbol="ρ", group="Procedure", stops=(0, 0.25, 0.5, 0.75, 0.9, 0.99),
        when={"common_random_numbers": (True,)},
    )  # fmt: skip

    def conflicts(self) -> list[str]:
        """None yet: each procedure has its own, which `Match.arrange` names."""
        return []


@dataclass(frozen=True)
class Match:
    rules: Rules
    designs: Designs
    correlation: float
    seed: int

    @classmethod
    def arrange(cls, name: str, conduct: Conduct, designs: Designs, seed: int) -> "Match":
        """Raises InputError if the procedure refuses these settings."""
        needs, k = PROCEDURES[name].needs, designs.k
        values = {
            key: getattr(conduct, key)
            for key, option in Rules.declared().items()
            if name in look(option).when.get("procedure", (name,))
        }
        scale = designs.deviation / 2 or designs.lead or 1.0
        allocated = min(BUDGET_STAGES * k * conduct.first_stage, MAX_REPLICATIONS)
        values |= {
            "procedure": name,
            "delta": conduct.delta or max(float(f"{scale:.1g}"), 1e-100),
            "budget": conduct.budget or (allocated if "budget" in needs else MAX_REPLICATIONS),
        }
        if "sigma" in needs and conduct.sigma is None:
            values["sigma"] = designs.deviation
        faults = Faults()
        if "control" in values:
            values["control"] = min(conduct.control, k) - 1
            if conduct.control > k:
                faults.append(f"control must be at most {k} here, not {conduct.control}")
        with faults.gather():
            rules = Rules.parse(values)
            rules.terms(k)
        faults.raise_any()
        return cls(rules, designs, conduct.correlation * conduct.common_random_numbers, seed)

    @property
    def procedure(self) -> Procedure:
        return self.rules.chosen

    def hold(self, repeat: int = 0, watch: Watch | None = None) -> Generator[None, None, Contest]:
        sampler = Sampler(self.designs, self.correlation, self.seed, repeat)
        return hold_in_turns(self.rules, self.designs.k, sampler, watch)

    def doubts(self) -> list[str]:
        """How the designs break what the procedure assumes."""
        designs, rules, procedure, said = self.designs, self.rules, self.procedure, []
        alike = COMMON_VARIANCE in procedure.assumes or procedure.promise is Promise.ALIGNED
        if alike and not designs.equally_noisy:
            said.append("The variances are unequal, which breaks its assumption.")
        elif rules.sigma is not None and rules.sigma < designs.deviation * (1 - TIE):
            said.append(f"It is told σ = {rules.sigma:.3g}, less than the true noise level.")
        if designs.heavy_tailed and "normal" in procedure.assumes:
            said.append("The noise is not normal, which breaks its assumption.")
        if procedure.promise is Promise.CORRECT and designs.lead < self._zone:
            said.append("The best leads by less than δ, so its promise does not apply.")
        return said

    def correct(self, contest: Contest) -> bool:
        """Whether what the procedure promises came true."""
        gaps = self.designs.gaps
        match self.procedure.promise:
            case Promise.GOOD:
                return bool(gaps[contest.best] < self._zone)
            case Promise.SUBSET:
                return bool(gaps[contest.alive].min() == 0)
            case Promise.ALIGNED:
                good = contest.terms.good or 1
                return bool(gaps[contest.alive].min() <= np.sort(gaps)[good - 1])
            case Promise.INTERVALS:
                return not self.missed(contest).any()
        return bool(gaps[contest.best] == 0)

    def differences(self) -> Floats:
        """The true values of what a multiple comparison gives intervals for."""
        means = self.designs.means
        pairs = means[:, None] - means
        if self.rules.procedure == "mcb":
            return np.max(pairs, axis=1, where=~np.eye(len(means), dtype=bool), initial=-np.inf)
        return pairs[:, self.rules.control] if self.rules.procedure == "mcc" else pairs

    def missed(self, contest: Contest) -> np.ndarray:
        """For each interval, whether the truth is outside."""
        assert contest.intervals is not None
        truth, slack = self.differences(), 1e-14 * abs(self.designs.means).max()
        low, high = np.moveaxis(contest.intervals, -1, 0)
        return (truth < low - slack) | (truth > high + slack)

    @property
    def _zone(self) -> float:
        return (self.rules.delta or 0) * (1 - TIE)
