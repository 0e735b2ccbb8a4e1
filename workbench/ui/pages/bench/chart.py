"""Builds the data of the bench's map: the metamodel on one or two axes, and the experiments."""

import math
from typing import Any

import numpy as np

from workbench.core.arrays import Floats, one_blas_thread
from workbench.core.space import Space
from workbench.lab import Advice, Experiments
from workbench.lab.rounding import format_exact, format_settings, round_settings
from workbench.ui.player.contours import shaded_contours, slice_grid

GRID_SIZE = 56

_Json = dict[str, Any]


def chart_data(
    space: Space, maximize: bool, rows: Experiments, advice: Advice, preferred_axes: list[int]
) -> _Json:
    """Returns the map on the preferred axes, with other variables held at the model's best."""
    free = space.free_indices.tolist()
    axes = list(dict.fromkeys([*(i for i in preferred_axes if i in free), *free]))[:2]
    best = advice.best_predicted
    anchor = best.x if best else round_settings(space, np.full((1, space.dimension), 0.5))[0]
    fixed = [f"{space.names[i]} = {format_exact(anchor[i])}" for i in free if i not in axes]
    caption = f"A slice through the model's best, at {', '.join(fixed)}. " if best else ""
    return {
        "axes": axes,
        "ranges": [[float(space.low[i]), float(space.high[i])] for i in axes],
        "whole": space.is_integer[axes].tolist(),
        "slice": f"{caption}Experiments are drawn whatever their other settings." if fixed else "",
        "ground": _model_surface(space, maximize, advice, axes, anchor),
        "marks": _markers(space, rows, advice, axes),
    }


def _model_surface(
    space: Space, maximize: bool, advice: Advice, axes: list[int], anchor: Floats
) -> _Json | None:
    """Returns the predictions through `anchor`: a curve, or an image with SVG contours."""
    if not advice.metamodel:
        return None
    nodes = [np.linspace(space.low[i], space.high[i], GRID_SIZE if axes[1:] else 200) for i in axes]
    with one_blas_thread():
        values = advice.metamodel(slice_grid(anchor, axes, nodes))
    if len(axes) == 1:
        return {"x": nodes[0].tolist(), "y": values.tolist()}
    thousandths = np.linspace(0, 1000, GRID_SIZE)
    heights = (-values if maximize else values).reshape(GRID_SIZE, -1)
    shading = shaded_contours(thousandths, thousandths, heights)
    lines = np.column_stack([shading["x"], 1000 - shading["y"]]).round(1).tolist()
    path = " ".join("M" if math.isnan(u) else f"{u:g},{v:g}" for u, v in lines)
    ends = [float(values.min()), float(values.max())]
    return {
        "image": shading["image"][::-1].ravel().tolist(),
        "contours": f"M {path}".rstrip("M "),
        "ends": ends if maximize else ends[::-1],
    }


def _markers(space: Space, rows: Experiments, advice: Advice, axes: list[int]) -> list[_Json]:
    """Returns markers for the rows, the suggestions and the model's best, in drawing order."""

    def mark(kind: str, x: Floats, value: float, title: str, **extra: Any) -> _Json:
        height = value if math.isfinite(value) else None
        tip = f"{title}\n{format_settings(space, x)}"
        return {"kind": kind, "at": x[axes].tolist(), "value": height, "tip": tip, **extra}

    marks = []
    leaders = advice.best_measured.row_numbers if advice.best_measured else []
    for i in np.flatnonzero(advice.is_used).tolist():
        number, value = rows.row_numbers[i], float(rows.results[i])
        kind = "planned" if math.isnan(value) else "failed" if math.isinf(value) else "measured"
        title = f"Row {number}: {format_exact(value) if kind == 'measured' else kind}"
        marks.append(mark("leader" if number in leaders else kind, rows.x[i], value, title))
    for number, new in enumerate(advice.suggestions, 1):
        value = float(advice.metamodel(new.x[None])[0]) if advice.metamodel else math.nan
        marks.append(mark("next", new.x, value, f"Next {number}", number=number, why=new.kind))
    if best := advice.best_predicted:
        marks.append(mark("best", best.x, best.value, "The model's best"))
    return marks
