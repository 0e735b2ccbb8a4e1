"""Tools that the constants share. They work with error rates, which keep their digits when tiny."""

import math
from collections.abc import Callable

import numpy as np
from scipy.optimize import brentq
from scipy.special import gammainccinv, gammaincinv

from workbench.core.arrays import Floats


def normal_nodes(step: float = 0.05) -> tuple[Floats, Floats]:
    """Nodes and weights for a standard normal variable."""
    z = np.linspace(-12, 12, round(24 / step) + 1)
    weights = np.exp(-(z**2) / 2)
    return z, weights / weights.sum()


def variance_nodes(freedom: float, error: float, step: float = 0.25) -> tuple[Floats, Floats]:
    """Nodes and weights for χ²/ν, with tails far below `error`.

    Equal steps in its logarithm converge exponentially.
    """
    if math.isinf(freedom):
        return np.ones(1), np.ones(1)
    half, tail = freedom / 2, min(1e-16, 1e-8 * error)
    low, high = np.log(np.array([gammaincinv(half, tail), gammainccinv(half, tail)]) / half)
    logs = np.linspace(low, high, max(int((high - low) / step), 80))
    weights = np.exp(half * (logs - np.expm1(logs)))
    return np.exp(logs), weights / weights.sum()


def log_none(chance: Floats) -> Floats:
    """log(1 - chance), kept finite."""
    return np.log1p(-np.minimum(chance, 1 - 1e-16))


def any_of(chance: Floats, trials: int) -> Floats:
    """1 - (1 - chance)^trials."""
    return -np.expm1(trials * log_none(chance))


def solve(error_at: Callable[[float], float], error: float) -> float:
    """The least constant, from 0 up, at which the falling `error_at` reaches `error`."""
    if error_at(0) <= error:
        return 0.0
    low, high = 0.0, 4.0
    while error_at(high) > error:
        low, high = high, 2 * high
    return brentq(lambda h: math.log(max(error_at(h), 1e-300) / error), low, high, rtol=1e-12)
