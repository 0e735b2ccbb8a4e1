"""Initial populations on the unit cube."""

import numpy as np
from scipy.stats import qmc

from workbench.core.arrays import Floats

DESIGNS = {"latin": "Latin hypercube", "sobol": "Sobol sequence", "uniform": "Uniform"}
MAX_CORNERS = 32


def spread_points(design: str, count: int, dimension: int, rng: np.random.Generator) -> Floats:
    if design == "latin":
        return qmc.LatinHypercube(dimension, rng=rng).random(count)
    if design == "sobol":
        return qmc.Sobol(dimension, rng=rng).random_base2((count - 1).bit_length())[:count]
    return rng.random((count, dimension))


def corners(dimension: int, rng: np.random.Generator) -> Floats:
    """Every corner of the cube, or MAX_CORNERS different ones if it has more."""
    if 2**dimension <= MAX_CORNERS:
        return np.indices((2,) * dimension).reshape(dimension, -1).T.astype(float)
    # All the patterns of a few variables keep the corners distinct; the rest are tossed.
    patterns = corners(MAX_CORNERS.bit_length() - 1, rng)
    tossed = rng.integers(0, 2, (MAX_CORNERS, dimension - patterns.shape[1]))
    return np.hstack([patterns, tossed])[:, rng.permutation(dimension)]
