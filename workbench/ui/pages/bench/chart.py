"""What the map shows: the metamodel over one or two variables, and the experiments on it."""

import math
from typing import Any

import numpy as np

from workbench.core.arrays import Floats, one_blas_thread
from workbench.core.space import Space
from workbench.lab import Advice, Rows
from workbench.lab.dials import settable, setting, written
from workbench.ui.player.relief import shade

NODES = 56


def chart(
    space: Space, maximize: bool, rows: Rows, advice: Advice, wanted: list[int]
) -> dict[str, Any]:
    """`wanted` are the variables asked for on the axes. The others are held at the model's best."""
    free = space.free.tolist()
    axes = list(dict.fromkeys([*(i for i in wanted if i in free), *free]))[:2]
    middle = settable(space, np.full((1, space.dimension), 0.5))[0]
    through = advice.estimated.x if advice.estimated else middle
    held = [f"{space.names[i]} = {written(through[i])}" for i in free if i not in axes]
    said = f"A slice through the model's best, at {', '.join(held)}. " if advice.estimated else ""
    return {
        "axes": axes,
        "ranges": [[float(space.low[i]), float(space.high[i])] for i in axes],
        "whole": space.integer[axes].tolist(),
        "slice": f"{said}Experiments are drawn whatever their other settings." if held else "",
        "ground": _ground(space, maximize, advice, axes, through),
        "marks": _marks(space, rows, advice, axes),
    }


def _ground(
    space: Space, maximize: bool, advice: Advice, axes: list[int], through: Floats
) -> dict[str, Any] | None:
    if not advice.metamodel:
        return None
    nodes = [np.linspace(space.low[i], space.high[i], NODES if axes[1:] else 200) for i in axes]
    x = np.tile(through, (math.prod(map(len, nodes)), 1))
    x[:, axes] = np.column_stack([along.ravel() for along in np.meshgrid(*nodes)])
    with one_blas_thread():
        values = advice.metamodel(x)
    if len(axes) == 1:
        return {"x": nodes[0].tolist(), "y": values.tolist()}
    thousandths = np.linspace(0, 1000, NODES)
    relief = shade(thousandths, thousandths, (-values if maximize else values).reshape(NODES, -1))
    lines = np.column_stack([relief["x"], 1000 - relief["y"]]).round(1).tolist()
    path = " ".join("M" if math.isnan(u) else f"{u:g},{v:g}" for u, v in lines)
    ends = [float(values.min()), float(values.max())]
    return {
        "image": relief["image"][::-1].ravel().tolist(),
        "contours": f"M {path}".rstrip("M "),
        "ends": ends if maximize else ends[::-1],
    }


def _marks(space: Space, rows: Rows, advice: Advice, axes: list[int]) -> list[dict[str, Any]]:
    """In the order in which they are drawn."""

    def mark(kind: str, x: Floats, value: float, head: str, **more: Any) -> dict[str, Any]:
        height = value if math.isfinite(value) else None
        tip = f"{head}\n{setting(space, x)}"
        return {"kind": kind, "at": x[axes].tolist(), "value": height, "tip": tip, **more}

    marks, leaders = [], advice.measured.rows if advice.measured else []
    for i in np.flatnonzero(advice.used).tolist():
        number, value = rows.numbers[i], float(rows.results[i])
        kind = "planned" if math.isnan(value) else "failed" if math.isinf(value) else "measured"
        head = f"Row {number}: {written(value) if kind == 'measured' else kind}"
        marks.append(mark("leader" if number in leaders else kind, rows.x[i], value, head))
    for number, new in enumerate(advice.suggestions, 1):
        value = float(advice.metamodel(new.x[None])[0]) if advice.metamodel else math.nan
        marks.append(mark("next", new.x, value, f"Next {number}", number=number, why=new.kind))
    if best := advice.estimated:
        marks.append(mark("best", best.x, best.value, "The model's best"))
    return marks
