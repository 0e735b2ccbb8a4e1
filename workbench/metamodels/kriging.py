"""Kriging: Gaussian process regression with a Matérn 5/2 kernel."""

import numpy as np
from scipy.linalg import cho_factor, cho_solve
from scipy.optimize import minimize
from scipy.spatial.distance import cdist

from workbench.core.arrays import Floats, Ints
from workbench.metamodels.protocol import Metamodel, thinned_indices

MAX_TUNING_POINTS = 120


def _scaled_distances(a: Floats, b: Floats, lengths: Floats) -> Floats:
    return np.sqrt(5) * cdist(a / lengths, b / lengths)


def _matern(r: Floats) -> Floats:
    return (1 + r + r * r / 3) * np.exp(-r)


def negative_log_likelihood(
    logs: Floats, x: Floats, y: Floats, counts: Ints
) -> tuple[float, Floats]:
    """Returns the negative log likelihood and its gradient, with the signal variance profiled out.

    `logs` holds the logarithms of the length scales and of the ratio of noise to signal variance.
    """
    lengths, noise = np.exp(logs[:-1]), np.exp(logs[-1]) / counts
    r = _scaled_distances(x, x, lengths)
    factor = cho_factor(_matern(r) + np.diag(noise), lower=True, check_finite=False)
    inverse = cho_solve(factor, np.eye(len(y)), check_finite=False)
    weights = inverse @ y
    signal = max(float(y @ weights) / len(y), 1e-12)
    value = len(y) / 2 * np.log(signal) + np.log(np.diag(factor[0])).sum()
    sensitivity = (inverse - np.outer(weights, weights) / signal) / 2
    pair_terms, z = sensitivity * (5 / 3) * (1 + r) * np.exp(-r), x / lengths
    length_gradient = 2 * (pair_terms.sum(axis=1) @ z**2 - ((pair_terms @ z) * z).sum(axis=0))
    return value, np.append(length_gradient, np.diag(sensitivity) @ noise)


class Kriging(Metamodel):
    """Fits a length scale for each variable, and the noise, by maximum a posteriori."""

    title = "Kriging"
    max_points = 300

    def __init__(self, dimension: int, rng: np.random.Generator) -> None:
        self._prior_mean = np.log(np.append(np.full(dimension, 0.2 * np.sqrt(dimension)), 0.1))
        self._log_parameters = self._prior_mean
        self._bounds = [(np.log(0.02), np.log(20))] * dimension + [(np.log(1e-6), np.log(100))]

    def fit(self, x: Floats, y: Floats, counts: Ints) -> Floats:
        subset = thinned_indices(len(y), MAX_TUNING_POINTS)
        prior_precision = np.append(np.ones(x.shape[1]), 0.1)

        def objective(logs: Floats) -> tuple[float, Floats]:
            # A weak log-normal prior keeps the lengths sensible while the points are few.
            value, gradient = negative_log_likelihood(logs, x[subset], y[subset], counts[subset])
            offset = logs - self._prior_mean
            return value + prior_precision @ offset**2 / 2, gradient + prior_precision * offset

        self._log_parameters = logs = minimize(
            objective, self._log_parameters, jac=True, method="L-BFGS-B", bounds=self._bounds,
            options={"maxfun": 12},
        ).x  # fmt: skip
        lengths, noise = np.exp(logs[:-1]), np.exp(logs[-1]) / counts
        covariance = _matern(_scaled_distances(x, x, lengths)) + np.diag(noise)
        weights = cho_solve(cho_factor(covariance, check_finite=False), y, check_finite=False)
        return np.concatenate([lengths, np.column_stack([x, weights]).ravel()])

    @staticmethod
    def predict(fit: Floats, x: Floats) -> Floats:
        lengths, rows = fit[: x.shape[1]], fit[x.shape[1] :].reshape(-1, x.shape[1] + 1)
        return _matern(_scaled_distances(x, rows[:, :-1], lengths)) @ rows[:, -1]
