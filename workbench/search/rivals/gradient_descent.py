"""One descent of stochastic approximation: x ← Π(x − aₙ ĝ), as in Wang and Shi (2013)."""

import math

import numpy as np
from scipy.optimize import nnls

from workbench.core.arrays import Floats
from workbench.core.feasibility.domain import Domain
from workbench.search.rivals.stochastic_approximation_options import (
    MAX_PATH_POINTS,
    ApproximationOptions,
)

RECENCY_POWER = 3
"""Running means weigh step n as n to the power of this less 1, so that the start fades away."""


class GradientDescent:
    """The point moves freely between whole values. Only its probes and its end are rounded."""

    def __init__(
        self, x: Floats, value: float, domain: Domain, options: ApproximationOptions
    ) -> None:
        self.x = self.averaged_x = x
        self.design = x
        """A feasible design at the point, or within half a whole value of it."""
        self.mean_output = value
        """A running mean of the outputs seen on the way."""
        self.steps = 0
        self.path = [x]
        self._domain, self._options = domain, options
        self._mean_squares = np.zeros(len(x))

    @property
    def end_point(self) -> Floats:
        return self._domain.repair(self.averaged_x[None], self.design)[0]

    def probes(self, reach: float, rng: np.random.Generator) -> Floats:
        """Rows x + cₙ Δ, then rows x − cₙ Δ. A pair differs in any whole value that it probes."""
        size, domain = len(self.x), self._domain
        if self._options.probe_pairs(size) == size:  # Kiefer and Wolfowitz (1952)
            directions = np.eye(size)
        else:  # Spall (1992)
            directions = 2.0 * rng.integers(2, size=(1, size)) - 1
        distance = reach / (self.steps + 1) ** self._options.probe_decay
        offsets = directions * np.maximum(distance, 0.6 * domain.integer_steps)
        return domain.repair(self.x + np.vstack([offsets, -offsets]), self.design)

    def advance(self, gradient: Floats, x: Floats, y: Floats) -> None:
        """Takes a step, given the outputs `y` at the points `x` that the gradient came from."""
        self.steps += 1
        weight, good = RECENCY_POWER / (self.steps + RECENCY_POWER - 1), np.isfinite(y)
        self._mean_squares += weight * (gradient**2 - self._mean_squares)
        # A gain for each variable would turn the gradient, and stop it short along a constraint.
        squares = self._mean_squares.mean() if self._domain.constraints else self._mean_squares
        direction = -gradient / np.where(squares > 0, np.sqrt(squares), 1)
        if good.any():
            share = weight if math.isfinite(self.mean_output) else 1
            self.mean_output = share * y[good].mean() + (1 - share) * np.nan_to_num(
                self.mean_output
            )
        if not good.all():  # Away from failures, or back if there is nothing else.
            away = (x[good].mean(axis=0) if good.any() else self.path[0]) - x[~good].mean(axis=0)
            direction += away / (np.linalg.norm(away) or 1.0)
        self._move_to(
            self.x + direction * self._options.step / self.steps**self._options.step_decay
        )
        self.averaged_x = (
            self.averaged_x + weight * (self.x - self.averaged_x)
            if self._options.averaging
            else self.x
        )
        self.path = [*(self.path if len(self.path) < MAX_PATH_POINTS else self.path[::2]), self.x]

    def _move_to(self, target: Floats) -> None:
        domain = self._domain
        if domain.constraints:
            target = self.design + project_step(
                target - self.design, *domain.linearize(self.design)
            )
        target = target.clip(domain.integer_steps / 2, 1 - domain.integer_steps / 2)
        self.design = domain.repair(target[None], self.design)[0]
        self.x = target.clip(
            self.design - domain.integer_steps / 2, self.design + domain.integer_steps / 2
        )


def difference_gradient(x: Floats, y: Floats) -> Floats:
    """From pairs of probes, as they lie after rounding and constraints. Failed pairs are left out.

    With one pair it is Spall's estimate: the rise over each variable's own run.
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


def project_step(step: Floats, normals: Floats, room: Floats) -> Floats:
    """The nearest s with normals @ s <= room, by Lawson and Hanson's least distance programming."""
    lengths = np.linalg.norm(normals, axis=1)
    excess = (normals @ step - np.maximum(room, 0))[lengths > 0] / lengths[lengths > 0]
    if (excess <= 0).all():
        return step
    system = np.vstack([-normals[lengths > 0].T / lengths[lengths > 0], excess - 1e-12])
    wanted = np.append(np.zeros(len(step)), 1)
    residual = system @ nnls(system, wanted, maxiter=30 * len(excess))[0] - wanted
    return step - residual[:-1] / residual[-1]
