"""Grey shades and contours for a field of values."""

from typing import Any

import numpy as np
from contourpy import LineType, contour_generator

from workbench.core.arrays import Floats

CONTOURS = 11


def shade(x: Floats, y: Floats, values: Floats) -> dict[str, Any]:
    """An image from 0 (lowest) to 255, and contours as one line broken by NaN.

    Height is part value and part rank. By value alone, steep walls would leave the interesting
    valley in one flat shade.
    """
    distinct = np.unique(values)
    if len(distinct) < 2 or not np.isfinite(distinct).all():
        return {"image": np.zeros(values.shape, np.uint8), "x": np.empty(0), "y": np.empty(0)}
    ranks = np.linspace(0, 1, 41)
    by_rank = np.interp(values, np.quantile(distinct, ranks), ranks)
    height = 0.6 * by_rank + 0.4 * (values - distinct[0]) / np.ptp(distinct)
    lines = contour_generator(x, y, height, line_type=LineType.ChunkCombinedNan)
    pieces: list[Any] = []
    for level in np.linspace(0.02, 0.95, CONTOURS):
        ((chunk,),) = lines.lines(level)  # type: ignore[misc]
        pieces += [] if chunk is None else [chunk, np.full((1, 2), np.nan)]
    path = np.vstack(pieces)
    return {
        "image": (255 * height).astype(np.uint8),
        "x": path[:, 0].copy(),
        "y": path[:, 1].copy(),
    }
