"""Coarse maps of the nonlinear constraints, so that a run can be drawn without its functions.

A map holds the constraints' values on a grid over one or two axes, with the other axes held at
the centre of the box or at the answer.
"""

from itertools import combinations

import numpy as np

from workbench.core.arrays import Floats
from workbench.core.feasibility.constraints import Nonlinear
from workbench.core.protocols import RunContext
from workbench.core.space import Space

TABLE_NAME = "constraint_maps"
MAX_AXES = 4
MAX_CONSTRAINT_ROWS = 32
"""Constraints with more values than this in all are not mapped."""


def axis_nodes(space: Space, axis: int, count: int) -> Floats:
    """Where a map's nodes lie along an axis. They repeat if it has few whole values."""
    unit = np.zeros((count, space.dimension))
    unit[:, axis] = np.linspace(1e-9, 1 - 1e-9, count)  # Many formulas fail right on a bound.
    return space.snap(unit)[:, axis]


def record_grids(context: RunContext, through: Floats) -> None:
    """Adds a map through that point for each pair of the first few axes."""
    space = context.space
    constraints = [c for c in context.domain.constraints if isinstance(c, Nonlinear)]
    if not (context.detail and space.dimension):
        return
    if not 0 < sum(len(c.low) for c in constraints) <= MAX_CONSTRAINT_ROWS:
        return
    nodes = 65 if space.dimension <= 2 else 25
    for axes in combinations(range(min(space.dimension, MAX_AXES)), min(space.dimension, 2)):
        mesh = np.meshgrid(*(axis_nodes(space, axis, nodes) for axis in axes), indexing="ij")
        unit = np.tile(through, (mesh[0].size, 1))
        unit[:, axes] = np.column_stack([along.ravel() for along in mesh])
        x, places = np.unique(space.to_user(unit), axis=0, return_inverse=True)
        values = np.hstack([_values_or_nan(c, x) for c in constraints])[places.ravel()]
        context.trace.table(TABLE_NAME).add(
            axes=axes, through=space.snap(through), values=values.reshape(*mesh[0].shape, -1)
        )


def _values_or_nan(constraint: Nonlinear, x: Floats) -> Floats:
    """A function that raises leaves a gap in its map: a picture must not end a run."""
    try:
        return constraint.values(x)
    except Exception:
        if len(x) == 1:
            return np.full((1, len(constraint.low)), np.nan)
        return np.vstack([_values_or_nan(constraint, row[None]) for row in x])
