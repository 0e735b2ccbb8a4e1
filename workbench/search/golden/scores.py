"""Section 4.1: three scores for each region, and the probability of drawing it."""

from enum import IntEnum

import numpy as np
from scipy.spatial.distance import cdist

from workbench.core.arrays import Bools, Floats, Ints


class Criterion(IntEnum):
    """Lists the criteria, in the order of the coefficients and in which ties are settled."""

    SPACE = 0
    QUALITY = 1
    METAMODEL = 2


def standardize(values: Floats) -> Floats:
    """Returns f′: 0 at the lowest value (or if all are equal), 1 at the highest or a failure."""
    finite = values[values < np.inf]
    low, high = (finite.min(), finite.max()) if len(finite) else (0.0, 0.0)
    return np.minimum((values - low) / ((high - low) or 1.0), 1.0)


def proximity(centres: Floats, power: float, self_weight: float) -> Floats:
    """Returns section 4.1.1's N, with each row divided by its sum, so that Y = N T."""
    if len(centres) == 1:
        return np.ones((1, 1))
    distances = cdist(centres, centres)
    np.fill_diagonal(distances, np.inf)
    weights = distances**-power
    np.fill_diagonal(weights, self_weight * weights.max(axis=1))
    return weights / weights.sum(axis=1, keepdims=True)


def space_scores(visits: Floats) -> Floats:
    """Returns section 4.1.1's S: 1 for the least visited region, 0 for the most."""
    high, low = visits.max(), visits.min()
    if high - low <= 1e-12 * high:
        return np.ones(len(visits))
    return (high - visits) / (high - low)


def allowed_neighbours(standardized: Floats, limit: int) -> Floats:
    """Returns section 4.1.2's U*: `limit` at the best point, 1 at the worst."""
    return 1 + (limit - 1) * (1 - standardized)


def quality_scores(
    merit: Floats, eligible: Bools, region_of: Ints, region_count: int
) -> tuple[Floats, Ints]:
    """Returns equation 3's Q: each region's highest merit 1 - f′ among its unsaturated points.

    Also returns those points, the anchors: -1 for a region that has none.
    """
    merit = np.where(eligible, merit, -1.0)
    quality, anchors = np.zeros(region_count), np.full(region_count, -1)
    np.maximum.at(quality, region_of, merit)
    best_points = np.flatnonzero(merit == quality[region_of])
    np.maximum.at(anchors, region_of[best_points], best_points)
    return quality, anchors


def lowest_predictions(predictions: Floats, low: float, high: float) -> Floats:
    """Returns section 4.1.3's min A′ for each region (row), with A scaled to [ρ_L, ρ_U]."""
    return low + (high - low) * standardize(predictions).min(axis=1)


def metamodel_scores(lowest: Floats) -> Floats:
    """Returns section 4.1.3's M from each region's min A′."""
    return lowest.min() / lowest


def probabilities(coefficients: Floats, scores: Floats, power: float = 1) -> tuple[Floats, Ints]:
    """Returns π ∝ φ ** power and each region's dominating criterion, from rows S, Q and M.

    φ is a region's largest weighted score. A power of 1 gives equation 2.
    """
    weighted = coefficients[:, None] * scores
    phi = weighted.max(axis=0)
    if power != 1:
        phi = (phi / phi.max()) ** power
    return phi / phi.sum(), weighted.argmax(axis=0)


def region_at(pi: Floats, uniform: float) -> int:
    """Returns the region that a uniform number selects, by inverting the cumulative sum of π."""
    region = int(pi.cumsum().searchsorted(uniform, side="right"))
    return region if region < len(pi) else int(np.flatnonzero(pi)[-1])
