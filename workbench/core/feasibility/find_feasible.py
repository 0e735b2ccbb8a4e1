"""Finding a first feasible point where random draws find none, or saying why there is none."""

from collections.abc import Callable, Sequence

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp

from workbench.core.arrays import Floats
from workbench.core.errors import InputError
from workbench.core.feasibility.constraints import Constraint, Linear
from workbench.core.feasibility.equalities import LinearEqualities
from workbench.core.space import Space

MIN_WIDTH = 1e-6
"""A feasible set must be wider than this share of the box, in every direction left to it."""
POPULATION = 48
MAX_STALLED = 30
STARTS = 4
MAX_SOLVER_SECONDS = 5


def find_points(
    constraints: Sequence[Constraint], space: Space, rng: np.random.Generator
) -> Floats:
    """At least one feasible row of the cube."""
    found = _search(constraints, space, rng, STARTS)
    if not len(found):
        proved = not len(_chebyshev_centre(_linear_only(constraints), space))
        suspects = _linear_only(constraints) if proved else constraints
        raise infeasible_error(
            suspects, lambda one: bool(len(_search([one], space, rng, 1))), proved
        )
    return found


def infeasible_error(
    constraints: Sequence[Constraint], can_hold: Callable[[Constraint], bool], proved: bool
) -> InputError:
    """Names the constraints that fail even alone, or else all of them."""
    alone = [c for c in constraints if len(constraints) == 1 or not can_hold(c)]
    names = " or ".join(c.name for c in alone)
    names = names or " and ".join(c.name for c in constraints) + " together"
    if proved:
        return InputError(f"no design is feasible: nothing within the bounds satisfies {names}")
    return InputError(
        f"no feasible design was found: nothing that was tried satisfies {names}. The feasible "
        "set is empty or tiny: check the limits, or narrow the bounds around a feasible design"
    )


def too_thin_error(constraints: Sequence[Constraint]) -> InputError:
    return InputError(
        f"the feasible set of {' and '.join(c.name for c in constraints)} is too tiny to search: "
        f"it is thinner than {MIN_WIDTH:g} of the bounds. Narrow the bounds, give a linear "
        "equality as one LinearConstraint with lb equal to ub, or eliminate a variable"
    )


def _linear_only(constraints: Sequence[Constraint]) -> list[Linear]:
    return [c for c in constraints if isinstance(c, Linear)]


def _search(
    constraints: Sequence[Constraint], space: Space, rng: np.random.Generator, restarts: int
) -> Floats:
    linear = _linear_only(constraints)
    deepest, equalities = _chebyshev_centre(linear, space), LinearEqualities(linear, space)
    if not len(deepest):
        return deepest

    def judge(x: Floats) -> tuple[Floats, Floats]:
        x = equalities.snap(equalities.project(x))
        return x, np.hstack([c.violation(space.to_user(x)) for c in constraints]).clip(0, 1e100)

    start, excess = judge(deepest)
    if len(linear) == len(constraints) and not excess.any():
        return start
    found = [_minimize_violation(judge, start, rng)]
    if len(found[0]):  # Other starts may find other pieces of the set.
        found += [_minimize_violation(judge, start[:0], rng)[:1] for _ in range(restarts - 1)]
    return np.vstack([piece[:1] for piece in found])


def _chebyshev_centre(linear: Sequence[Linear], space: Space) -> Floats:
    """The centre of the largest ball within linear constraints, as a row: none if they conflict.

    The unknowns are the continuous axes, the number of steps along each integer axis, and the
    radius. The ball lies in the continuous axes, and within the equalities.
    """
    size, whole = space.dimension, space.integer_steps > 0
    if not linear:
        return np.full((1, size), 0.5)
    scaled, rest = space.matrix_to_unit(np.vstack([c.matrix for c in linear]))
    rows = np.vstack([scaled, np.eye(size)])
    low = np.concatenate([np.concatenate([c.low for c in linear]) - rest, np.zeros(size)])
    high = np.concatenate([np.concatenate([c.high for c in linear]) - rest, np.ones(size)])
    tangents = LinearEqualities(linear, space).tangents
    reach = np.linalg.norm(rows[:, ~whole] @ tangents, axis=1) * (low < high)
    stride, shift = np.where(whole, space.integer_steps, 1), rows @ (space.integer_steps / 2)
    rows = rows * stride
    scale = abs(rows).max(axis=1, keepdims=True)
    scale[scale == 0] = 1
    limits = [
        LinearConstraint(np.c_[rows, -reach] / scale, (low - shift) / scale[:, 0], np.inf),
        LinearConstraint(np.c_[rows, reach] / scale, -np.inf, (high - shift) / scale[:, 0]),
    ]
    solution = milp(
        np.r_[np.zeros(size), -1],
        integrality=np.r_[whole, False],
        bounds=Bounds(0, np.r_[np.where(whole, space.widths - 1, 1), 1]),
        constraints=limits,
        options={"time_limit": MAX_SOLVER_SECONDS, "mip_rel_gap": 0.5},
    )
    if solution.x is None:
        return np.full((int(solution.status != 2), size), 0.5)  # 2: proved infeasible.
    if solution.success and tangents.size and 2 * solution.x[-1] < MIN_WIDTH:
        raise too_thin_error(linear)
    return (solution.x[:-1] * stride + space.integer_steps / 2)[None]


def _minimize_violation(
    judge: Callable[[Floats], tuple[Floats, Floats]], known: Floats, rng: np.random.Generator
) -> Floats:
    """Differential evolution on the total violation, until some rows have none or it stalls."""
    size = known.shape[1]
    x, excess = judge(np.vstack([known, rng.random((POPULATION - len(known), size))]))
    usual = [column[(column > 0) & (column < 1e100)] for column in excess.T]
    scales = np.array([max(np.median(some), 1e-100) if len(some) else 1 for some in usual])
    violation, record, stalled = (excess / scales).sum(axis=1), np.inf, 0
    for _ in range(100 + 10 * size):
        stalled = 0 if violation.min() < 0.99 * record else stalled + 1
        record = record if stalled else violation.min()
        if record == 0 or stalled > MAX_STALLED:
            break
        leaders = x[rng.choice(violation.argsort(kind="stable")[: POPULATION // 5], POPULATION)]
        step = leaders - x + rng.permutation(x) - rng.permutation(x)
        step *= rng.uniform(0.4, 1, (POPULATION, 1)) * (rng.random(x.shape) < 0.9)
        trial, excess = judge((x + step).clip(x / 2, (1 + x) / 2))
        tried = (excess / scales).sum(axis=1)
        better = tried <= violation
        x[better], violation[better] = trial[better], tried[better]
    return x[violation == 0]
