"""Turns an expensive function of integer variables into a cached, vectorized formula."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from workbench.core.arrays import Floats

MAX_CACHED_DESIGNS = 2**15


def memoized_formula(function: Callable[..., float]) -> Callable[[Floats], Floats]:
    """Wraps a `function` that takes one integer for each variable. A point with NaN gives NaN."""
    cached = lru_cache(MAX_CACHED_DESIGNS)(function)

    def formula(x: Floats) -> Floats:
        finite, values = np.isfinite(x).all(axis=-1), np.full(np.shape(x)[:-1], np.nan)
        values[finite] = [cached(*row) for row in np.rint(x[finite]).astype(int).tolist()]
        return values

    return formula
