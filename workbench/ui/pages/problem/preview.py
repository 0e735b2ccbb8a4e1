"""A formula at a glance: a map, a cut through it with replications, and the figures of both."""

from collections.abc import Generator, Sequence
from typing import Any

import numpy as np
from contourpy import FillType, contour_generator

from workbench.core.arrays import Floats
from workbench.core.errors import InputError
from workbench.core.problem import as_objective
from workbench.problems.noise import Noise
from workbench.problems.surface import Surface
from workbench.ui.player import contours
from workbench.ui.player.formatting import format_number

NODES = 141
CUT_NODES = 401
REPLICATIONS = 120
SAMPLE = 4096
CHUNK = 2048
HUGE = 1e300
"""Values are drawn up to here, so that their differences are finite."""


def preview(
    surface: Surface, noise: Noise, wanted: Sequence[str]
) -> Generator[None, None, dict[str, Any]]:
    """It yields between pieces of work. Variables that are not shown are held at their middles."""
    space, rng = surface.space, np.random.default_rng(0)
    if not space.dimension:
        raise InputError("every low equals its high, so there is nothing to search")
    names = [name for name in (*wanted, *space.free_names) if name in space.free_names]
    axes = [space.free_names.index(name) for name in dict.fromkeys(names)][:2]
    ends = [(space.origin[axis], space.origin[axis] + space.widths[axis]) for axis in axes]
    through = np.full(space.dimension, 0.5)
    shown: dict[str, Any] = {
        "free": space.free_names, "axes": [space.free_names[axis] for axis in axes], "ends": ends,
        "held": _held(surface, through, axes), "better": "higher" if surface.maximize else "lower",
    }  # fmt: skip
    seen = [(yield from _values(surface, rng.random((SAMPLE, space.dimension))))]

    if len(axes) == 2:
        ticks = np.linspace(0, 1, NODES)
        unit = np.tile(through, (NODES * NODES, 1))
        unit[:, axes] = np.stack(np.meshgrid(ticks, ticks), axis=-1).reshape(-1, 2)
        seen.append((yield from _values(surface, unit)))
        losses = (-seen[-1] if surface.maximize else seen[-1]).reshape(NODES, NODES)
        x, y = (np.linspace(*pair, NODES) for pair in ends)
        shown |= {
            "map": contours.shaded_contours(x, y, losses),
            "holes": _holes(x, y, np.isnan(losses)),
        }
        if not np.isnan(losses).all():
            through = space.snap(unit[np.nanargmin(losses)])
        shown["best"] = space.to_user(through)[space.free_indices[axes]].tolist()
        shown["cut_at"] = f"{shown['axes'][1]} = {format_number(shown['best'][1])}"
        yield

    unit = np.tile(through, (CUT_NODES + REPLICATIONS, 1))
    unit[:, axes[0]] = [*np.linspace(0, 1, CUT_NODES), *rng.random(REPLICATIONS)]
    seen.append((yield from _values(surface, unit[:CUT_NODES])))
    shown["cut"] = {"x": np.linspace(*ends[0], CUT_NODES), "y": seen[-1]}
    problem, designs, drawn = surface.to_problem(noise), space.to_user(unit[CUT_NODES:]), []
    for design in designs:
        with np.errstate(all="ignore"):
            drawn.append(as_objective(problem.simulate(design, rng)))
        yield
    shown["dots"] = {
        "x": designs[:, space.free_indices[axes[0]]].copy(),
        "y": np.clip(drawn, -HUGE, HUGE),
    }
    return shown | {"summary": _summary(seen[0], np.concatenate(seen), noise)}


def _values(surface: Surface, unit: Floats) -> Generator[None, None, Floats]:
    space, parts = surface.space, []
    for start in range(0, len(unit), CHUNK):
        parts.append(surface.true_value(space.to_user(unit[start : start + CHUNK])))
        yield
    return np.concatenate(parts).clip(-HUGE, HUGE) + 0.0  # Adding zero turns -0.0 into 0.0.


def _held(surface: Surface, through: Floats, axes: list[int]) -> str:
    space = surface.space
    pairs = enumerate(zip(space.names, space.to_user(through), strict=True))
    return ", ".join(
        f"{name} = {format_number(x)}"
        for i, (name, x) in pairs
        if i not in space.free_indices[axes]
    )


def _holes(x: Floats, y: Floats, missing: Any) -> list[Floats]:
    """Rings around the nodes that have no value, each as x, y, x, y and so on."""
    areas: Any = contour_generator(x, y, missing * 1.0, fill_type=FillType.ChunkCombinedOffset)
    (points,), (starts,) = areas.filled(0.5, 2)
    return [] if points is None else [ring.ravel() for ring in np.split(points, starts[1:-1])]


def _summary(sample: Floats, seen: Floats, noise: Noise) -> str:
    """`sample` is uniform over the box, and `seen` is every value that was worked out."""
    if np.isnan(seen).all():
        raise InputError("the formula has no value at any design that was tried: move the bounds")
    low, high, level = np.nanmin(seen), np.nanmax(seen), noise.level
    said = [f"The values seen run from {format_number(low)} to {format_number(high)}."]
    if low == high:
        said = [f"Every value seen is {format_number(low)}."]
    elif level:
        where = " at the best design" if noise.growth == "growing" else ""
        share = _percent(level / float(high - low))
        said.append(
            f"The noise's deviation{where}, {format_number(level)}, is {share} of that range."
        )
    if not level:
        said.append("There is no noise.")
    if np.isnan(seen).any():
        share = _percent(np.isnan(sample).mean())
        said.append(f"It has no value in {share} of the box, where replications count as failed.")
    return " ".join(said)


def _percent(share: float) -> str:
    return "under 0.1%" if share < 0.001 else f"{format_number(float(f'{100 * share:.2g}'))}%"
