"""Array types, and two small tools that the numerical code shares."""

from contextlib import AbstractContextManager
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray
from threadpoolctl import ThreadpoolController

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]


def with_capacity(array: NDArray[Any], rows: int, fill: float = 0) -> NDArray[Any]:
    """Returns `array` if it has `rows` rows, or else a copy at least twice as long."""
    if rows <= len(array):
        return array
    grown = np.full((max(rows, 2 * len(array)), *array.shape[1:]), fill, array.dtype)
    grown[: len(array)] = array
    return grown


@cache
def _blas() -> ThreadpoolController:
    return ThreadpoolController()


def one_blas_thread() -> AbstractContextManager[Any]:
    """Limits BLAS to one thread: on small matrices more cost time and change the last digits."""
    return _blas().limit(limits=1, user_api="blas")
