"""A Gaussian process with an additive kernel, of which only each term's variance is learnt.

Variances allow a fixed-point step on the likelihood (MacKay's evidence update), which needs no
line search. A fit that starts from the previous fit's variances needs a single step.
"""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from scipy.linalg.lapack import dpotrf, dtrtri

from workbench.core.arrays import Floats, Ints
from workbench.metamodels import additive_kernel as kernel
from workbench.metamodels.additive_kernel import LENGTH_SCALES, TERM_COUNT, CoordinateFrame
from workbench.metamodels.warp import OutputWarp, penalty_cap

NUGGET, NOISE = TERM_COUNT, TERM_COUNT + 1
"""The indices of two variances that follow those of the kernel's terms. The nugget is detail finer
than the shortest length scale: unlike noise, replications do not average it away."""
INITIAL_VARIANCES = np.array([1, 0.3, 0.3, 0.1, 0.1, 0.3, 0.1, 0.03, 0.01, 0.003, 0])
BEND_LIMITS = (0.5, 100.0)
NO_WARP = 1e100  # A bend so far out that the warp is linear.


@dataclass(frozen=True)
class TrainingData:
    """Holds points of the unit cube, and a summary of each one's replications."""

    x: Floats
    mean: Floats
    count: Ints
    sum_squares: Floats  # About the mean. With `count`, it is direct evidence of the noise.


@dataclass(frozen=True)
class Hyperparameters:
    """Holds the values that a fit starts from, and updates for the next fit."""

    min_variances: Floats  # A minimum of 0 switches a term off.
    noise_variance: float  # Of one replication, in the outputs' units. At 0 it stays 0.
    variances: Floats  # Of the kernel's terms, the nugget and the noise, on the warped scale.
    bend: float  # See `OutputWarp`.
    learn_noise: bool = True

    @classmethod
    def initial(cls, min_variances: Floats, noise_variance: float, trend: bool, warp: bool) -> Self:
        """Returns a first fit's values, with or without the quadratic trend and the output warp."""
        minima = min_variances.copy()
        minima[kernel.LINEAR : kernel.STATIONARY] *= trend
        variances = INITIAL_VARIANCES * (minima > 0)
        return cls(minima, noise_variance, variances, 2.0 if warp else NO_WARP)


class AdditiveGP:
    """Fits the process to `data`, after `updates` fixed-point steps from the values in `start`.

    Posterior means, standard deviations and covariances are on the scale of `warp`. Unless stated,
    they are of the smooth part of the surface, which leaves out the nugget.
    """

    def __init__(
        self, data: TrainingData, frame: CoordinateFrame, start: Hyperparameters, updates: int
    ) -> None:
        noise_sd = math.sqrt(start.noise_variance)
        if start.bend != NO_WARP:
            cap = penalty_cap(data.mean, noise_sd)
            sum_squares = data.sum_squares * (data.mean < cap)
            data = replace(data, mean=np.minimum(data.mean, cap), sum_squares=sum_squares)
        self.frame, self._data, self._points = frame, data, frame.transform(data.x)
        self.warp = OutputWarp.fit(data.mean, noise_sd, start.bend)
        self._warped_y = y = self.warp.forward(data.mean)
        self.variances = np.append(start.variances[:NOISE], (noise_sd / self.warp.unit) ** 2)

        terms = kernel.term_covariances(self._points, self._points)
        diagonals = np.array([np.ones(len(y)), 1 / data.count])  # Of the nugget and the noise.
        for update in range(updates + 1):
            prior = (self.variances[:TERM_COUNT] @ terms).reshape(len(y), -1)
            self._whitener = _inverse_cholesky(prior, self.variances[TERM_COUNT:] @ diagonals)
            self._weights = self._whitener.T @ (self._whitener @ y)  # K⁻¹ y
            if update < updates:
                self._update_variances(terms, diagonals, start)

        noise_variance = float(self.variances[NOISE] * self.warp.unit**2)
        bend = NO_WARP if start.bend == NO_WARP else self._likeliest_bend(start.bend)
        self.hyperparameters = replace(
            start, noise_variance=noise_variance, variances=self.variances, bend=bend
        )
        self.error_variance = float(self.variances[TERM_COUNT:].sum()) + 1e-12
        """The variance of a new observation about the smooth part: nugget plus noise."""

    def posterior_at_data(self, with_nugget: bool) -> tuple[Floats, Floats]:
        """Returns the posterior mean and standard deviation at the training points."""
        nugget = 0 if with_nugget else self.variances[NUGGET]
        errors = self.variances[NOISE] / self._data.count + nugget
        variance = errors - errors**2 * np.einsum("ij,ij->j", self._whitener, self._whitener)
        return self._warped_y - errors * self._weights, np.sqrt(np.maximum(variance, 0))

    def mean(self, x: Floats) -> Floats:
        points = self.frame.transform(x)
        return kernel.prior_covariance(points, self._points, self.variances) @ self._weights

    def mean_and_sd(self, x: Floats) -> tuple[Floats, Floats]:
        points = self.frame.transform(x)
        cross = kernel.prior_covariance(points, self._points, self.variances)
        whitened = cross @ self._whitener.T
        explained = np.einsum("ij,ij->i", whitened, whitened)
        variance = kernel.prior_variance(points, self.variances) - explained
        return cross @ self._weights, np.sqrt(np.maximum(variance, 0))

    def mean_and_covariance(self, x: Floats) -> tuple[Floats, Floats]:
        points = self.frame.transform(x)
        cross = kernel.prior_covariance(points, self._points, self.variances)
        whitened = cross @ self._whitener.T
        prior = kernel.prior_covariance(points, points, self.variances)
        return cross @ self._weights, prior - whitened @ whitened.T

    def derivatives(self, x: Floats, scales: int = len(LENGTH_SCALES)) -> tuple[Floats, Floats]:
        """Returns the mean's gradient and Hessian at a point, using the `scales` longest scales."""
        frame, points, weights, variances = self.frame, self._points, self._weights, self.variances
        offset = x - frame.centre
        z, diagonal = offset @ frame.axes, slice(None, None, len(x) + 1)
        # The trend's terms, with respect to z.
        hessian = 2 * variances[kernel.QUADRATIC] * (points.z.T * weights) @ points.z
        hessian.flat[diagonal] += 2 * variances[kernel.ISOTROPIC] * (weights @ points.squared_norms)
        gradient = variances[kernel.LINEAR] * (weights @ points.z) + hessian @ z
        # The stationary terms, with respect to z.
        differences, rates = z - points.z, LENGTH_SCALES[:scales, None] ** -2
        correlations = 1 / (1 + rates * np.einsum("ij,ij->i", differences, differences))
        stationary = variances[kernel.STATIONARY : kernel.STATIONARY + scales]
        first_order = -2 * weights * (stationary @ (rates * correlations**2))
        second_order = 8 * weights * (stationary @ (rates**2 * correlations**3))
        gradient += first_order @ differences
        hessian += (differences.T * second_order) @ differences
        hessian.flat[diagonal] += first_order.sum()
        # The chain rule back to x, and the DIAGONAL term, which is a function of x itself.
        curvatures = 2 * variances[kernel.DIAGONAL] * (weights @ points.squared_offsets)
        curvatures *= frame.squared_scales
        hessian = frame.axes @ hessian @ frame.axes.T
        hessian.flat[diagonal] += curvatures
        return frame.axes @ gradient + curvatures * offset, hessian

    def to_array(self) -> Floats:
        """Returns all that `predict` needs as one flat array, which a trace can keep."""
        header = [self.warp, self.variances[:TERM_COUNT], self.frame.centre, self.frame.axes]
        return np.concatenate([*header, np.column_stack([self._data.x, self._weights])], axis=None)

    def _update_variances(self, terms: Floats, diagonals: Floats, start: Hyperparameters) -> None:
        """Multiplies each variance by what its term explains, over what it was expected to."""
        precision, outer = self._whitener.T @ self._whitener, np.outer(self._weights, self._weights)
        expected, explained = (
            self.variances * np.append(terms @ matrix.ravel(), diagonals @ matrix.diagonal())
            for matrix in (precision, outer)
        )
        if start.noise_variance:  # The scatter of each point's replications is evidence too.
            data, unit = self._data, self.warp.unit  # The unit's square may underflow.
            slopes = self.warp.slope(data.mean)
            expected[NOISE] += (data.count - 1) @ slopes
            explained[NOISE] += data.sum_squares @ slopes**2 / unit / unit / self.variances[NOISE]
        ratios = (np.maximum(explained, 0) + 1e-12) / (np.maximum(expected, 0) + 1e-12)
        ratios[NOISE] = ratios[NOISE] if start.learn_noise else 1
        minima = np.append(start.min_variances[:NOISE], 1e-14 if start.noise_variance else 0)
        self.variances = (self.variances * ratios.clip(1 / 4, 6)).clip(minima, 1e4)

    def _likeliest_bend(self, bend: float) -> float:
        """Returns `bend` or a neighbouring value, whichever is likeliest under this covariance."""

        def negative_log_likelihood(factor: float) -> float:
            y, warp = self._data.mean, self.warp._replace(bend=self.warp.bend * factor)
            whitened = self._whitener @ warp.forward(y)
            return len(y) / 2 * math.log(whitened @ whitened + 1e-300) - np.log(warp.slope(y)).sum()

        factor = min((1, 1 / 1.6, 1.6), key=negative_log_likelihood)
        return float(np.clip(bend * factor, *BEND_LIMITS))


def _inverse_cholesky(matrix: Floats, errors: Floats) -> Floats:
    """Returns L⁻¹ for L Lᵀ = matrix + diag(errors), with no more jitter than rounding needs."""
    diagonal = matrix.diagonal().copy()
    for jitter in (1e-11, 1e-8, 1e-5, 1e-2):
        np.fill_diagonal(matrix, diagonal * (1 + jitter) + errors)
        factor, failed = dpotrf(matrix.T, lower=1)
        if not failed:
            return dtrtri(factor, lower=1, overwrite_c=1)[0]
    raise np.linalg.LinAlgError("the covariance is not positive definite")


def predict(fit: Floats, x: Floats) -> Floats:
    """Returns the posterior mean, in the outputs' units, of a fit from `AdditiveGP.to_array`."""
    d = x.shape[1]
    warp, variances, centre, axes, rows = np.split(fit, np.cumsum([3, TERM_COUNT, d, d**2]))
    frame, rows = CoordinateFrame(centre, axes.reshape(d, d)), rows.reshape(-1, d + 1)
    points, weights = frame.transform(rows[:, :-1]), rows[:, -1]
    blocks = map(frame.transform, np.array_split(x, 1 + len(x) // 256))
    means = [kernel.prior_covariance(block, points, variances) @ weights for block in blocks]
    return OutputWarp(*warp).inverse(np.concatenate(means))
