"""Constants of indifference-zone procedures, by quadrature."""

import math
from collections.abc import Callable
from functools import lru_cache
from numbers import Integral, Real

import numpy as np
from scipy.optimize import brentq
from scipy.special import gammainccinv, gammaincinv, ndtr

from workbench.core.arrays import Floats
from workbench.core.errors import InputError, quote

MAX_COUNT = 10**9


def rinott_constant(k: int, p: float, n0: int) -> float:
    """Rinott's (1978) h for `k` designs, confidence `p` and a first stage of `n0`."""
    _check(k, p)
    _check_count("n0", n0)
    return rinott(int(k), 1 - float(p), int(n0))


def bechhofer_constant(k: int, p: float) -> float:
    """Bechhofer's (1954) Z: the `p`-quantile of the largest of k - 1 normals correlated by 1/2.

    Some tables list √2 Z instead.
    """
    _check(k, p)
    z = np.linspace(-12, 12, 481)
    weights = np.exp(-(z**2) / 2) / np.exp(-(z**2) / 2).sum()
    return _solve(lambda c: weights @ _any_of(ndtr(-z - math.sqrt(2) * c), k - 1), 1 - p)


@lru_cache(maxsize=1024)
def rinott(k: int, error: float, n0: int) -> float:
    """h from the error rate 1 - p, which keeps its digits when it is tiny."""
    if k == 2 and n0 == 2:
        return max(2 / math.tan(math.pi * error), 0.0)
    ratios, weights = _variance_ratios(n0 - 1, min(1e-16, 1e-8 * error / k))
    precision = 1 / np.sqrt(1 / ratios[:, None] + 1 / ratios)
    return _solve(lambda h: float(weights @ _any_of(ndtr(-h * precision) @ weights, k - 1)), error)


def _variance_ratios(freedom: int, tail: float) -> tuple[Floats, Floats]:
    """Nodes and weights for χ²/ν. Equal steps in its logarithm converge exponentially."""
    half = freedom / 2
    low, high = np.log(np.array([gammaincinv(half, tail), gammainccinv(half, tail)]) / half)
    logs = np.linspace(low, high, max(int((high - low) / 0.25), 80))
    weights = np.exp(half * (logs - np.expm1(logs)))
    return np.exp(logs), weights / weights.sum()


def _any_of(chance: Floats, trials: int) -> Floats:
    """1 - (1 - chance)^trials."""
    return -np.expm1(trials * np.log1p(-np.minimum(chance, 1 - 1e-16)))


def _solve(error_at: Callable[[float], float], error: float) -> float:
    if error_at(0) <= error:
        return 0.0
    low, high = 0.0, 4.0
    while error_at(high) > error:
        low, high = high, 2 * high
    return brentq(lambda h: math.log(max(error_at(h), 1e-300) / error), low, high, rtol=1e-12)


def _check(k: int, p: float) -> None:
    _check_count("k", k)
    if not isinstance(p, Real) or not 1 / k <= p < 1:
        raise InputError(f"p must be at least 1/k = {1 / k:g} and below 1, not {quote(p)}")


def _check_count(name: str, value: int) -> None:
    if not isinstance(value, Integral) or not 2 <= value <= MAX_COUNT:
        raise InputError(
            f"{name} must be a whole number from 2 to {MAX_COUNT:,}, not {quote(value)}"
        )
