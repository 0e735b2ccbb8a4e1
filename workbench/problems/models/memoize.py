"""A formula on whole numbers, worked out once for each design."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from workbench.core.arrays import Floats

REMEMBERED = 2**15


def memoized_formula(value: Callable[..., float]) -> Callable[[Floats], Floats]:
    """`value`, which takes an integer for each variable, as a formula. NaN gives NaN."""
    remembered = lru_cache(REMEMBERED)(value)

    def formula(x: Floats) -> Floats:
        known, values = np.isfinite(x).all(axis=-1), np.full(np.shape(x)[:-1], np.nan)
        values[known] = [remembered(*row) for row in np.rint(x[known]).astype(int).tolist()]
        return values

    return formula
