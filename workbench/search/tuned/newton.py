"""The lowest point of a model's mean within reach, by damped Newton steps."""

import numpy as np
from scipy.optimize import nnls

from workbench.core.arrays import Bools, Floats
from workbench.core.feasibility.domain import Domain
from workbench.metamodels.additive_gp import AdditiveGP

DAMPING = np.geomspace(1e-3, 1e2, 11)[:, None]
NEWTON_ROUNDS = 2


def minimize_mean(model: AdditiveGP, start: Floats, reach: float, domain: Domain) -> Floats:
    """A feasible point at most about `reach` from the feasible `start`, in the model's frame."""
    whole = domain.integer_steps > 0
    x, lowest = start, model.mean(start[None])[0]
    # Once the integers are rounded, the other variables are fitted to them.
    movable = [np.ones(len(x), dtype=bool)] * NEWTON_ROUNDS + [~whole] * bool(whole.any())
    for free in movable:
        steps = _damped_steps(model, x, reach, free, domain)
        if not len(steps):
            continue
        offsets = (x + steps).clip(0, 1) - start
        lengths = np.linalg.norm(offsets @ model.frame.axes, axis=1, keepdims=True)
        trials = domain.repair(start + offsets * reach / np.maximum(lengths, reach), x)
        means = model.mean(trials)
        if means.min() < lowest:
            x, lowest = trials[means.argmin()], means.min()
    return x


def _damped_steps(
    model: AdditiveGP, x: Floats, reach: float, free: Bools, domain: Domain
) -> Floats:
    """A step for each damping, from nearly Newton's to a short one down the gradient."""
    gradient, hessian = model.derivatives(x)
    if not domain.constraints:
        free = free & ~((x <= 0) & (gradient > 0)) & ~((x >= 1) & (gradient < 0))
    if not np.any(gradient[free]):
        return np.empty((0, len(x)))
    # Rows of `basis` are the Hessian's eigenvectors, of length 1 in the frame.
    whiten = np.linalg.inv(np.linalg.qr(model.frame.axes[free].T, mode="r")).T
    curvatures, vectors = np.linalg.eigh(whiten @ hessian[np.ix_(free, free)] @ whiten.T)
    basis = np.zeros((len(curvatures), len(x)))
    basis[:, free] = vectors.T @ whiten
    slopes = basis @ gradient
    stiffness = np.maximum(curvatures, 0) + DAMPING * (np.linalg.norm(slopes) / reach + 1e-100)
    moves = -slopes / stiffness
    if domain.constraints:
        normals, room = domain.linearize(x)
        moves = [
            _project_step(m, s, normals @ basis.T, room)
            for m, s in zip(moves, stiffness, strict=True)
        ]
    return np.array(moves) @ basis


def _project_step(move: Floats, stiffness: Floats, normals: Floats, room: Floats) -> Floats:
    """The move that costs least, by `stiffness`, to be changed to so that normals @ move <= room.

    This is a least-distance problem, which non-negative least squares solves (Lawson and Hanson).
    """
    give = np.sqrt(stiffness.min() / stiffness)
    rows = np.column_stack([-normals * give, normals @ move - room])
    rows /= np.linalg.norm(rows[:, :-1], axis=1, keepdims=True) + 1e-12
    shortfall = rows[:, -1].max()
    if shortfall <= 0:
        return move
    rows[:, -1] /= shortfall
    target = np.append(np.zeros(len(move)), 1)
    try:
        rest = rows.T @ nnls(rows.T, target)[0] - target
    except RuntimeError:  # It ran out of iterations. The trial is pulled into the domain anyway.
        return move
    return move - shortfall * give * rest[:-1] / rest[-1] if rest[-1] < -1e-12 else move
