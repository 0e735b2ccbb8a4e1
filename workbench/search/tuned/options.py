"""The tuned method's options. No default depends on more than the bounds and the budget."""

from functools import partial
from typing import Self

import numpy as np

from workbench.core.options import boolean, number, with_default
from workbench.core.protocols import MAX_BUDGET
from workbench.core.space import Space
from workbench.search.golden.base_options import GoldenRegionOptions
from workbench.search.golden.proposals import CANDIDATES_PER_STEP

_inherited = partial(with_default, GoldenRegionOptions)


def _improvement(label: str, doc: str) -> bool:
    return boolean(True, label, doc, group="Improvements", common=True)


class TunedOptions(GoldenRegionOptions):
    """Changes some shared defaults, and adds a switch for each improvement on the paper."""

    replications: int = _inherited("replications", 1)
    batch: int = _inherited(
        "batch", None, "Auto: 2 if the budget buys under 150 points, 4 if under 400, else 8."
    )
    partition: str = _inherited("partition", "bisection")
    regions: int = _inherited(
        "regions", None, "Auto: a power of two from 8 to 64, at most an eighth of the points."
    )
    initial_points: int = _inherited(
        "initial_points", None,
        "Auto: about a tenth of the points, within limits set by the number of variables.",
    )  # fmt: skip
    quality_weight: float = _inherited("quality_weight", 8.0)
    metamodel_weight: float = _inherited("metamodel_weight", 3.0)
    adaptation_rate: float = _inherited("adaptation_rate", 0.01)

    exploration_floor: float = number(
        0.01, (0, 1), "Exploration floor",
        "The chance, in every step, of a uniform point in a region drawn with equal chances.",
        closed=(False, True), symbol="ε", group="Criteria", common=True,
        stops=(0.001, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1),
    )  # fmt: skip
    saturation_radius: float = number(
        0.07, (1e-9, 10), "Saturation radius",
        "No new basin is opened this near a known one, as a share of the box's diagonal.",
        symbol="ξ", group="Saturation", common=True,
        stops=(0.01, 0.02, 0.04, 0.07, 0.1, 0.15, 0.25),
    )  # fmt: skip

    guided_steps: bool = _improvement(
        "Guided quality steps",
        "A local model chooses each quality step. Off: a normal draw around the anchor.",
    )
    value_of_information: bool = _improvement(
        "Value of information",
        "Quality steps go where they teach most about the basin's floor, often on its walls. "
        "Off: where the value may be lowest.",
    )
    model_answer: bool = _improvement(
        "Answer from the model",
        "The answer is the local model's, which pools many points. Off: the best sample mean.",
    )
    trend: bool = _improvement(
        "Quadratic trend", "The models have a quadratic part. Off: they are waves alone."
    )
    learn_shape: bool = _improvement(
        "Learn the basin's shape",
        "The local model stretches along valleys. Off: all directions count alike.",
    )
    warp: bool = _improvement(
        "Compress large values",
        "The models see very bad values on a logarithmic scale. Off: as they are.",
    )
    rival_basins: bool = _improvement(
        "Try rival basins",
        "Good points behind a ridge get quality steps of their own. Off: only the leading basin.",
    )
    ranked_scores: bool = _improvement(
        "Ranked metamodel score",
        "M falls with the square of a region's rank. Off: it is scaled as published.",
    )
    optimism: bool = _improvement(
        "Optimistic predictions",
        "The metamodel favours places that it is unsure of. Off: it goes by its mean alone.",
    )
    finish: bool = _improvement(
        "Refine at the end",
        "Nearly all of the last 40% goes to the leading basin. Off: the same mix throughout.",
    )
    shortlist: bool = _improvement(
        "Clean up a shortlist",
        "Clean-ups compare the best basins and the two luckiest points. Off: all points.",
    )

    def resolve_auto(self, dimension: int, budget: int) -> Self:
        """Returns a copy with a value in place of each "auto"."""
        points = budget // self.replications
        batch = self.batch or (2 if points < 150 else 4 if points < 400 else 8)
        initial = max(dimension + 3, min(points // 10, 20 * dimension + 20))
        initial += -initial % min(batch, 8)  # Whole batches, so that no worker stands idle.
        regions = self.regions or 2 ** int(np.log2(np.clip(points // 8, 8, 64)))
        initial = self.initial_points or initial
        auto = {"batch": batch, "regions": regions, "initial_points": initial}
        return type(self)(**self.to_dict() | auto)

    def faults_on(self, space: Space) -> list[str]:
        return GoldenRegionOptions.faults_on(self.resolve_auto(space.dimension, MAX_BUDGET), space)

    def detail_size(self, space: Space, budget: int) -> int:
        resolved = self.resolve_auto(space.dimension, budget)
        return resolved.record_size(space, budget, CANDIDATES_PER_STEP)
