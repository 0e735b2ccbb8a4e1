"""Section 4.2: generating a point by the space and the quality criterion."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum

import numpy as np
from scipy.spatial.distance import cdist
from scipy.special import ndtr, ndtri

from workbench.core.arrays import Floats
from workbench.core.ledger import Ledger

MAX_REDRAWS = 20


class ProposalRule(IntEnum):
    """How a point was chosen. All but the first belong to the tuned method."""

    PUBLISHED = 0
    EXPLORATION_FLOOR = 1
    REPEAT = 2
    LOWEST_MEAN = 3
    LOWER_BOUND = 4
    KNOWLEDGE_GRADIENT = 5


@dataclass(frozen=True)
class Candidates:
    """The points that a step considered, and the one that it took."""

    x: Floats
    values: Floats
    """What they were judged by: distances, or predictions. NaN if they were not judged."""
    chosen: int
    rule: ProposalRule = ProposalRule.PUBLISHED


def choose_farthest(samples: Floats, ledger: Ledger, pending: Sequence[Floats] = ()) -> Candidates:
    """The sample whose nearest point, simulated or `pending` in this batch, is farthest away."""
    gaps = cdist(samples, np.vstack([ledger.x, *pending]) if len(pending) else ledger.x).min(axis=1)
    # A sample next to a failure is taken only if they all are.
    penalty = ledger.near_failure(samples) * (1 + gaps.max())
    return Candidates(samples, gaps, int((gaps - penalty).argmax()))


def truncated_normal(
    centre: Floats, deviations: Floats, count: int, rng: np.random.Generator
) -> Floats:
    """Independent normals, given that they fall in the cube: redrawing, without the wait."""
    below, above = ndtr(-centre / deviations), ndtr((1 - centre) / deviations)
    levels = below + (above - below) * rng.random((count, len(centre)))
    return (centre + deviations * ndtri(levels)).clip(0, 1)


def correlated_normal(centre: Floats, root: Floats, count: int, rng: np.random.Generator) -> Floats:
    """Up to `count` feasible draws with covariance root rootᵀ.

    If REDRAWS rounds give none, as near a corner in many dimensions, the correlation is dropped.
    """
    for _ in range(MAX_REDRAWS):
        draws = centre + rng.standard_normal((count, len(centre))) @ root.T
        feasible = draws[((draws >= 0) & (draws <= 1)).all(axis=1)]
        if len(feasible):
            return feasible
    return truncated_normal(centre, np.linalg.norm(root, axis=1), count, rng)
