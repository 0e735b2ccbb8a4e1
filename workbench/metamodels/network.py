"""A neural network with one hidden layer of tanh units, the paper's choice of metamodel."""

from typing import ClassVar, NamedTuple

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from workbench.core.arrays import Floats, Ints

HIDDEN_UNITS = 20
EPOCHS = 9
FINISHING_EPOCHS = 5
MIN_DECAY = 0.03
"""The least weight decay, against a sum of squared standardized errors."""


def _inputs(x: Floats) -> Floats:
    return np.column_stack([4 * x - 2, np.ones(len(x))])


def _split_weights(fit: Floats) -> tuple[Floats, Floats, float]:
    return fit[: -HIDDEN_UNITS - 1].reshape(-1, HIDDEN_UNITS), fit[-HIDDEN_UNITS - 1 : -1], fit[-1]


class NeuralNetwork:
    """Trained in batch by Levenberg-Marquardt, each time from the last weights and from new ones.

    The last weights alone would not do: weight decay switches off the units that a few early
    points do not need, and they never come back. The better of the two is finished with a decay
    that suits the noise, or a network with as many weights as points would learn the noise too.
    """

    title: ClassVar[str] = "Neural network"
    max_points: ClassVar[int] = 500

    def __init__(self, dimension: int, rng: np.random.Generator) -> None:
        self._dimension, self._rng = dimension, rng
        self._weights = self._random_weights()

    def fit(self, x: Floats, y: Floats, counts: Ints) -> Floats:
        trust = np.sqrt(counts / counts.mean())
        starts = (self._weights, self._random_weights())
        trained = [_train(start, _inputs(x), y, trust, MIN_DECAY, EPOCHS) for start in starts]
        best = min(trained, key=lambda fit: fit.loss)
        self._weights = best.weights
        # A normal prior of variance 2 / dimension keeps a unit's input alike in any dimension.
        decay = max(_noise_variance(best) * self._dimension / 2, MIN_DECAY)
        return _train(best.weights, _inputs(x), y, trust, decay, FINISHING_EPOCHS).weights

    @staticmethod
    def predict(fit: Floats, x: Floats) -> Floats:
        hidden, output, bias = _split_weights(fit)
        return np.tanh(_inputs(x) @ hidden) @ output + bias

    def _random_weights(self) -> Floats:
        slopes = self._rng.normal(0, 2 / np.sqrt(self._dimension), (self._dimension, HIDDEN_UNITS))
        return np.concatenate(
            [
                slopes.ravel(),
                self._rng.uniform(-2, 2, HIDDEN_UNITS),
                self._rng.normal(0, 0.1, HIDDEN_UNITS + 1),
            ]
        )


class _TrainedNetwork(NamedTuple):
    weights: Floats
    loss: float
    errors: Floats
    curvature: Floats


def _noise_variance(fit: _TrainedNetwork) -> float:
    """From the errors, allowing for the effective number of weights."""
    strengths = np.linalg.eigvalsh(fit.curvature)
    freedom = len(fit.errors) - (strengths / (strengths + MIN_DECAY)).sum()
    return float(fit.errors @ fit.errors / max(freedom, 1))


def _train(
    weights: Floats, inputs: Floats, y: Floats, trust: Floats, decay: float, epochs: int
) -> _TrainedNetwork:
    def evaluate(w: Floats) -> tuple[Floats, Floats, float]:
        hidden, output, bias = _split_weights(w)
        active = np.tanh(inputs @ hidden)
        errors = trust * (active @ output + bias - y)
        return active, errors, float(errors @ errors + decay * w @ w)

    active, errors, loss = evaluate(weights)
    damping = 1.0
    for _ in range(epochs):
        slopes = (1 - active**2) * _split_weights(weights)[1]
        by_hidden = (inputs[:, :, None] * slopes[:, None, :]).reshape(len(y), -1)
        jacobian = trust[:, None] * np.column_stack([by_hidden, active, np.ones(len(y))])
        curvature = jacobian.T @ jacobian
        gradient = jacobian.T @ errors + decay * weights
        while damping < 1e6:
            damped = curvature + (decay + damping) * np.eye(len(weights))
            factor = cho_factor(damped, check_finite=False)
            trial = weights - cho_solve(factor, gradient, check_finite=False)
            outcome = evaluate(trial)
            if outcome[2] < loss:
                weights, (active, errors, loss) = trial, outcome
                damping /= 3
                break
            damping *= 4
    return _TrainedNetwork(weights, loss, errors, curvature)
