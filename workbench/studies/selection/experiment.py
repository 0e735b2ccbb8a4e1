"""A procedure set against designs: its settings filled in, and its result judged by the truth."""

from collections.abc import Generator
from dataclasses import dataclass

import numpy as np

from workbench.core.arrays import Floats
from workbench.core.errors import Faults
from workbench.core.options import integer, number, option_info, with_default
from workbench.selection.procedure import ASSUMES_COMMON_VARIANCE, GuaranteeKind, Procedure
from workbench.selection.registry import PROCEDURES
from workbench.selection.standalone import SelectOptions, run_with_pauses
from workbench.selection.state import SelectionState, StageObserver
from workbench.studies.selection.design_options import MAX_DESIGNS
from workbench.studies.selection.designs import TIE_TOLERANCE, DesignSampler, KnownDesigns

MAX_REPLICATIONS = 50_000
"""For one contest. A procedure that needs more ends without its guarantee."""
DEFAULT_BUDGET_STAGES = 5

SUCCESS_CRITERIA = {
    GuaranteeKind.GOOD_SELECTION: "picks within {delta:g} of the best",
    GuaranteeKind.CORRECT_SELECTION: "picks the best",
    GuaranteeKind.SUBSET: "keeps the best",
    GuaranteeKind.INTERVALS: "all intervals cover",
    GuaranteeKind.ALIGNMENT: "keeps a good design",
    GuaranteeKind.NONE: "picks the best",
}
"""What counts as correct. Exactly δ behind is not within δ, or slippage would test nothing."""


class ProcedureOptions(SelectOptions):
    """`SelectOptions` in which whatever a procedure needs may be left for the designs to decide."""

    procedure: str = with_default(SelectOptions, "procedure", "kn")
    delta: float | None = with_default(
        SelectOptions, "delta", None, "Auto: about half the noise level."
    )
    budget: int | None = integer(
        None, (2, MAX_REPLICATIONS), "Budget",
        f"The most replications in all. Auto: {DEFAULT_BUDGET_STAGES} first stages for the allocation "
        f"rules, which spend all of it, and {MAX_REPLICATIONS:,} for the others.",
        unset="auto", group="Procedure", common=True, stops=option_info(SelectOptions.param.budget).stops,
    )  # fmt: skip
    sigma: float | None = with_default(
        SelectOptions,
        "sigma",
        None,
        "Auto: Bechhofer is told the true one, and the others estimate it.",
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
        """None yet: each procedure has its own, which `SelectionExperiment.arrange` names."""
        return []


@dataclass(frozen=True)
class SelectionExperiment:
    options: SelectOptions
    designs: KnownDesigns
    correlation: float
    seed: int

    @classmethod
    def from_options(
        cls, name: str, conduct: ProcedureOptions, designs: KnownDesigns, seed: int
    ) -> "SelectionExperiment":
        """Raises InputError if the procedure refuses these settings."""
        needs, k = PROCEDURES[name].needs, designs.k
        values = {
            key: getattr(conduct, key)
            for key, option in SelectOptions.declarations().items()
            if name in option_info(option).when.get("procedure", (name,))
        }
        scale = designs.rms_deviation / 2 or designs.lead or 1.0
        allocated = min(DEFAULT_BUDGET_STAGES * k * conduct.first_stage, MAX_REPLICATIONS)
        values |= {
            "procedure": name,
            "delta": conduct.delta or max(float(f"{scale:.1g}"), 1e-100),
            "budget": conduct.budget or (allocated if "budget" in needs else MAX_REPLICATIONS),
        }
        if "sigma" in needs and conduct.sigma is None:
            values["sigma"] = designs.rms_deviation
        faults = Faults()
        if "control" in values:
            values["control"] = min(conduct.control, k) - 1
            if conduct.control > k:
                faults.append(f"control must be at most {k} here, not {conduct.control}")
        with faults.collect():
            rules = SelectOptions.parse(values)
            rules.parameters_for(k)
        faults.raise_if_any()
        return cls(rules, designs, conduct.correlation * conduct.common_random_numbers, seed)

    @property
    def procedure(self) -> Procedure:
        return self.options.chosen_procedure

    def run(
        self, repeat: int = 0, watch: StageObserver | None = None
    ) -> Generator[None, None, SelectionState]:
        sampler = DesignSampler(self.designs, self.correlation, self.seed, repeat)
        return run_with_pauses(self.options, self.designs.k, sampler, watch)

    def broken_assumptions(self) -> list[str]:
        """How the designs break what the procedure assumes."""
        designs, rules, procedure, said = self.designs, self.options, self.procedure, []
        alike = (
            ASSUMES_COMMON_VARIANCE in procedure.assumes
            or procedure.guarantee_kind is GuaranteeKind.ALIGNMENT
        )
        if alike and not designs.has_equal_variances:
            said.append("The variances are unequal, which breaks its assumption.")
        elif rules.sigma is not None and rules.sigma < designs.rms_deviation * (1 - TIE_TOLERANCE):
            said.append(f"It is told σ = {rules.sigma:.3g}, less than the true noise level.")
        if designs.heavy_tailed and "normal" in procedure.assumes:
            said.append("The noise is not normal, which breaks its assumption.")
        if (
            procedure.guarantee_kind is GuaranteeKind.CORRECT_SELECTION
            and designs.lead < self._zone
        ):
            said.append("The best leads by less than δ, so its promise does not apply.")
        return said

    def is_correct(self, contest: SelectionState) -> bool:
        """Whether what the procedure promises came true."""
        gaps = self.designs.gaps
        match self.procedure.guarantee_kind:
            case GuaranteeKind.GOOD_SELECTION:
                return bool(gaps[contest.best] < self._zone)
            case GuaranteeKind.SUBSET:
                return bool(gaps[contest.survivors].min() == 0)
            case GuaranteeKind.ALIGNMENT:
                good = contest.params.good or 1
                return bool(gaps[contest.survivors].min() <= np.sort(gaps)[good - 1])
            case GuaranteeKind.INTERVALS:
                return not self.missed_intervals(contest).any()
        return bool(gaps[contest.best] == 0)

    def true_differences(self) -> Floats:
        """The true values of what a multiple comparison gives intervals for."""
        means = self.designs.means
        pairs = means[:, None] - means
        if self.options.procedure == "mcb":
            return np.max(pairs, axis=1, where=~np.eye(len(means), dtype=bool), initial=-np.inf)
        return pairs[:, self.options.control] if self.options.procedure == "mcc" else pairs

    def missed_intervals(self, contest: SelectionState) -> np.ndarray:
        """For each interval, whether the truth is outside."""
        assert contest.intervals is not None
        truth, slack = self.true_differences(), 1e-14 * abs(self.designs.means).max()
        low, high = np.moveaxis(contest.intervals, -1, 0)
        return (truth < low - slack) | (truth > high + slack)

    @property
    def _zone(self) -> float:
        return (self.options.delta or 0) * (1 - TIE_TOLERANCE)
