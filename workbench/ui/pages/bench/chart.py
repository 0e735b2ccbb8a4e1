"""What the map shows: the metamodel over one or two variables, and the experiments on it."""

import math
from typing import Any

import numpy as np

from workbench.core.arrays import Floats, one_blas_thread
from workbench.core.space import Space
from workbench.lab import Advice, Experiments
from workbench.lab.rounding import format_exact, format_settings, round_settings
from workbench.ui.player.contours import shaded_contours

GRID_SIZE = 56


def chart_data(
    space: Space, maximize: bool, rows: Experiments, advice: Advice, wanted: list[int]
) -> dict[str, Any]:
    """`wanted` are the variables asked for on the axes. The others are held at the model's best."""
    free = space.free_indices.tolist()
    axes = list(dict.fromkeys([*(i for i in wanted if i in free), *free]))[:2]
    middle = round_settings(space, np.full((1, space.dimension), 0.5))[0]
    through = advice.best_predicted.x if advice.best_predicted else middle
    held = [f"{space.names[i]} = {format_exact(through[i])}" for i in free if i not in axes]
    said = (
        f"A slice through the model's best, at {', '.join(held)}. " if advice.best_predicted else ""
    )
    return {
        "axes": axes,
        "ranges": [[float(space.low[i]), float(space.high[i])] for i in axes],
        "whole": space.is_integer[axes].tolist(),
        "slice": f"{said}Experiments are drawn whatever their other settings." if held else "",
        "ground": _model_surface(space, maximize, advice, axes, through),
        "marks": _markers(space, rows, advice, axes),
    }


def _model_surface(
    space: Space, maximize: bool, advice: Advice, axes: list[int], through: Floats
) -> dict[str, Any] | None:
    if not advice.metamodel:
        return None
    nodes = [np.linspace(space.low[i], space.high[i], GRID_SIZE if axes[1:] else 200) for i in axes]
    x = np.tile(through, (math.prod(map(len, nodes)), 1))
    x[:, axes] = np.column_stack([along.ravel() for along in np.meshgrid(*nodes)])
    with one_blas_thread():
        values = advice.metamodel(x)
    if len(axes) == 1:
        return {"x": nodes[0].tolist(), "y": values.tolist()}
    thousandths = np.linspace(0, 1000, GRID_SIZE)
    relief = shaded_contours(
        thousandths, thousandths, (-values if maximize else values).reshape(GRID_SIZE, -1)
    )
    lines = np.column_stack([relief["x"], 1000 - relief["y"]]).round(1).tolist()
    path = " ".join("M" if math.isnan(u) else f"{u:g},{v:g}" for u, v in lines)
    ends = [float(values.min()), float(values.max())]
    return {
        "image": relief["image"][::-1].ravel().tolist(),
        "contours": f"M {path}".rstrip("M "),
        "ends": ends if maximize else ends[::-1],
    }


def _markers(
    space: Space, rows: Experiments, advice: Advice, axes: list[int]
) -> list[dict[str, Any]]:
    """In the order in which they are drawn."""

    def mark(kind: str, x: Floats, value: float, head: str, **more: Any) -> dict[str, Any]:
        height = value if math.isfinite(value) else None
        tip = f"{head}\n{format_settings(space, x)}"
        return {"kind": kind, "at": x[axes].tolist(), "value": height, "tip": tip, **more}

    marks, leaders = [], advice.best_measured.row_numbers if advice.best_measured else []
    for i in np.flatnonzero(advice.is_used).tolist():
        number, value = rows.row_numbers[i], float(rows.results[i])
        kind = "planned" if math.isnan(value) else "failed" if math.isinf(value) else "measured"
        head = f"Row {number}: {format_exact(value) if kind == 'measured' else kind}"
        marks.append(mark("leader" if number in leaders else kind, rows.x[i], value, head))
    for number, new in enumerate(advice.suggestions, 1):
        value = float(advice.metamodel(new.x[None])[0]) if advice.metamodel else math.nan
        marks.append(mark("next", new.x, value, f"Next {number}", number=number, why=new.kind))
    if best := advice.best_predicted:
        marks.append(mark("best", best.x, best.value, "The model's best"))
    return marks
