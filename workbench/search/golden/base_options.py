"""The options that both Golden Region searches have."""

import numpy as np

from workbench.core.arrays import Floats
from workbench.core.options import boolean, choice, integer, number
from workbench.core.space import Space
from workbench.search.golden.partition import PartitionOptions
from workbench.search.initial import DESIGNS

_WHEN_ADAPTIVE = {"adaptive": (True,)}
_RATE_STOPS = (0, 0.01, 0.02, 0.05, 0.1, 0.2, 0.3, 0.5, 1)


def _weight_option(criterion: str, symbol: str) -> float:
    return number(
        1.0, (1e-6, 1e6), f"{criterion.capitalize()} weight",
        f"The {criterion} criterion's starting coefficient. The three weights are scaled to add "
        "up to 1.",
        symbol=symbol, group="Criteria", common=True, stops=(1, 1.5, 2, 3, 4, 6, 8),
    )  # fmt: skip


class GoldenRegionOptions(PartitionOptions):
    """Sets the first population and the criteria. The defaults are the published method's."""

    initial_points: int = integer(
        12, (1, 10_000), "Initial points", "The size of the first population.",
        symbol="ν", common=True, stops=(1, 2, 4, 8, 12, 16, 24, 32, 50, 100),
    )  # fmt: skip
    initial_design: str = choice(
        "latin", DESIGNS, "Initial design", "How the first population is spread."
    )
    corners: bool = boolean(
        False, "Add the corners",
        "Also start with the box's corners (section 7): all of them, or 32 if there are more.",
    )  # fmt: skip

    proximity_power: float = number(
        1.0, (0, 8), "Proximity fall-off",
        "Two regions' proximity is 1 / (the distance between their centres) to this power.",
        closed=(False, True), symbol="Nᵢⱼ", group="Partition", stops=(0.5, 1, 1.5, 2, 3, 4),
    )  # fmt: skip
    own_proximity: float = number(
        2.0, (1, 1e6), "Own proximity",
        "A region's proximity to itself, as a multiple of that to its nearest neighbour.",
        closed=(False, True), symbol="Nᵢᵢ", group="Partition", stops=(1.1, 1.5, 2, 4, 10, 100),
    )  # fmt: skip
    space_samples: int = integer(
        12, (1, 200), "Space candidates",
        "A space step draws this many points and takes the one farthest from all simulated points.",
        symbol="β′", group="Partition", stops=(1, 2, 5, 8, 12, 20, 50, 100),
    )  # fmt: skip

    space_weight: float = _weight_option("space", "s₁")
    quality_weight: float = _weight_option("quality", "q₁")
    metamodel_weight: float = _weight_option("metamodel", "m₁")
    probability_power: float = number(
        1.0, (0.1, 16), "Probability power",
        "A region's probability is proportional to its largest weighted score to this power. The "
        "paper uses 1; a higher power favours the leading regions more.",
        symbol="p", group="Criteria", common=True, stops=(0.5, 1, 2, 3, 4, 6, 8),
    )  # fmt: skip
    adaptive: bool = boolean(
        True, "Adapt the coefficients",
        "Reward and punish the criteria (section 4.3). Off freezes the starting values.",
        group="Criteria", common=True,
    )  # fmt: skip
    adaptation_rate: float = number(
        0.05, (0, 1), "Reward and penalty",
        "The most of its way to a bound that quality or metamodel moves in one step.",
        symbol="δ", group="Criteria", stops=_RATE_STOPS, when=_WHEN_ADAPTIVE,
    )  # fmt: skip
    space_decay: float = number(
        0.1, (0, 1), "Space decay",
        "The share of its way to the lower bound that space moves whenever it dominates.",
        symbol="δ′", group="Criteria", stops=_RATE_STOPS, when=_WHEN_ADAPTIVE,
    )  # fmt: skip
    min_coefficient: float = number(
        0.05, (0, 1 / 3), "Lowest coefficient", "No coefficient adapts to below this.",
        closed=(False, True), symbol="δL", group="Criteria", when=_WHEN_ADAPTIVE,
        stops=(0.01, 0.02, 0.05, 0.1, 0.15, 0.2, 0.25, 0.3),
    )  # fmt: skip
    max_coefficient: float = number(
        0.9, (1 / 3, 1), "Highest coefficient", "No coefficient adapts to above this.",
        symbol="δU", group="Criteria", when=_WHEN_ADAPTIVE,
        stops=(0.35, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1),
    )  # fmt: skip

    def initial_coefficients(self) -> Floats:
        weights = np.array([self.space_weight, self.quality_weight, self.metamodel_weight])
        return weights / weights.sum()

    def conflicts(self) -> list[str]:
        faults = super().conflicts()
        start, low, high = self.initial_coefficients(), self.min_coefficient, self.max_coefficient
        if self.adaptive and (start.min() < low - 1e-12 or start.max() > high + 1e-12):
            key = ("space", "quality", "metamodel")[np.maximum(low - start, start - high).argmax()]
            faults.append(
                f"{key}_weight gives starting coefficients {start.round(3).tolist()}, outside "
                f"min_coefficient {low:g} and max_coefficient {high:g}: widen those, or set "
                "adaptive to false"
            )
        return faults

    def record_size(self, space: Space, budget: int, candidates: int) -> int:
        """Returns `detail_size` if a quality or metamodel step records that many candidates."""
        steps = min(budget // self.replications, (self.max_iterations or budget) * self.batch)
        candidates = max(self.space_samples, candidates)
        return steps * (8 * self.region_count(space) + candidates * (space.dimension + 1))
