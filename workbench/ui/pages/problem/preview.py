"""Builds a formula's preview: a contour map, a cross-section with replications, and a summary."""

from collections.abc import Generator, Sequence
from typing import Any

import numpy as np

from workbench.core.arrays import Floats
from workbench.core.errors import InputError
from workbench.core.problem import as_objective
from workbench.core.space import Space
from workbench.problems.noise import Noise
from workbench.problems.surface import Surface
from workbench.ui.player import contours
from workbench.ui.player.formatting import format_number

MAP_NODES = 141
CUT_NODES = 401
REPLICATIONS = 120
SAMPLE_SIZE = 4096
POINTS_PER_STEP = 2048
MAX_PLOTTED = 1e300
"""Values are clipped to this size, so that their differences are finite."""


def build_preview(
    surface: Surface, noise: Noise, preferred_axes: Sequence[str]
) -> Generator[None, None, dict[str, Any]]:
    """Returns the preview's data for the browser, yielding between pieces of work.

    Variables on neither axis are held at their midpoints. The cross-section passes through the
    map's best node.
    """
    space, rng = surface.space, np.random.default_rng(0)
    if not space.dimension:
        raise InputError("every low equals its high, so there is nothing to search")
    names = [name for name in (*preferred_axes, *space.free_names) if name in space.free_names]
    axes = [space.free_names.index(name) for name in dict.fromkeys(names)][:2]
    limits = [(space.origin[axis], space.origin[axis] + space.widths[axis]) for axis in axes]
    anchor = np.full(space.dimension, 0.5)
    preview: dict[str, Any] = {"free": space.free_names, "ends": limits}
    preview["axes"] = [space.free_names[axis] for axis in axes]
    preview["held"] = _describe_fixed(space, anchor, axes)
    preview["better"] = "higher" if surface.maximize else "lower"
    values = [(yield from _evaluate(surface, rng.random((SAMPLE_SIZE, space.dimension))))]

    if len(axes) == 2:
        unit = contours.slice_grid(anchor, axes, [np.linspace(0, 1, MAP_NODES)] * 2)
        values.append((yield from _evaluate(surface, unit)))
        losses = (-values[-1] if surface.maximize else values[-1]).reshape(MAP_NODES, MAP_NODES)
        x, y = (np.linspace(*pair, MAP_NODES) for pair in limits)
        preview["map"] = contours.shaded_contours(x, y, losses)
        holes = contours.rings_above(x, y, np.isnan(losses) * 1.0, 0.5)
        preview["holes"] = [ring.ravel() for ring in holes]
        if not np.isnan(losses).all():
            anchor = space.snap(unit[np.nanargmin(losses)])
        preview["best"] = space.to_user(anchor)[space.free_indices[axes]].tolist()
        preview["cut_at"] = f"{preview['axes'][1]} = {format_number(preview['best'][1])}"
        yield

    unit = np.tile(anchor, (CUT_NODES + REPLICATIONS, 1))
    unit[:, axes[0]] = [*np.linspace(0, 1, CUT_NODES), *rng.random(REPLICATIONS)]
    values.append((yield from _evaluate(surface, unit[:CUT_NODES])))
    preview["cut"] = {"x": np.linspace(*limits[0], CUT_NODES), "y": values[-1]}
    problem, designs = surface.to_problem(noise), space.to_user(unit[CUT_NODES:])
    observations = []
    for design in designs:
        with np.errstate(all="ignore"):
            observations.append(as_objective(problem.simulate(design, rng)))
        yield
    positions = designs[:, space.free_indices[axes[0]]].copy()
    preview["dots"] = {"x": positions, "y": np.clip(observations, -MAX_PLOTTED, MAX_PLOTTED)}
    return preview | {"summary": _summarize(values[0], np.concatenate(values), noise)}


def _evaluate(surface: Surface, unit: Floats) -> Generator[None, None, Floats]:
    space, parts = surface.space, []
    for start in range(0, len(unit), POINTS_PER_STEP):
        parts.append(surface.true_value(space.to_user(unit[start : start + POINTS_PER_STEP])))
        yield
    return np.concatenate(parts).clip(-MAX_PLOTTED, MAX_PLOTTED) + 0.0  # Turns -0.0 into 0.0.


def _describe_fixed(space: Space, anchor: Floats, axes: list[int]) -> str:
    """Returns the values of the variables on neither axis, as in "z = 2"."""
    x = space.to_user(anchor)
    fixed = [i for i in range(len(x)) if i not in space.free_indices[axes]]
    return ", ".join(f"{space.names[i]} = {format_number(x[i])}" for i in fixed)


def _summarize(sample: Floats, values: Floats, noise: Noise) -> str:
    """Describes the range of all `values`, the noise, and the NaN share of a uniform `sample`."""
    if np.isnan(values).all():
        raise InputError("the formula has no value at any design that was tried: move the bounds")
    low, high, level = np.nanmin(values), np.nanmax(values), noise.level
    sentences = [f"The values seen run from {format_number(low)} to {format_number(high)}."]
    if low == high:
        sentences = [f"Every value seen is {format_number(low)}."]
    elif level:
        where = " at the best design" if noise.growth == "growing" else ""
        share = _format_percent(level / float(high - low))
        noise_sd = format_number(level)
        sentences.append(f"The noise's deviation{where}, {noise_sd}, is {share} of that range.")
    if not level:
        sentences.append("There is no noise.")
    if np.isnan(values).any():
        share = _format_percent(np.isnan(sample).mean())
        consequence = "where replications count as failed"
        sentences.append(f"It has no value in {share} of the box, {consequence}.")
    return " ".join(sentences)


def _format_percent(share: float) -> str:
    return "under 0.1%" if share < 0.001 else f"{format_number(float(f'{100 * share:.2g}'))}%"
