"""Layered kriging: a Gaussian process that learns only how large each layer of its prior is.

The sizes are variances, so a fixed-point step on the likelihood (MacKay's evidence update) needs
no line search, and a fit that starts from the last one's sizes needs a single step.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg.lapack import dpotrf, dtrtri

from workbench.core.arrays import Floats, Ints
from workbench.metamodels import layers
from workbench.metamodels.layers import LAYERS, Frame, Layer
from workbench.metamodels.warp import Warp, ceiling

GRAIN, NOISE = LAYERS, LAYERS + 1
"""Two more sizes. Grain is detail finer than the waves: replications do not average it away."""
FIRST_SIZES = np.array([1, 0.3, 0.3, 0.1, 0.1, 0.3, 0.1, 0.03, 0.01, 0.003, 0])
BENDS = (0.5, 100.0)
STRAIGHT = 1e100


@dataclass(frozen=True)
class Sample:
    x: Floats
    mean: Floats
    count: Ints
    squares: Floats
    """Each point's sum of squared deviations. With `count`, it is direct evidence of the noise."""


@dataclass(frozen=True)
class Habits:
    """What one fit hands to the next."""

    least: Floats
    """The floor of each size. A floor of 0 switches a layer off."""
    noise: float
    """The variance of one replication, in the outputs' units. At 0 it stays 0."""
    sizes: Floats
    bend: float
    learn_noise: bool = True

    @classmethod
    def new(cls, least: Floats, noise: float, *, trend: bool, warp: bool) -> "Habits":
        least = least.copy()
        least[Layer.SLOPE : Layer.WAVES] *= trend
        return cls(least, noise, FIRST_SIZES * (least > 0), 2.0 if warp else STRAIGHT)


class Layered:
    """Means, deviations and covariances are on the scale of `warp`."""

    def __init__(self, sample: Sample, frame: Frame, habits: Habits, rounds: int) -> None:
        self.frame, self._x, self._data = frame, sample.x, frame.place(sample.x)
        deviation = math.sqrt(habits.noise)
        if habits.bend != STRAIGHT:
            top = ceiling(sample.mean, deviation)
            squares = sample.squares * (sample.mean < top)
            sample = replace(sample, mean=np.minimum(sample.mean, top), squares=squares)
        self.warp = Warp.fitting(sample.mean, deviation, habits.bend)
        t = self.warp.forward(sample.mean)
        stack = layers.layers(self._data, self._data).reshape(LAYERS, -1)
        alone = np.array([np.ones(len(t)), 1 / sample.count])
        self.sizes = np.append(habits.sizes[:NOISE], (deviation / self.warp.unit) ** 2)
        for turn in range(rounds + 1):
            errors = self.sizes[LAYERS:] @ alone
            self._root = _inverse_root((self.sizes[:LAYERS] @ stack).reshape(len(t), -1), errors)
            self._weights = self._root.T @ (self._root @ t)
            if turn < rounds:
                self._learn(stack, alone, sample, habits)
        self.noise = float(self.sizes[NOISE] * self.warp.unit**2)
        bend = STRAIGHT if habits.bend == STRAIGHT else self._likeliest_bend(sample.mean, habits)
        self.habits = replace(habits, noise=self.noise, sizes=self.sizes, bend=bend)
        self._t, self._counts = t, sample.count

    def at_data(self, grain: bool) -> tuple[Floats, Floats]:
        """Mean and deviation at the sample's points: of the smooth part, or with its grain."""
        errors = self.sizes[NOISE] / self._counts + (0 if grain else self.sizes[GRAIN])
        spread = errors - errors**2 * np.einsum("ij,ij->j", self._root, self._root)
        return self._t - errors * self._weights, np.sqrt(np.maximum(spread, 0))

    def mean(self, x: Floats) -> Floats:
        return layers.covariance(self.frame.place(x), self._data, self.sizes) @ self._weights

    def moments(self, x: Floats) -> tuple[Floats, Floats]:
        places = self.frame.place(x)
        cross = layers.covariance(places, self._data, self.sizes)
        known = cross @ self._root.T
        spread = layers.variance(places, self.sizes) - np.einsum("ij,ij->i", known, known)
        return cross @ self._weights, np.sqrt(np.maximum(spread, 0))

    def joint(self, x: Floats) -> tuple[Floats, Floats]:
        places = self.frame.place(x)
        cross = layers.covariance(places, self._data, self.sizes)
        known = cross @ self._root.T
        return cross @ self._weights, layers.covariance(
            places, places, self.sizes
        ) - known @ known.T

    def derivatives(self, x: Floats, waves: int = len(layers.LENGTHS)) -> tuple[Floats, Floats]:
        return self.frame.derivatives(x, self._data, self._weights, self.sizes, waves)

    @property
    def error(self) -> float:
        """The variance of a new observation about the smooth part."""
        return float(self.sizes[LAYERS:].sum()) + 1e-12

    def packed(self) -> Floats:
        """The mean as one flat array, for `predict`."""
        frame, known = self.frame, np.column_stack([self._x, self._weights])
        return np.concatenate(
            [self.warp, self.sizes[:LAYERS], frame.centre, frame.axes.ravel(), known.ravel()]
        )

    def _learn(self, stack: Floats, alone: Floats, sample: Sample, habits: Habits) -> None:
        """Multiplies each size by what its layer explains, over what it was expected to."""
        inverse, seen = self._root.T @ self._root, np.outer(self._weights, self._weights)
        expected = self.sizes * np.append(stack @ inverse.ravel(), alone @ inverse.diagonal())
        explained = self.sizes * np.append(stack @ seen.ravel(), alone @ seen.diagonal())
        if habits.noise:
            trust, unit = self.warp.slope(sample.mean), self.warp.unit  # Its square may underflow.
            expected[NOISE] += (sample.count - 1) @ trust
            explained[NOISE] += sample.squares @ trust**2 / unit / unit / self.sizes[NOISE]
        ratios = (np.maximum(explained, 0) + 1e-12) / (np.maximum(expected, 0) + 1e-12)
        ratios[NOISE] = ratios[NOISE] if habits.learn_noise else 1
        floors = np.append(habits.least[:NOISE], 1e-14 if habits.noise else 0)
        self.sizes = (self.sizes * ratios.clip(1 / 4, 6)).clip(floors, 1e4)

    def _likeliest_bend(self, y: Floats, habits: Habits) -> float:
        """The present bend or a neighbour of it, judged under the present covariance."""

        def deviance(factor: float) -> float:
            warp = self.warp._replace(bend=self.warp.bend * factor)
            whitened = self._root @ warp.forward(y)
            fit = len(y) / 2 * math.log(whitened @ whitened + 1e-300)
            return fit - np.log(warp.slope(y)).sum()

        return float(np.clip(habits.bend * min((1, 1 / 1.6, 1.6), key=deviance), *BENDS))


def _inverse_root(matrix: Floats, errors: Floats) -> Floats:
    """The inverse of Cholesky's factor, with no more added to the diagonal than rounding needs."""
    diagonal = matrix.diagonal().copy()
    for jitter in (1e-11, 1e-8, 1e-5, 1e-2):
        np.fill_diagonal(matrix, diagonal * (1 + jitter) + errors)
        factor, failed = dpotrf(matrix.T, lower=1)
        if not failed:
            return dtrtri(factor, lower=1, overwrite_c=1)[0]
    raise np.linalg.LinAlgError("the covariance is not positive definite")


def predict(packed: Floats, x: Floats) -> Floats:
    """The mean of a packed fit, in the outputs' own units."""
    size = x.shape[1]
    warp, sizes, centre, axes, known = np.split(packed, np.cumsum([3, LAYERS, size, size**2]))
    frame, known = Frame(centre, axes.reshape(size, size)), known.reshape(-1, size + 1)
    data, blocks = frame.place(known[:, :-1]), np.array_split(x, 1 + len(x) // 256)
    means = [layers.covariance(frame.place(block), data, sizes) @ known[:, -1] for block in blocks]
    return Warp(*warp).back(np.concatenate(means))
