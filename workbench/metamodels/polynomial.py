"""Polynomial regression as a metamodel. A fit is its degree, then its coefficients."""

from functools import cache
from itertools import combinations_with_replacement
from math import comb

import numpy as np

from workbench.core.arrays import Floats, Ints
from workbench.metamodels.protocol import Metamodel

MAX_DEGREE = 4
MAX_TERMS = 250
RIDGE = 1e-6


@cache
def _terms(dimension: int, degree: int) -> Ints:
    """Returns each term's factors as columns of [1, x]. Degree 0 is squares but no interactions."""
    if degree == 0:
        linear = [(0, i) for i in range(dimension + 1)]
        return np.array(linear + [(i, i) for i in range(1, dimension + 1)])
    return np.array(list(combinations_with_replacement(range(dimension + 1), degree)))


def _features(x: Floats, degree: int) -> Floats:
    factors = np.column_stack([np.ones(len(x)), 2 * x - 1])
    return factors[:, _terms(x.shape[1], degree)].prod(axis=2)


class PolynomialRegression(Metamodel):
    """Fits by weighted least squares, at the highest degree up to 4 that has 3 points a term."""

    title = "Polynomial regression"
    max_points = 2000

    def __init__(self, dimension: int, rng: np.random.Generator) -> None:
        self._dimension = dimension

    def fit(self, x: Floats, y: Floats, counts: Ints) -> Floats:
        d, max_terms = self._dimension, min(len(y) / 3, MAX_TERMS)
        degrees = [k for k in range(2, MAX_DEGREE + 1) if comb(d + k, k) <= max_terms]
        degree = max(degrees, default=0 if 2 * d + 1 < len(y) else 1)
        features = _features(x, degree)
        weighted = features.T * counts
        gram = weighted @ features + RIDGE * np.eye(features.shape[1])
        return np.append(degree, np.linalg.solve(gram, weighted @ y))

    @staticmethod
    def predict(fit: Floats, x: Floats) -> Floats:
        return _features(x, int(fit[0])) @ fit[1:]
