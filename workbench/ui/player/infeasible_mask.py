"""The infeasible part of a slice, from what the trace holds about the constraints."""

from typing import Any

import numpy as np
from contourpy import FillType, contour_generator
from scipy.interpolate import RegularGridInterpolator

from workbench.core.arrays import Floats
from workbench.core.feasibility import constraint_grid
from workbench.core.feasibility.constraints import bound_violation, nonlinear_violation
from workbench.core.space import Space
from workbench.core.trace import Trace
from workbench.ui.player import region_polygons

NODES = 241


def infeasible_mask(trace: Trace, axes: list[int], through: Floats) -> dict[str, Any] | None:
    """Rings on the unit square, to fill by the even-odd rule. None if there are no constraints.

    Linear constraints are exact in any slice. `unmapped` says that the nonlinear ones are missing.
    """
    constraints, space = trace.about["constraints"], Space(**trace.about["space"])
    if not (constraints and axes):
        return None
    ticks, through = np.linspace(0, 1, NODES), space.snap(through)
    along = [constraint_grid.axis_nodes(space, axis, NODES) for axis in axes]
    mesh = np.stack(np.meshgrid(*along), axis=-1).reshape(-1, len(axes))
    worst = np.full(len(mesh), -1.0)
    for constraint in (c for c in constraints if "matrix" in c):
        worst = np.maximum(worst, _linear_violation(constraint, space, axes, through, mesh))
    nonlinear = [c for c in constraints if "matrix" not in c]
    values = _interpolate_nonlinear(trace, space, axes, through, mesh) if nonlinear else None
    if values is not None:
        for excess in nonlinear_violation(values, *_limits(nonlinear)).T:
            usual = np.median(abs(excess[np.isfinite(excess)])) if np.isfinite(excess).any() else 0
            worst = np.maximum(worst, (excess / (usual or 1.0)).clip(-1, 1))
    field = np.broadcast_to(worst.reshape(-1, NODES), (NODES, NODES))
    filled = contour_generator(ticks, ticks, field, fill_type=FillType.ChunkCombinedOffset)
    found: Any = filled.filled(1e-12, np.inf)
    (points,), (starts,) = found
    rings = [] if points is None else np.split(points, starts[1:-1])
    return {
        "rings": region_polygons.flatten_polygons(rings) if rings else None,
        "unmapped": bool(nonlinear) and values is None,
    }


def _limits(constraints: list[dict[str, Any]]) -> tuple[Floats, Floats]:
    low = [-np.inf if end is None else end for c in constraints for end in c["low"]]
    high = [np.inf if end is None else end for c in constraints for end in c["high"]]
    return np.array(low), np.array(high)


def _linear_violation(
    constraint: dict[str, Any], space: Space, axes: list[int], through: Floats, mesh: Floats
) -> Floats:
    """The worst row's distance outside. An equality or a thin band is widened until it shows."""
    matrix, worst = np.array(constraint["matrix"]), np.full(len(mesh), -1.0)
    slopes, held = space.matrix_to_unit(matrix)[0], matrix @ space.to_user(through)
    for slope, value, low, high in zip(slopes, held, *_limits([constraint]), strict=True):
        visible = 2 * np.linalg.norm((slope * (space.integer_steps == 0))[axes]) / NODES
        room = max(visible - (high - low), 0) / 2
        excess = bound_violation(
            value + (mesh - through[axes]) @ slope[axes], low - room, high + room
        )
        worst = np.maximum(worst, excess / (np.linalg.norm(slope) or 1.0) - 1e-9)
    return worst


def _interpolate_nonlinear(
    trace: Trace, space: Space, axes: list[int], through: Floats, mesh: Floats
) -> Floats | None:
    """The nonlinear constraints' values, interpolated, if this slice has a map."""
    held = np.setdiff1d(np.arange(space.dimension), axes)
    for row in range(trace.rows(constraint_grid.TABLE_NAME)):
        found = {key: column[row] for key, column in trace[constraint_grid.TABLE_NAME].items()}
        same = np.allclose(found["through"][held], through[held], rtol=0, atol=1e-6)
        if same and found["axes"].tolist() == sorted(axes):
            values = found["values"] if axes == sorted(axes) else found["values"].swapaxes(0, 1)
            grids = [
                np.unique(constraint_grid.axis_nodes(space, a, len(values)), return_index=True)
                for a in axes
            ]
            nodes, places = zip(*grids, strict=True)
            with np.errstate(all="ignore"):
                return RegularGridInterpolator(nodes, values[np.ix_(*places)])(mesh)
    return None
