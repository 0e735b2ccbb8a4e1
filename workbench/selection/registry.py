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
from workbench.selection.protocol import COMMON_VARIANCE, Procedure, Promise

MOST_PAIRED = 1000
"""Designs, for a procedure that keeps a figure for every pair."""

_BOESEL, _CHICK = "Boesel, Nelson and Kim 2003", "Chick and Inoue 2001"
_zone = partial(Procedure, promise=Promise.GOOD, needs=("delta",))
_lead = partial(_zone, promise=Promise.CORRECT, most_designs=MOST_PAIRED)
_pooled = partial(
    Procedure, promise=Promise.INTERVALS, assumes=COMMON_VARIANCE, most_designs=MOST_PAIRED
)
_budget = partial(Procedure, promise=Promise.NOTHING, needs=("budget",))


def _by_value(linear: bool) -> partial:
    return partial(allocation.spend, partial(allocation.value_rule, linear))


PROCEDURES: dict[str, Procedure] = {
    "screen-and-continue": _zone("Screen and continue", _BOESEL, boesel.screen_and_continue),
    "screen-restart-select": _zone(
        "Screen, restart, select", _BOESEL, boesel.screen_restart_select
    ),
    "sort-and-screen": _lead("Sort and iterative screen", _BOESEL, boesel.sort_and_screen),
    "bechhofer": _zone(
        "Bechhofer", "Bechhofer 1954", two_stage.bechhofer, least_first_stage=1,
        needs=("delta", "sigma"), assumes=f"{COMMON_VARIANCE} that is known",
    ),
    "rinott": _zone("Rinott", "Rinott 1978", two_stage.rinott),
    "dudewicz-dalal": _zone("Dudewicz-Dalal", "Dudewicz and Dalal 1975", two_stage.dudewicz_dalal),
    "nsgs": _lead("NSGS", "Nelson, Swann, Goldsman and Song 2001", two_stage.nsgs),
    "kn": _lead(
        "KN", "Kim and Nelson 2001", sequential.kn, allows_common=True,
        assumes="Replications are jointly normal, and independent within each design",
    ),
    "ssm": _lead("SSM", "Pichitlamken, Nelson and Hong 2006", sequential.ssm),
    "gupta": _pooled("Gupta's subset", "Gupta 1965", subsets.gupta, promise=Promise.SUBSET),
    "extended-screen": Procedure(
        "Extended screen", _BOESEL, subsets.extended_screen, Promise.SUBSET
    ),
    "mca": _pooled("MCA, all pairs", "Tukey 1953", comparisons.all_pairs),
    "mcb": _pooled("MCB, with the best", "Hsu 1984", comparisons.with_best),
    "mcc": _pooled("MCC, with a control", "Dunnett 1955", comparisons.with_control),
    "equal": _budget(
        "Equal allocation", "", partial(allocation.spend, allocation.equal_rule),
        assumes="Replications have a mean", allows_common=True,
    ),
    "ocba": _budget(
        "OCBA", "Chen, Lin, Yücesan and Chick 2000", partial(allocation.spend, allocation.ocba_rule)
    ),
    "ocba-dual": _budget(
        "OCBA's dual", "Chen, Lin, Yücesan and Chick 2000", allocation.least_budget,
        needs=("delta",),
    ),
    "zero-one": _budget("Chick-Inoue 0-1", _CHICK, _by_value(False), least_first_stage=3),
    "linear-loss": _budget("Chick-Inoue linear loss", _CHICK, _by_value(True), least_first_stage=3),
    "ordinal": Procedure(
        "Ordinal optimization", "Ho, Sreenivas and Vakili 1992", ordinal.horse_race,
        Promise.ALIGNED, least_first_stage=1,
        assumes="Noise is independent, with one continuous distribution for all designs",
    ),
}  # fmt: skip


def names(*promises: Promise) -> tuple[str, ...]:
    """The procedures that make one of these promises."""
    return tuple(name for name, procedure in PROCEDURES.items() if procedure.promise in promises)


def needing(setting: str) -> tuple[str, ...]:
    return tuple(name for name, procedure in PROCEDURES.items() if setting in procedure.needs)
