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
from workbench.search.golden.regions import partition_from_columns
from workbench.ui.player import contours, region_polygons
from workbench.ui.player.infeasible_mask import infeasible_mask

SURFACE_NODES = 161
METAMODEL_NODES = 81
MAX_CACHED_SURFACES = 32

_surface_cache: dict[str, dict[str, Any]] = {}
"""The true surfaces that were last shown, for all visitors."""


@dataclass(frozen=True)
class SliceRequest:
    axes: tuple[int, int] = (0, 1)
    centre: bool = False
    """Whether to slice through the centre, and not through the optimum or the answer."""
    maps: bool = False
    """Whether the metamodel's maps are wanted."""


class StageSlice:
    def __init__(
        self, trace: Trace, surface: Surface | None, viewpoint: SliceRequest, done: bool = True
    ) -> None:
        self._trace, self._surface, self._request = trace, surface, viewpoint
        self._space = space = Space(**trace.about["space"])
        valid = len(set(viewpoint.axes) & set(range(space.dimension))) == 2
        self.axes = list(viewpoint.axes if valid else range(min(space.dimension, 2)))
        self.columns = space.free_indices[self.axes].tolist() or [0]
        optima = surface.optima if surface else []
        best = np.array(optima[0], dtype=float) if optima else trace["steps"]["x"][-1]
        self.is_provisional = not (done or optima or viewpoint.centre) and space.dimension > 2
        """Whether it goes through an answer that may still change."""
        at_centre = viewpoint.centre or np.isnan(best).any()
        self._through = (
            space.snap(np.full(space.dimension, 0.5)) if at_centre else space.to_unit(best)
        )

    def matches(self, viewpoint: SliceRequest) -> bool:
        return (viewpoint.axes, viewpoint.centre) == (self._request.axes, self._request.centre)

    def view_message(self) -> dict[str, Any]:
        space, surface = self._space, self._surface
        held = [i for i in range(len(space.names)) if i not in self.columns]
        through = space.to_user(self._through)
        view: dict[str, Any] = {
            "axes": self.axes,
            "columns": self.columns,
            "free": space.free_indices.tolist(),
            "held": ", ".join(f"{space.names[i]} = {through[i]:.3g}" for i in held),
            "surface": None,
            "infeasible": infeasible_mask(self._trace, self.axes, self._through),
        }
        if surface:
            view["surface"] = self._true_surface_map(surface)
        if "regions" in self._trace:
            partition = partition_from_columns(dict(self._trace["regions"]))
            view["regions"] = region_polygons.flatten_polygons(
                region_polygons.slice_regions(partition, self.axes, self._through)
            )
            if space.dimension > 2:
                view["shadows"] = region_polygons.flatten_polygons(
                    region_polygons.project_regions(partition, self.axes)
                )
            if "sites" in partition.columns():
                view["sites"] = partition.centres.ravel()
        return view

    def metamodel_map(self, trace: Trace, number: int) -> dict[str, Any]:
        """The map of that fit, with the step from which it was in use."""
        row = {key: column[number] for key, column in trace["metamodels"].items()}
        fit = trace["fits"]["value"][row["start"] : row["stop"]]
        predict = PREDICTORS[trace.about["metamodel"]]
        with one_blas_thread():
            shape = self._map_function(
                lambda unit: row["centre"] + row["scale"] * predict(fit, unit), METAMODEL_NODES
            )
        return shape | {"step": int(row["step"])}

    def design_at(self, at: list[float]) -> list[float]:
        """The design under a click, to about a thousandth of each variable's range."""
        space = self._space
        x = space.to_user(self._through)
        x[self.columns] = at[: len(self.columns)]
        digits = [2 - math.floor(math.log10(width or 1) - 0.01) for width in space.high - space.low]
        rounded = [round(float(value), n) for value, n in zip(x, digits, strict=True)]
        return np.clip(rounded, space.low, space.high).tolist()

    def _true_surface_map(self, surface: Surface) -> dict[str, Any]:
        problem = self._trace.about["problem"]["problem"]
        key = repr((problem, self.axes, self._through.tolist()))
        shape = _surface_cache.pop(key, None) or self._map_function(
            lambda unit: surface.true_value(self._space.to_user(unit)), SURFACE_NODES
        )
        _surface_cache[key] = shape
        for old in list(_surface_cache)[:-MAX_CACHED_SURFACES]:
            _surface_cache.pop(old, None)
        return shape

    def _map_function(self, function: Callable[[Floats], Floats], nodes: int) -> dict[str, Any]:
        ticks = np.linspace(0, 1, nodes if len(self.axes) == 2 else 400)
        mesh = np.stack(np.meshgrid(*[ticks] * len(self.axes)), axis=-1)
        unit = np.tile(self._through, (*mesh.shape[:-1], 1))
        unit[..., self.axes] = mesh
        values = function(unit.reshape(-1, len(self._through))).reshape(mesh.shape[:-1])
        along = [self._space.origin[axis] + ticks * self._space.widths[axis] for axis in self.axes]
        if len(along) == 1:
            return {"x": along[0], "y": values}
        return contours.shaded_contours(
            along[0], along[1], -values if self._trace.about["maximize"] else values
        )
