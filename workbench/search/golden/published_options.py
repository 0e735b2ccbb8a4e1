"""The options of the published Golden Region search."""

import numpy as np

from workbench.core.arrays import Floats
from workbench.core.errors import quote
from workbench.core.options import choice, custom, integer, number, parse_array
from workbench.core.space import Space
from workbench.metamodels import METAMODELS
from workbench.search.golden.base_options import GoldenRegionOptions
from workbench.search.golden.proposals import CANDIDATES_PER_STEP

_SHARES = (0.005, 0.01, 0.02, 0.03, 0.04, 0.05, 0.07, 0.1, 0.15, 0.2, 0.3, 0.5)


class PublishedOptions(GoldenRegionOptions):
    """Sets saturation and the metamodel. The paper gives no values: the defaults are ours."""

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
    saturation_scale: list[float] | None = custom(
        lambda value: parse_array(value, 1), "a factor for each variable, such as [1, 2]",
        "Neighbourhood shape", "Stretches the neighbourhood along each variable.",
        symbol="σ", group="Saturation",
    )  # fmt: skip
    covariance: list[list[float]] | None = custom(
        lambda value: parse_array(value, 2), "a square matrix, such as [[1, 0.5], [0.5, 1]]",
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

    def semi_axes(self, space: Space) -> Floats:
        """Returns ξσ, the semi-axes of a saturation ellipsoid on the unit cube."""
        stretch = np.array(self.saturation_scale or np.ones(len(space.names)))
        return self.saturation_radius * stretch[space.free_indices]

    def covariance_factor(self, space: Space) -> Floats | None:
        """Returns the Cholesky factor of the user's ω on the unit cube, if there is one."""
        if self.covariance is None:
            return None
        free = np.array(self.covariance)[np.ix_(space.free_indices, space.free_indices)]
        return np.linalg.cholesky(free) / space.widths[:, None]

    def conflicts(self) -> list[str]:
        faults = super().conflicts()
        if self.best_prediction >= self.worst_prediction:
            faults.append(
                f"best_prediction ({self.best_prediction:g}) must be below worst_prediction "
                f"({self.worst_prediction:g})"
            )
        return faults

    def faults_on(self, space: Space) -> list[str]:
        faults, size = super().faults_on(space), len(space.names)
        scale = self.saturation_scale
        if scale and (len(scale) != size or not 1e-6 <= min(scale) <= max(scale) <= 1e6):
            faults.append(
                f"saturation_scale must be {size} factors from 1e-6 to 1e6, not {quote(scale)}"
            )
        if self.covariance and not self._is_covariance_valid(space):
            faults.append(
                f"covariance must be a symmetric positive definite {size} × {size} matrix, "
                f"not {quote(self.covariance)}"
            )
        return faults

    def _is_covariance_valid(self, space: Space) -> bool:
        matrix = np.array(self.covariance)
        if matrix.shape != (len(space.names),) * 2 or not np.allclose(matrix, matrix.T, atol=0):
            return False
        try:
            self.covariance_factor(space)
        except np.linalg.LinAlgError:
            return False
        return True

    def detail_size(self, space: Space, budget: int) -> int:
        return self.record_size(space, budget, max(self.metamodel_samples, CANDIDATES_PER_STEP))
