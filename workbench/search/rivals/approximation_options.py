"""Declares the options of stochastic approximation."""

from workbench.core.options import boolean, choice, integer, number
from workbench.core.space import Space
from workbench.search.scripted import ScriptedOptions

DIFFERENCE_ESTIMATORS = {
    "auto": "Auto",
    "finite-differences": "Finite differences",
    "spsa": "Simultaneous perturbation",
}
DIRECT_ESTIMATORS = {
    "perturbation-analysis": "Perturbation analysis",
    "likelihood-ratio": "Likelihood ratio",
    "frequency-domain": "Frequency domain",
}
MAX_PATH_POINTS = 32
"""A path that grows longer than this is thinned before it is drawn."""

_WHEN_PROBING = {"gradient": tuple(DIFFERENCE_ESTIMATORS)}


class ApproximationOptions(ScriptedOptions):
    """Holds the gradient estimator, the gain sequences and the restarts."""

    gradient: str = choice(
        "auto", DIFFERENCE_ESTIMATORS | DIRECT_ESTIMATORS, "Gradient",
        "Finite differences probe each variable in turn, and simultaneous perturbation all at "
        "once. Auto: the first in up to 4 variables. The other three come from inside a model that "
        "offers them; for the frequency domain each replication makes a second, oscillated run.",
        common=True,
    )  # fmt: skip
    step: float = number(
        0.07, (0, 1), "First step",
        "As a share of each variable's range. Gradients are divided by their usual size, so the "
        "objective's units do not matter.",
        closed=(False, True), symbol="a", common=True,
        stops=(0.01, 0.02, 0.04, 0.07, 0.1, 0.2, 0.3, 0.5),
    )  # fmt: skip
    restarts: int | None = integer(
        None, (0, 1000), "Restarts",
        "Descents after the first. The one with the best end point then goes on. Auto: more with a "
        "larger budget and fewer variables.",
        common=True, unset="auto", stops=(0, 1, 2, 3, 5, 10, 20),
    )  # fmt: skip
    scouts: int | None = integer(
        None, (1, 10_000), "Scouts",
        "Random points, the best of which start the descents. Auto: a tenth of the budget.",
        unset="auto", stops=(1, 5, 10, 20, 50, 100),
    )  # fmt: skip
    probe: float | None = number(
        None, (0, 0.5), "First probe distance",
        "As a share of each variable's range. Auto: wider where noise hides more of the slope.",
        closed=(False, True), symbol="c", unset="auto", when=_WHEN_PROBING,
        stops=(0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.3),
    )  # fmt: skip
    step_decay: float = number(
        0.602, (0.5, 1), "Step decay",
        "Step n is the first over n to this power, so the steps sum to infinity and their squares "
        "do not. The default is Spall's; the classical value is 1.",
        closed=(False, True), symbol="α", stops=(0.602, 0.7, 0.8, 0.9, 1),
    )  # fmt: skip
    probe_decay: float = number(
        0.101, (0, 0.5), "Probe decay",
        "The same for the probes. The proof of convergence needs it above 0 and below α − 1/2. The "
        "default is Spall's; the classical value is 1/3.",
        symbol="γ", when=_WHEN_PROBING, stops=(0, 0.101, 0.167, 0.25, 0.333),
    )  # fmt: skip
    averaging: bool = boolean(
        True, "Average the path",
        "A descent ends at a mean of its later points, and not at the last one.",
    )  # fmt: skip

    def gradient_estimator(self) -> str | None:
        return self.gradient if self.gradient in DIRECT_ESTIMATORS else None

    def probe_pairs(self, dimension: int) -> int:
        """Returns how many pairs of probes one gradient estimate takes."""
        if self.gradient_estimator():
            return 0
        if self.gradient == "auto":
            return dimension if dimension <= 4 else 1
        return dimension if self.gradient == "finite-differences" else 1

    def detail_size(self, space: Space, budget: int) -> int:
        points = max(2 * self.probe_pairs(space.dimension), 1)
        steps = budget // (points * self.replications)
        return steps * (MAX_PATH_POINTS + points) * 2 * space.dimension
