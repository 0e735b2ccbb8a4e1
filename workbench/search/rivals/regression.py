"""Designs and regression models for response surface methodology, in coded units from -1 to 1."""

from functools import cache
from itertools import count, product
from typing import NamedTuple

import numpy as np

from workbench.core.arrays import Floats

MAX_INTERACTING = 6
"""With more variables than this, a second-order model has squares but no interactions."""
RIDGE_SHIFTS = np.geomspace(1e-3, 1e3, 40)


@cache
def two_level_design(dimension: int) -> Floats:
    """Returns Plackett and Burman's (1946) orthogonal design, built on squares modulo a prime."""
    prime = next(
        p for p in count(3, 4) if p >= dimension and all(p % k for k in range(3, p // 2, 2))
    )
    signs = -np.ones(prime)
    signs[np.arange(prime) ** 2 % prime] = 1
    rows = [np.roll(signs, shift) for shift in range(prime)]
    return np.array([*rows, -np.ones(prime)])[:, :dimension]


@cache
def composite_design(dimension: int) -> Floats:
    """Returns Box and Wilson's (1951) central composite design, with face-centred axial points."""
    if dimension > MAX_INTERACTING:
        corners = two_level_design(dimension)
    elif dimension > 4:  # A half fraction, of resolution V or VI.
        corners = np.array(list(product((-1.0, 1.0), repeat=dimension - 1)))
        corners = np.column_stack([corners, corners.prod(axis=1)])
    else:
        corners = np.array(list(product((-1.0, 1.0), repeat=dimension)))
    return np.vstack([corners, np.eye(dimension), -np.eye(dimension), np.zeros(dimension)])


class QuadraticFit(NamedTuple):
    """Holds the fitted model y = constant + slopes·z + z·curvature·z / 2."""

    slopes: Floats
    curvature: Floats
    fitted_variance: float
    residual_variance: float
    """The residual mean square, for one replication."""
    replications: float

    def minimizer(self, low: Floats, high: Floats) -> Floats:
        """Returns the best point in the box on the path of constrained minima (ridge analysis)."""
        eigenvalues, axes = np.linalg.eigh(self.curvature)
        scale = max(abs(eigenvalues).max(), abs(self.slopes).max())
        if not scale:
            return np.zeros(len(low))
        shifts = max(-eigenvalues[0], 0) + scale * np.append(1e-9, RIDGE_SHIFTS)[:, None]
        z = (-(self.slopes @ axes) / (eigenvalues + shifts) @ axes.T).clip(low, high)
        predictions = z @ self.slopes + ((z @ self.curvature) * z).sum(axis=-1) / 2
        return z[predictions.argmin()]


def fit_polynomial(z: Floats, y: Floats, weights: Floats, order: int) -> QuadraticFit:
    """Fits order 1 or 2 by weighted least squares, with the least norm if underdetermined."""
    size = z.shape[1]
    i, j = np.triu_indices(size) if size <= MAX_INTERACTING else np.diag_indices(size)
    i, j = (i, j) if order == 2 else (i[:0], j[:0])
    terms, roots = np.column_stack([z, z[:, i] * z[:, j]]), np.sqrt(weights)
    terms, y = terms - np.average(terms, axis=0, weights=weights), y - y[0]
    y = y - np.average(y, weights=weights)
    scale = abs(y).max() or 1.0
    solution, _, rank, _ = np.linalg.lstsq(terms * roots[:, None], y * roots / scale, rcond=1e-6)
    coefficients, curvature = solution * scale, np.zeros((size, size))
    curvature[i, j] = coefficients[size:]
    fitted = terms @ coefficients
    return QuadraticFit(
        coefficients[:size],
        curvature + curvature.T,
        float(np.average(fitted**2, weights=weights)),
        float(weights @ (y - fitted) ** 2) / max(len(y) - int(rank) - 1, 1),
        float(weights.sum()),
    )
