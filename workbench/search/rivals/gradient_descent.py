"""One descent of stochastic approximation: x ← Π(x − aₙ ĝ), as in Wang and Shi (2013)."""

import math

import numpy as np
from scipy.optimize import nnls

from workbench.core.arrays import Floats
from workbench.core.feasibility.domain import Domain
from workbench.search.rivals.approximation_options import MAX_PATH_POINTS, ApproximationOptions

RECENCY_POWER = 3
"""Running means give step n a weight of about n ** (RECENCY_POWER - 1), so early steps fade."""


class GradientDescent:
    """Holds one descent's iterate x, which is not rounded. Only its probes and its end are."""

    def __init__(
        self, x: Floats, value: float, domain: Domain, options: ApproximationOptions
    ) -> None:
        self.x = self.averaged_x = x
        self.design = x
        """A feasible design at x, or within half an integer step of it."""
        self.mean_output = value
        """A running mean of the outputs seen on the way."""
        self.steps = 0
        self.path = [x]
        self._domain, self._options = domain, options
        self._mean_squares = np.zeros(len(x))

    @property
    def end_point(self) -> Floats:
        """Returns the feasible design nearest to the (averaged) iterate."""
        return self._domain.repair(self.averaged_x[None], self.design)[0]

    def probes(self, first_distance: float, rng: np.random.Generator) -> Floats:
        """Returns rows x + cₙ Δ, then rows x − cₙ Δ. A pair differs in any integer it probes."""
        size, domain = len(self.x), self._domain
        if self._options.probe_pairs(size) == size:  # Kiefer and Wolfowitz (1952)
            directions = np.eye(size)
        else:  # Spall (1992)
            directions = 2.0 * rng.integers(2, size=(1, size)) - 1
        distance = first_distance / (self.steps + 1) ** self._options.probe_decay
        offsets = directions * np.maximum(distance, 0.6 * domain.integer_steps)
        return domain.repair(self.x + np.vstack([offsets, -offsets]), self.design)

    def advance(self, gradient: Floats, x: Floats, y: Floats) -> None:
        """Takes a step, given the outputs `y` at the points `x` that the gradient came from."""
        options, succeeded = self._options, np.isfinite(y)
        self.steps += 1
        weight = RECENCY_POWER / (self.steps + RECENCY_POWER - 1)
        self._mean_squares += weight * (gradient**2 - self._mean_squares)
        # A gain for each variable would turn the gradient, and stop it short along a constraint.
        squares = self._mean_squares.mean() if self._domain.constraints else self._mean_squares
        direction = -gradient / np.where(squares > 0, np.sqrt(squares), 1)
        if succeeded.any():
            share = weight if math.isfinite(self.mean_output) else 1
            previous = np.nan_to_num(self.mean_output)
            self.mean_output = share * y[succeeded].mean() + (1 - share) * previous
        if not succeeded.all():  # Move away from failures: towards successes, or else the start.
            safe = x[succeeded].mean(axis=0) if succeeded.any() else self.path[0]
            away = safe - x[~succeeded].mean(axis=0)
            direction += away / (np.linalg.norm(away) or 1.0)
        self._move_to(self.x + direction * options.step / self.steps**options.step_decay)
        average = self.averaged_x + weight * (self.x - self.averaged_x)
        self.averaged_x = average if options.averaging else self.x
        self.path = [*(self.path if len(self.path) < MAX_PATH_POINTS else self.path[::2]), self.x]

    def _move_to(self, target: Floats) -> None:
        domain, half_cell = self._domain, self._domain.integer_steps / 2
        if domain.constraints:
            normals, slacks = domain.linearize(self.design)
            target = self.design + project_step(target - self.design, normals, slacks)
        target = target.clip(half_cell, 1 - half_cell)
        self.design = domain.repair(target[None], self.design)[0]
        self.x = target.clip(self.design - half_cell, self.design + half_cell)


def difference_gradient(x: Floats, y: Floats) -> Floats:
    """Estimates the gradient from pairs of probes, as they lie after rounding and repair.

    Failed pairs are left out. One pair gives Spall's estimate: the rise over each variable's run.
    """
    half = len(y) // 2
    good = np.isfinite(y[:half]) & np.isfinite(y[half:])
    runs, rises = (x[:half] - x[half:])[good], y[:half][good] - y[half:][good]
    if not runs.any():
        return np.zeros(x.shape[1])
    if half > 1:
        return np.linalg.lstsq(runs, rises, rcond=1e-2)[0].astype(float)
    # A run that a constraint has cut to almost nothing must not pass for a steep slope.
    return rises[0] * runs[0] / np.maximum(runs[0] ** 2, np.median(runs[0][runs[0] != 0] ** 2) / 4)


def project_step(step: Floats, normals: Floats, slacks: Floats) -> Floats:
    """Returns the nearest s with normals @ s <= slacks, by Lawson and Hanson's LDP algorithm."""
    lengths = np.linalg.norm(normals, axis=1)
    excess = (normals @ step - np.maximum(slacks, 0))[lengths > 0] / lengths[lengths > 0]
    if (excess <= 0).all():
        return step
    system = np.vstack([-normals[lengths > 0].T / lengths[lengths > 0], excess - 1e-12])
    rhs = np.append(np.zeros(len(step)), 1)
    residual = system @ nnls(system, rhs, maxiter=30 * len(excess))[0] - rhs
    return step - residual[:-1] / residual[-1]
