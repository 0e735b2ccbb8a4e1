"""The published method's options. The paper gives no values: the defaults are ours."""

import numpy as np

from workbench.core.arrays import Floats
from workbench.core.errors import quote
from workbench.core.options import choice, data, integer, number, numbers, switch
from workbench.core.space import Space
from workbench.metamodels import METAMODELS
from workbench.search.golden.partition import PartitionOptions
from workbench.search.initial import DESIGNS

CLOUD = 24
"""Normal draws made in a quality step. The first is the point; the others show where it might
have fallen."""

_ADAPTIVE = {"adaptive": (True,)}
_RATES = (0, 0.01, 0.02, 0.05, 0.1, 0.2, 0.3, 0.5, 1)
_SHARES = (0.005, 0.01, 0.02, 0.03, 0.04, 0.05, 0.07, 0.1, 0.15, 0.2, 0.3, 0.5)


def _weight(criterion: str, symbol: str) -> float:
    return number(
        1.0, (1e-6, 1e6), f"{criterion.capitalize()} weight",
        f"The {criterion} criterion's starting coefficient. The three weights are scaled to add "
        "up to 1.",
        symbol=symbol, group="Criteria", common=True, stops=(1, 1.5, 2, 3, 4, 6, 8),
    )  # fmt: skip


class GoldenOptions(PartitionOptions):
    initial_points: int = integer(
        12, (1, 10_000), "Initial points", "The size of the first population.",
        symbol="ν", group="Method", common=True, stops=(1, 2, 4, 8, 12, 16, 24, 32, 50, 100),
    )  # fmt: skip
    initial_design: str = choice(
        "latin", DESIGNS, "Initial design", "How the first population is spread.", group="Method"
    )
    corners: bool = switch(
        False, "Add the corners",
        "Also start with the box's corners (section 7): all of them, or 32 if there are more.",
        group="Method",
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

    space_weight: float = _weight("space", "s₁")
    quality_weight: float = _weight("quality", "q₁")
    metamodel_weight: float = _weight("metamodel", "m₁")
    adaptive: bool = switch(
        True, "Adapt the coefficients",
        "Reward and punish the criteria (section 4.3). Off freezes the starting values.",
        group="Criteria", common=True,
    )  # fmt: skip
    adaptation_rate: float = number(
        0.05, (0, 1), "Reward and penalty",
        "The most of its way to a bound that quality or metamodel moves in one step.",
        symbol="δ", group="Criteria", stops=_RATES, when=_ADAPTIVE,
    )  # fmt: skip
    space_decay: float = number(
        0.1, (0, 1), "Space decay",
        "The share of its way to the lower bound that space moves whenever it dominates.",
        symbol="δ′", group="Criteria", stops=_RATES, when=_ADAPTIVE,
    )  # fmt: skip
    min_coefficient: float = number(
        0.05, (0, 1 / 3), "Lowest coefficient", "No coefficient adapts to below this.",
        closed=(False, True), symbol="δL", group="Criteria", when=_ADAPTIVE,
        stops=(0.01, 0.02, 0.05, 0.1, 0.15, 0.2, 0.25, 0.3),
    )  # fmt: skip
    max_coefficient: float = number(
        0.9, (1 / 3, 1), "Highest coefficient", "No coefficient adapts to above this.",
        symbol="δU", group="Criteria", when=_ADAPTIVE,
        stops=(0.35, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1),
    )  # fmt: skip

    saturation_radius: float = number(
        0.04, (1e-9, 10), "Saturation radius",
        "The radius of a point's neighbourhood, as a share of each variable's range.",
        symbol="ξ", group="Saturation", common=True, stops=_SHARES,
    )  # fmt: skip
    saturation_limit: int = integer(
        12, (1, 1_000_000), "Saturation limit",
        "How many points the best point's neighbourhood may hold. The worst point's may hold 1.",
        symbol="U*", group="Saturation", common=True, stops=(1, 2, 3, 5, 8, 12, 20, 30, 50, 100),
    )  # fmt: skip
    spread: float = number(
        0.04, (1e-9, 10), "Quality spread",
        "The deviation of a quality step around its anchor, as a share of each variable's range.",
        symbol="√ω", group="Saturation", common=True, stops=_SHARES, when={"covariance": (None,)},
    )  # fmt: skip
    saturation_scale: list[float] | None = data(
        lambda value: numbers(value, 1), "a factor for each variable, such as [1, 2]",
        "Neighbourhood shape", "Stretches the neighbourhood along each variable.",
        symbol="σ", group="Saturation",
    )  # fmt: skip
    covariance: list[list[float]] | None = data(
        lambda value: numbers(value, 2), "a square matrix, such as [[1, 0.5], [0.5, 1]]",
        "Quality covariance", "A full covariance in your units, used in place of the spread.",
        symbol="ω", group="Saturation",
    )  # fmt: skip

    metamodel: str = choice(
        "network", {name: model.title for name, model in METAMODELS.items()}, "Metamodel",
        "The model that scans the whole box for promising regions.", group="Metamodel", common=True,
    )  # fmt: skip
    refit_period: int = integer(
        20, (1, 1_000_000), "Refit period",
        "Refit after this many new points, or after 5% more points if that is later.",
        group="Metamodel", common=True, stops=(1, 2, 5, 10, 20, 50, 100, 200),
    )  # fmt: skip
    metamodel_samples: int = integer(
        20, (1, 200), "Samples per region",
        "Points of each region at which the metamodel predicts.",
        symbol="β", group="Metamodel", stops=(1, 2, 5, 10, 20, 50, 100),
    )  # fmt: skip
    best_prediction: float = number(
        0.1, (1e-9, 1e9), "Best prediction's level",
        "Predictions are scaled so that the best is this. Lower makes the metamodel score sharper.",
        symbol="ρL", group="Metamodel", stops=(0.001, 0.003, 0.01, 0.03, 0.1, 0.3, 0.5),
    )  # fmt: skip
    worst_prediction: float = number(
        1.0, (1e-9, 1e9), "Worst prediction's level",
        "Predictions are scaled so that the worst is this.",
        symbol="ρU", group="Metamodel", stops=(1, 2, 5, 10),
    )  # fmt: skip

    def coefficients(self) -> Floats:
        weights = np.array([self.space_weight, self.quality_weight, self.metamodel_weight])
        return weights / weights.sum()

    def semi_axes(self, space: Space) -> Floats:
        """Of a saturation ellipsoid on the unit cube: ξσ."""
        stretch = np.array(self.saturation_scale or np.ones(len(space.names)))
        return self.saturation_radius * stretch[space.free]

    def covariance_root(self, space: Space) -> Floats | None:
        """Cholesky's factor of the user's ω on the unit cube."""
        if self.covariance is None:
            return None
        free = np.array(self.covariance)[np.ix_(space.free, space.free)]
        return np.linalg.cholesky(free) / space.widths[:, None]

    def conflicts(self) -> list[str]:
        faults = super().conflicts()
        start, low, high = self.coefficients(), self.min_coefficient, self.max_coefficient
        if self.adaptive and (start.min() < low - 1e-12 or start.max() > high + 1e-12):
            key = ("space", "quality", "metamodel")[np.maximum(low - start, start - high).argmax()]
            faults.append(
                f"{key}_weight gives starting coefficients {start.round(3).tolist()}, outside "
                f"min_coefficient {low:g} and max_coefficient {high:g}: widen those, or set "
                "adaptive to false"
            )
        if self.best_prediction >= self.worst_prediction:
            faults.append(
                f"best_prediction ({self.best_prediction:g}) must be below worst_prediction "
                f"({self.worst_prediction:g})"
            )
        return faults

    def misfits(self, space: Space) -> list[str]:
        faults, size = super().misfits(space), len(space.names)
        scale = self.saturation_scale
        if scale and (len(scale) != size or not 1e-6 <= min(scale) <= max(scale) <= 1e6):
            faults.append(
                f"saturation_scale must be {size} factors from 1e-6 to 1e6, not {quote(scale)}"
            )
        if self.covariance and not self._covariance_fits(space):
            faults.append(
                f"covariance must be a symmetric positive definite {size} × {size} matrix, "
                f"not {quote(self.covariance)}"
            )
        return faults

    def _covariance_fits(self, space: Space) -> bool:
        matrix = np.array(self.covariance)
        if matrix.shape != (len(space.names),) * 2 or not np.allclose(matrix, matrix.T, atol=0):
            return False
        try:
            self.covariance_root(space)
        except np.linalg.LinAlgError:
            return False
        return True

    def detail_size(self, space: Space, budget: int) -> int:
        steps = min(budget // self.replications, self.max_iterations or budget)
        candidates = max(self.space_samples, self.metamodel_samples, CLOUD)
        return steps * (8 * self.region_count(space) + candidates * (space.dimension + 1))
