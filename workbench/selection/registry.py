"""The procedures by name."""

from functools import partial

from workbench.selection import (
    allocation,
    boesel,
    comparisons,
    ordinal,
    sequential,
    subsets,
    two_stage,
)
from workbench.selection.procedure import ASSUMES_COMMON_VARIANCE, GuaranteeKind, Procedure

MAX_PAIRWISE_DESIGNS = 1000
"""Designs, for a procedure that keeps a figure for every pair."""

_BOESEL, _CHICK = "Boesel, Nelson and Kim 2003", "Chick and Inoue 2001"
_zone = partial(Procedure, guarantee_kind=GuaranteeKind.GOOD_SELECTION, needs=("delta",))
_lead = partial(
    _zone, guarantee_kind=GuaranteeKind.CORRECT_SELECTION, max_designs=MAX_PAIRWISE_DESIGNS
)
_pooled = partial(
    Procedure,
    guarantee_kind=GuaranteeKind.INTERVALS,
    assumes=ASSUMES_COMMON_VARIANCE,
    max_designs=MAX_PAIRWISE_DESIGNS,
)
_budget = partial(Procedure, guarantee_kind=GuaranteeKind.NONE, needs=("budget",))


def _by_value(linear: bool) -> partial:
    return partial(allocation.spend_budget, partial(allocation.value_of_information_rule, linear))


PROCEDURES: dict[str, Procedure] = {
    "screen-and-continue": _zone("Screen and continue", _BOESEL, boesel.screen_and_continue),
    "screen-restart-select": _zone(
        "Screen, restart, select", _BOESEL, boesel.screen_restart_select
    ),
    "sort-and-screen": _lead("Sort and iterative screen", _BOESEL, boesel.sort_and_screen),
    "bechhofer": _zone(
        "Bechhofer", "Bechhofer 1954", two_stage.bechhofer, min_first_stage=1,
        needs=("delta", "sigma"), assumes=f"{ASSUMES_COMMON_VARIANCE} that is known",
    ),
    "rinott": _zone("Rinott", "Rinott 1978", two_stage.rinott),
    "dudewicz-dalal": _zone("Dudewicz-Dalal", "Dudewicz and Dalal 1975", two_stage.dudewicz_dalal),
    "nsgs": _lead("NSGS", "Nelson, Swann, Goldsman and Song 2001", two_stage.nsgs),
    "kn": _lead(
        "KN", "Kim and Nelson 2001", sequential.kn, allows_crn=True,
        assumes="Replications are jointly normal, and independent within each design",
    ),
    "ssm": _lead("SSM", "Pichitlamken, Nelson and Hong 2006", sequential.ssm),
    "gupta": _pooled("Gupta's subset", "Gupta 1965", subsets.gupta, guarantee_kind=GuaranteeKind.SUBSET),
    "extended-screen": Procedure(
        "Extended screen", _BOESEL, subsets.extended_screen, GuaranteeKind.SUBSET
    ),
    "mca": _pooled("MCA, all pairs", "Tukey 1953", comparisons.mca),
    "mcb": _pooled("MCB, with the best", "Hsu 1984", comparisons.mcb),
    "mcc": _pooled("MCC, with a control", "Dunnett 1955", comparisons.mcc),
    "equal": _budget(
        "Equal allocation", "", partial(allocation.spend_budget, allocation.equal_rule),
        assumes="Replications have a mean", allows_crn=True,
    ),
    "ocba": _budget(
        "OCBA", "Chen, Lin, Yücesan and Chick 2000", partial(allocation.spend_budget, allocation.ocba_rule)
    ),
    "ocba-dual": _budget(
        "OCBA's dual", "Chen, Lin, Yücesan and Chick 2000", allocation.ocba_dual,
        needs=("delta",),
    ),
    "zero-one": _budget("Chick-Inoue 0-1", _CHICK, _by_value(False), min_first_stage=3),
    "linear-loss": _budget("Chick-Inoue linear loss", _CHICK, _by_value(True), min_first_stage=3),
    "ordinal": Procedure(
        "Ordinal optimization", "Ho, Sreenivas and Vakili 1992", ordinal.horse_race,
        GuaranteeKind.ALIGNMENT, min_first_stage=1,
        assumes="Noise is independent, with one continuous distribution for all designs",
    ),
}  # fmt: skip


def procedures_with(*promises: GuaranteeKind) -> tuple[str, ...]:
    """The procedures that make one of these promises."""
    return tuple(
        name for name, procedure in PROCEDURES.items() if procedure.guarantee_kind in promises
    )


def procedures_needing(setting: str) -> tuple[str, ...]:
    return tuple(name for name, procedure in PROCEDURES.items() if setting in procedure.needs)
