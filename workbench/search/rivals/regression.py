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
    """Plackett and Burman's (1946) orthogonal design, built on the squares modulo a prime."""
    prime = next(
        p for p in count(3, 4) if p >= dimension and all(p % k for k in range(3, p // 2, 2))
    )
    signs = -np.ones(prime)
    signs[np.arange(prime) ** 2 % prime] = 1
    rows = [np.roll(signs, shift) for shift in range(prime)]
    return np.array([*rows, -np.ones(prime)])[:, :dimension]


@cache
def composite_design(dimension: int) -> Floats:
    """Box and Wilson's (1951) central composite design, with its axial points on the faces."""
    if dimension > MAX_INTERACTING:
        corners = two_level_design(dimension)
    elif dimension > 4:  # A half fraction, of resolution V or VI.
        corners = np.array(list(product((-1.0, 1.0), repeat=dimension - 1)))
        corners = np.column_stack([corners, corners.prod(axis=1)])
    else:
        corners = np.array(list(product((-1.0, 1.0), repeat=dimension)))
    return np.vstack([corners, np.eye(dimension), -np.eye(dimension), np.zeros(dimension)])


class QuadraticFit(NamedTuple):
    """y = constant + slopes·z + z·curvature·z / 2."""

    slopes: Floats
    curvature: Floats
    fitted_variance: float
    """The variance of the fitted values."""
    residual_variance: float
    """The residual mean square, for one replication."""
    replications: float
    """The replications behind the fit."""

    def predict_change(self, z: Floats) -> Floats:
        return z @ self.slopes + ((z @ self.curvature) * z).sum(axis=-1) / 2

    def minimizer(self, low: Floats, high: Floats) -> Floats:
        """Ridge analysis: the best point in the box on the path of constrained minima."""
        values, axes = np.linalg.eigh(self.curvature)
        scale = max(abs(values).max(), abs(self.slopes).max())
        if not scale:
            return np.zeros(len(low))
        shifts = max(-values[0], 0) + scale * np.append(1e-9, RIDGE_SHIFTS)[:, None]
        z = (-(self.slopes @ axes) / (values + shifts) @ axes.T).clip(low, high)
        return z[self.predict_change(z).argmin()]


def fit_polynomial(z: Floats, y: Floats, weights: Floats, order: int) -> QuadraticFit:
    """Weighted least squares. A term that the points cannot tell is taken as small as can be."""
    size = z.shape[1]
    i, j = np.triu_indices(size) if size <= MAX_INTERACTING else np.diag_indices(size)
    i, j = (i, j) if order == 2 else (i[:0], j[:0])
    terms, roots = np.column_stack([z, z[:, i] * z[:, j]]), np.sqrt(weights)
    terms, y = terms - np.average(terms, axis=0, weights=weights), y - y[0]
    y = y - np.average(y, weights=weights)
    unit = abs(y).max() or 1.0
    solved, _, rank, _ = np.linalg.lstsq(terms * roots[:, None], y * roots / unit, rcond=1e-6)
    coefficients, curvature = solved * unit, np.zeros((size, size))
    curvature[i, j] = coefficients[size:]
    fitted = terms @ coefficients
    return QuadraticFit(
        coefficients[:size],
        curvature + curvature.T,
        float(np.average(fitted**2, weights=weights)),
        float(weights @ (y - fitted) ** 2) / max(len(y) - int(rank) - 1, 1),
        float(weights.sum()),
    )
