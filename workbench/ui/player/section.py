"""What the stage shows of a box of any dimension: a slice along one or two of its variables."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from workbench.core.arrays import Floats, one_blas_thread
from workbench.core.space import Space
from workbench.core.trace import Trace
from workbench.metamodels import PREDICTORS
from workbench.problems.surface import Surface
from workbench.search.golden.regions import restore
from workbench.ui.player import outlines, relief
from workbench.ui.player.veil import veil

SURFACE_NODES = 161
METAMODEL_NODES = 81
KEPT_SURFACES = 32

_reliefs: dict[str, dict[str, Any]] = {}
"""The true surfaces that were last shown, for all visitors."""


@dataclass(frozen=True)
class Viewpoint:
    axes: tuple[int, int] = (0, 1)
    centre: bool = False
    """Whether to slice through the centre, and not through the optimum or the answer."""
    maps: bool = False
    """Whether the metamodel's maps are wanted."""


class Section:
    def __init__(
        self, trace: Trace, surface: Surface | None, viewpoint: Viewpoint, done: bool = True
    ) -> None:
        self._trace, self._surface, self._viewpoint = trace, surface, viewpoint
        self._space = space = Space(**trace.about["space"])
        valid = len(set(viewpoint.axes) & set(range(space.dimension))) == 2
        self.axes = list(viewpoint.axes if valid else range(min(space.dimension, 2)))
        self.columns = space.free[self.axes].tolist() or [0]
        optima = surface.optima if surface else []
        best = np.array(optima[0], dtype=float) if optima else trace["steps"]["x"][-1]
        self.provisional = not (done or optima or viewpoint.centre) and space.dimension > 2
        """Whether it goes through an answer that may still change."""
        at_centre = viewpoint.centre or np.isnan(best).any()
        self._through = (
            space.snap(np.full(space.dimension, 0.5)) if at_centre else space.to_unit(best)
        )

    def serves(self, viewpoint: Viewpoint) -> bool:
        return (viewpoint.axes, viewpoint.centre) == (self._viewpoint.axes, self._viewpoint.centre)

    def describe(self) -> dict[str, Any]:
        space, surface = self._space, self._surface
        held = [i for i in range(len(space.names)) if i not in self.columns]
        through = space.to_user(self._through)
        view: dict[str, Any] = {
            "axes": self.axes,
            "columns": self.columns,
            "free": space.free.tolist(),
            "held": ", ".join(f"{space.names[i]} = {through[i]:.3g}" for i in held),
            "surface": None,
            "infeasible": veil(self._trace, self.axes, self._through),
        }
        if surface:
            view["surface"] = self._true_relief(surface)
        if "regions" in self._trace:
            partition = restore(dict(self._trace["regions"]))
            view["regions"] = outlines.pack(outlines.slices(partition, self.axes, self._through))
            if space.dimension > 2:
                view["shadows"] = outlines.pack(outlines.shadows(partition, self.axes))
            if "sites" in partition.columns():
                view["sites"] = partition.centres.ravel()
        return view

    def metamodel(self, trace: Trace, number: int) -> dict[str, Any]:
        """The map of that fit, with the step from which it was in use."""
        row = {key: column[number] for key, column in trace["metamodels"].items()}
        fit = trace["fits"]["value"][row["start"] : row["stop"]]
        predict = PREDICTORS[trace.about["metamodel"]]
        with one_blas_thread():
            shape = self._relief(
                lambda unit: row["centre"] + row["scale"] * predict(fit, unit), METAMODEL_NODES
            )
        return shape | {"step": int(row["step"])}

    def design(self, at: list[float]) -> list[float]:
        """The design under a click, to about a thousandth of each variable's range."""
        space = self._space
        x = space.to_user(self._through)
        x[self.columns] = at[: len(self.columns)]
        digits = [2 - math.floor(math.log10(width or 1) - 0.01) for width in space.high - space.low]
        rounded = [round(float(value), n) for value, n in zip(x, digits, strict=True)]
        return np.clip(rounded, space.low, space.high).tolist()

    def _true_relief(self, surface: Surface) -> dict[str, Any]:
        problem = self._trace.about["problem"]["problem"]
        key = repr((problem, self.axes, self._through.tolist()))
        shape = _reliefs.pop(key, None) or self._relief(
            lambda unit: surface.truth(self._space.to_user(unit)), SURFACE_NODES
        )
        _reliefs[key] = shape
        for old in list(_reliefs)[:-KEPT_SURFACES]:
            _reliefs.pop(old, None)
        return shape

    def _relief(self, function: Callable[[Floats], Floats], nodes: int) -> dict[str, Any]:
        ticks = np.linspace(0, 1, nodes if len(self.axes) == 2 else 400)
        mesh = np.stack(np.meshgrid(*[ticks] * len(self.axes)), axis=-1)
        unit = np.tile(self._through, (*mesh.shape[:-1], 1))
        unit[..., self.axes] = mesh
        values = function(unit.reshape(-1, len(self._through))).reshape(mesh.shape[:-1])
        along = [self._space.origin[axis] + ticks * self._space.widths[axis] for axis in self.axes]
        if len(along) == 1:
            return {"x": along[0], "y": values}
        return relief.shade(
            along[0], along[1], -values if self._trace.about["maximize"] else values
        )
