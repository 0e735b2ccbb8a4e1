"""Section 4.1: three scores for each region, and the probability of drawing it."""

from enum import IntEnum

import numpy as np
from scipy.spatial.distance import cdist

from workbench.core.arrays import Bools, Floats, Ints


class Criterion(IntEnum):
    """Also the order of the coefficients, and the order in which ties are settled."""

    SPACE = 0
    QUALITY = 1
    METAMODEL = 2


def standardize(values: Floats) -> Floats:
    """0 for the lowest value and 1 for the highest; 0 if all are equal; 1 for a failure (inf)."""
    good = values[values < np.inf]
    low, high = (good.min(), good.max()) if len(good) else (0.0, 0.0)
    return np.minimum((values - low) / ((high - low) or 1.0), 1.0)


def proximity(centres: Floats, power: float, own: float) -> Floats:
    """Section 4.1.1's N, with each row divided by its sum, so that Y = N T."""
    if len(centres) == 1:
        return np.ones((1, 1))
    distances = cdist(centres, centres)
    np.fill_diagonal(distances, np.inf)
    nearness = distances**-power
    np.fill_diagonal(nearness, own * nearness.max(axis=1))
    return nearness / nearness.sum(axis=1, keepdims=True)


def space_scores(visits: Floats) -> Floats:
    """Section 4.1.1: 1 for the least visited region, 0 for the most."""
    most, least = visits.max(), visits.min()
    if most - least <= 1e-12 * most:
        return np.ones(len(visits))
    return (most - visits) / (most - least)


def allowed_neighbours(standardized: Floats, limit: int) -> Floats:
    """Section 4.1.2's U*: `limit` at the best point, 1 at the worst."""
    return 1 + (limit - 1) * (1 - standardized)


def quality_scores(merit: Floats, usable: Bools, homes: Ints, regions: int) -> tuple[Floats, Ints]:
    """Equation 3: each region's highest merit 1 - f′ among its unsaturated points.

    Also returns those points, the anchors: -1 for a region that has none.
    """
    merit = np.where(usable, merit, -1.0)
    quality = np.zeros(regions)
    np.maximum.at(quality, homes, merit)
    leaders = np.flatnonzero(merit == quality[homes])
    anchors = np.full(regions, -1)
    np.maximum.at(anchors, homes[leaders], leaders)
    return quality, anchors


def lowest_predictions(predictions: Floats, low: float, high: float) -> Floats:
    """Section 4.1.3's min A′ for each region (row), with all predictions scaled to [ρ_L, ρ_U]."""
    return low + (high - low) * standardize(predictions).min(axis=1)


def metamodel_scores(lowest: Floats) -> Floats:
    return lowest.min() / lowest


def probabilities(coefficients: Floats, scores: Floats) -> tuple[Floats, Ints]:
    """Equation 2: π and the dominating criterion of each region, from rows S, Q and M."""
    weighted = coefficients[:, None] * scores
    total = weighted.max(axis=0)
    return total / total.sum(), weighted.argmax(axis=0)


def draw_region(chances: Floats, draw: float) -> int:
    """The region in whose stretch of [0, 1) the draw falls."""
    region = int(chances.cumsum().searchsorted(draw, side="right"))
    return region if region < len(chances) else int(np.flatnonzero(chances)[-1])
