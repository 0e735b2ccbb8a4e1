"""The settings of model reference adaptive search."""

from workbench.core.ledger import LARGEST_VALUE
from workbench.core.options import boolean, choice, integer, number, with_default
from workbench.search.rivals.centre_answer import CentreAnswerOptions


class MrasOptions(CentreAnswerOptions):
    replications: int = with_default(CentreAnswerOptions, "replications", 1)
    variant: str = choice(
        "stochastic", {"stochastic": "For noise (SMRAS)", "deterministic": "Without noise (MRAS1)"},
        "Variant",
        "For noise, the threshold is soft, and is simulated again whenever it is not beaten.",
        group="Method",
    )  # fmt: skip
    samples: int | None = integer(
        None, (2, 100_000), "First sample size",
        "The points of an iteration, at first. "
        "Auto: the square root of the number of points that the budget buys, and at least 10.",
        symbol="N", group="Method", common=True, unset="auto",
        stops=(10, 15, 20, 30, 50, 100, 500, 1000),
    )  # fmt: skip
    elite_share: float | None = number(
        None, (0, 1), "Elite share",
        "The best share of a sample sets the threshold, at first. Auto: 0.15, or three points.",
        closed=(False, True), symbol="ρ", group="Method", common=True, unset="auto",
        stops=(0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.5),
    )  # fmt: skip
    least_elite: int | None = integer(
        None, (1, 100_000), "Smallest elite",
        "Fewer points than this do not move the model. Auto: half of the first elite, or 2.",
        symbol="Nmin", group="Method", unset="auto", stops=(1, 2, 3, 5, 10, 20, 50),
    )  # fmt: skip
    smoothing: float = number(
        0.5, (0, 1), "Smoothing", "How far the model moves towards the elite's in one iteration.",
        closed=(False, True), symbol="v", group="Method", stops=(0.1, 0.2, 0.3, 0.5, 0.7, 1),
    )  # fmt: skip
    mixing: float = number(
        0.05, (0, 1), "Uniform share", "The share of points drawn from the whole domain.",
        closed=(False, False), symbol="λ", group="Method", stops=(0.01, 0.02, 0.05, 0.1, 0.2, 0.5),
    )  # fmt: skip
    improvement: float | None = number(
        None, (0, LARGEST_VALUE), "Least improvement",
        "By how much the threshold must improve, in the objective's units; half of it without "
        "noise. Auto: a hundredth of the distance from a sample's best value to its median.",
        symbol="ε", group="Method", unset="auto", stops=(0, 1e-5, 0.001, 0.01, 0.1, 1),
    )  # fmt: skip
    sharpness: float | None = number(
        None, (0, LARGEST_VALUE), "Sharpness",
        "In iteration k a value y weighs exp(−r k y). Auto: 0.3 over the distance from a "
        "sample's best value to its median.",
        symbol="r", group="Method", unset="auto", stops=(0, 1e-4, 0.01, 0.1, 1, 10),
    )  # fmt: skip
    sample_growth: float = number(
        1.04, (1, 10), "Sample growth",
        "The sample grows by this when the threshold is not beaten.",
        symbol="α", group="Method", stops=(1, 1.04, 1.1, 1.2, 1.5, 2),
    )  # fmt: skip
    replication_growth: float = number(
        1.0, (1, 10), "Replication growth",
        "Each point's replications grow by this in every iteration, rounded up to whole visits.",
        group="Method", stops=(1, 1.01, 1.05, 1.1, 1.2), when={"variant": ("stochastic",)},
    )  # fmt: skip
    temper: bool = boolean(
        True, "Temper the weights",
        "Flatten the weights until half of the elite counts. Untempered, one point of a small "
        "sample can take nearly all the weight.",
        group="Method",
    )  # fmt: skip
