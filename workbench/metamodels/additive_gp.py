"""Layered kriging: a Gaussian process that learns only how large each layer of its prior is.

The sizes are variances, so a fixed-point step on the likelihood (MacKay's evidence update) needs
no line search, and a fit that starts from the last one's sizes needs a single step.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg.lapack import dpotrf, dtrtri

from workbench.core.arrays import Floats, Ints
from workbench.metamodels import additive_kernel
from workbench.metamodels.additive_kernel import TERM_COUNT, CoordinateFrame, KernelTerm
from workbench.metamodels.warp import OutputWarp, penalty_cap

NUGGET, NOISE = TERM_COUNT, TERM_COUNT + 1
"""Two more sizes. Grain is detail finer than the waves: replications do not average it away."""
INITIAL_VARIANCES = np.array([1, 0.3, 0.3, 0.1, 0.1, 0.3, 0.1, 0.03, 0.01, 0.003, 0])
BEND_LIMITS = (0.5, 100.0)
NO_WARP = 1e100


@dataclass(frozen=True)
class TrainingData:
    x: Floats
    mean: Floats
    count: Ints
    sum_squares: Floats
    """Each point's sum of squared deviations. With `count`, it is direct evidence of the noise."""


@dataclass(frozen=True)
class Hyperparameters:
    """What one fit hands to the next."""

    min_variances: Floats
    """The floor of each size. A floor of 0 switches a layer off."""
    noise_variance: float
    """The variance of one replication, in the outputs' units. At 0 it stays 0."""
    variances: Floats
    bend: float
    learn_noise: bool = True

    @classmethod
    def initial(cls, least: Floats, noise: float, *, trend: bool, warp: bool) -> "Hyperparameters":
        least = least.copy()
        least[KernelTerm.LINEAR : KernelTerm.STATIONARY] *= trend
        return cls(least, noise, INITIAL_VARIANCES * (least > 0), 2.0 if warp else NO_WARP)


class AdditiveGP:
    """Means, deviations and covariances are on the scale of `warp`."""

    def __init__(
        self, sample: TrainingData, frame: CoordinateFrame, habits: Hyperparameters, rounds: int
    ) -> None:
        self.frame, self._x, self._coordinates = frame, sample.x, frame.transform(sample.x)
        deviation = math.sqrt(habits.noise_variance)
        if habits.bend != NO_WARP:
            top = penalty_cap(sample.mean, deviation)
            squares = sample.sum_squares * (sample.mean < top)
            sample = replace(sample, mean=np.minimum(sample.mean, top), sum_squares=squares)
        self.warp = OutputWarp.fit(sample.mean, deviation, habits.bend)
        t = self.warp.forward(sample.mean)
        stack = additive_kernel.term_covariances(self._coordinates, self._coordinates).reshape(
            TERM_COUNT, -1
        )
        alone = np.array([np.ones(len(t)), 1 / sample.count])
        self.variances = np.append(habits.variances[:NOISE], (deviation / self.warp.unit) ** 2)
        for turn in range(rounds + 1):
            errors = self.variances[TERM_COUNT:] @ alone
            self._inverse_factor = _inverse_cholesky(
                (self.variances[:TERM_COUNT] @ stack).reshape(len(t), -1), errors
            )
            self._weights = self._inverse_factor.T @ (self._inverse_factor @ t)
            if turn < rounds:
                self._update_variances(stack, alone, sample, habits)
        self.noise_variance = float(self.variances[NOISE] * self.warp.unit**2)
        bend = NO_WARP if habits.bend == NO_WARP else self._likeliest_bend(sample.mean, habits)
        self.hyperparameters = replace(
            habits, noise_variance=self.noise_variance, variances=self.variances, bend=bend
        )
        self._warped_y, self._counts = t, sample.count

    def posterior_at_data(self, with_nugget: bool) -> tuple[Floats, Floats]:
        """Mean and deviation at the sample's points: of the smooth part, or with its grain."""
        errors = self.variances[NOISE] / self._counts + (
            0 if with_nugget else self.variances[NUGGET]
        )
        spread = errors - errors**2 * np.einsum(
            "ij,ij->j", self._inverse_factor, self._inverse_factor
        )
        return self._warped_y - errors * self._weights, np.sqrt(np.maximum(spread, 0))

    def mean(self, x: Floats) -> Floats:
        return (
            additive_kernel.covariance(self.frame.transform(x), self._coordinates, self.variances)
            @ self._weights
        )

    def mean_and_sd(self, x: Floats) -> tuple[Floats, Floats]:
        places = self.frame.transform(x)
        cross = additive_kernel.covariance(places, self._coordinates, self.variances)
        known = cross @ self._inverse_factor.T
        spread = additive_kernel.variance(places, self.variances) - np.einsum(
            "ij,ij->i", known, known
        )
        return cross @ self._weights, np.sqrt(np.maximum(spread, 0))

    def mean_and_covariance(self, x: Floats) -> tuple[Floats, Floats]:
        places = self.frame.transform(x)
        cross = additive_kernel.covariance(places, self._coordinates, self.variances)
        known = cross @ self._inverse_factor.T
        return cross @ self._weights, additive_kernel.covariance(
            places, places, self.variances
        ) - known @ known.T

    def derivatives(
        self, x: Floats, waves: int = len(additive_kernel.LENGTH_SCALES)
    ) -> tuple[Floats, Floats]:
        return self.frame.derivatives(x, self._coordinates, self._weights, self.variances, waves)

    @property
    def error_variance(self) -> float:
        """The variance of a new observation about the smooth part."""
        return float(self.variances[TERM_COUNT:].sum()) + 1e-12

    def to_array(self) -> Floats:
        """The mean as one flat array, for `predict`."""
        frame, known = self.frame, np.column_stack([self._x, self._weights])
        return np.concatenate(
            [
                self.warp,
                self.variances[:TERM_COUNT],
                frame.centre,
                frame.axes.ravel(),
                known.ravel(),
            ]
        )

    def _update_variances(
        self, stack: Floats, alone: Floats, sample: TrainingData, habits: Hyperparameters
    ) -> None:
        """Multiplies each size by what its layer explains, over what it was expected to."""
        inverse, seen = (
            self._inverse_factor.T @ self._inverse_factor,
            np.outer(self._weights, self._weights),
        )
        expected = self.variances * np.append(stack @ inverse.ravel(), alone @ inverse.diagonal())
        explained = self.variances * np.append(stack @ seen.ravel(), alone @ seen.diagonal())
        if habits.noise_variance:
            trust, unit = self.warp.slope(sample.mean), self.warp.unit  # Its square may underflow.
            expected[NOISE] += (sample.count - 1) @ trust
            explained[NOISE] += sample.sum_squares @ trust**2 / unit / unit / self.variances[NOISE]
        ratios = (np.maximum(explained, 0) + 1e-12) / (np.maximum(expected, 0) + 1e-12)
        ratios[NOISE] = ratios[NOISE] if habits.learn_noise else 1
        floors = np.append(habits.min_variances[:NOISE], 1e-14 if habits.noise_variance else 0)
        self.variances = (self.variances * ratios.clip(1 / 4, 6)).clip(floors, 1e4)

    def _likeliest_bend(self, y: Floats, habits: Hyperparameters) -> float:
        """The present bend or a neighbour of it, judged under the present covariance."""

        def deviance(factor: float) -> float:
            warp = self.warp._replace(bend=self.warp.bend * factor)
            whitened = self._inverse_factor @ warp.forward(y)
            fit = len(y) / 2 * math.log(whitened @ whitened + 1e-300)
            return fit - np.log(warp.slope(y)).sum()

        return float(np.clip(habits.bend * min((1, 1 / 1.6, 1.6), key=deviance), *BEND_LIMITS))


def _inverse_cholesky(matrix: Floats, errors: Floats) -> Floats:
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
    warp, sizes, centre, axes, known = np.split(packed, np.cumsum([3, TERM_COUNT, size, size**2]))
    frame, known = CoordinateFrame(centre, axes.reshape(size, size)), known.reshape(-1, size + 1)
    data, blocks = frame.transform(known[:, :-1]), np.array_split(x, 1 + len(x) // 256)
    means = [
        additive_kernel.covariance(frame.transform(block), data, sizes) @ known[:, -1]
        for block in blocks
    ]
    return OutputWarp(*warp).inverse(np.concatenate(means))
