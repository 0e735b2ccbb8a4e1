"""The procedures' critical values, by quadrature.

They are found from the error rate, `error` = 1 - p, which keeps its digits when it is tiny. The two
functions named `..._constant` are the public forms, which take p and check their arguments.
"""

import math
from collections import Counter
from collections.abc import Callable
from functools import lru_cache
from numbers import Integral, Real

import numpy as np
from scipy.optimize import brentq
from scipy.special import betaln, gammainccinv, gammaincinv, ndtr, stdtr, stdtrit

from workbench.core.arrays import Floats
from workbench.core.errors import InputError, quote

MAX_COUNT = 10**9
MAX_DISTINCT_SIZES = 4
MAX_SIZE_RATIO = 30


def rinott_constant(k: int, p: float, n0: int) -> float:
    """Returns Rinott's (1978) h for `k` designs, confidence `p` and a first stage of `n0`."""
    _check_arguments(k, p, n0)
    return rinott(int(k), 1 - float(p), int(n0))


def bechhofer_constant(k: int, p: float) -> float:
    """Returns Bechhofer's (1954) Z for `k` designs and confidence `p`. Some tables list √2 Z.

    It is the `p`-quantile of the largest of k - 1 standard normals with correlation 1/2.
    """
    _check_arguments(k, p)
    return bechhofer(int(k), 1 - float(p))


@lru_cache(maxsize=1024)
def bechhofer(k: int, error: float) -> float:
    z, weights = _normal_nodes()
    return _solve(lambda c: float(weights @ _any_of(ndtr(-z - math.sqrt(2) * c), k - 1)), error)


@lru_cache(maxsize=1024)
def rinott(k: int, error: float, n0: int) -> float:
    if k == 2 and n0 == 2:
        return max(2 / math.tan(math.pi * error), 0.0)
    ratios, weights = _variance_nodes(n0 - 1, error / k)
    precision = 1 / np.sqrt(1 / ratios[:, None] + 1 / ratios)
    return _solve(lambda h: float(weights @ _any_of(ndtr(-h * precision) @ weights, k - 1)), error)


@lru_cache(maxsize=1024)
def dudewicz_dalal(k: int, error: float, n0: int) -> float:
    """Returns h₁, at which one Student variable plus h₁ exceeds k - 1 others with probability p."""
    simpson = np.array([1, *[4, 2] * 999, 4, 1]) / 3

    def error_at(h: float) -> float:
        # The integrand changes quickly near 0 and -h. Nodes spread from each, and meet halfway.
        u, step = np.linspace(-60, math.asinh(h / 2), len(simpson), retstep=True)
        offset = np.sinh(u)
        halves = [
            np.exp(t_log_density(t, n0 - 1)) * _any_of(stdtr(n0 - 1, -lead), k - 1)
            for t, lead in ((-offset, h - offset), (offset - h, offset))
        ]
        return float(step * (simpson * np.cosh(u)) @ (halves[0] + halves[1]))

    return _solve(error_at, error)


@lru_cache(maxsize=1024)
def dunnett(control: int, others: tuple[int, ...], dof: float, error: float, sides: int) -> float:
    """Returns Dunnett's d, for comparing samples of the sizes `others` with one of size `control`.

    Beyond `MAX_DISTINCT_SIZES` or `MAX_SIZE_RATIO` it is the slightly larger constant of
    independent comparisons, which holds by the inequalities of Slepian and Šidák.
    """
    sizes = Counter(others)
    if len(sizes) > MAX_DISTINCT_SIZES or max(sizes) > MAX_SIZE_RATIO * control:
        return upper_t_quantile(split_error(error, len(others)) / sides, dof)
    z, z_weights = _normal_nodes(0.2 * math.sqrt(control / (control + max(sizes))))
    ratios, weights = _variance_nodes(dof, error / len(others))

    def error_at(d: float) -> float:
        bound, log_coverage = d * np.sqrt(ratios)[:, None], np.zeros((len(ratios), len(z)))
        for size, times in sizes.items():
            shift, width = z * math.sqrt(size / control), bound * math.sqrt(1 + size / control)
            miss = ndtr(shift - width) + (ndtr(-shift - width) if sides == 2 else 0)
            log_coverage += times * _log_complement(miss)
        return float(weights @ -np.expm1(log_coverage) @ z_weights)

    return _solve(error_at, error)


@lru_cache(maxsize=1024)
def tukey(k: int, dof: float, error: float) -> float:
    """Returns the studentized range q. Unlike SciPy's, it is fast and takes tiny error rates."""
    z, z_weights = _normal_nodes(0.1)
    ratios, weights = _variance_nodes(dof, error / k, step=0.125)
    above = ndtr(-z)
    minimum = k * above ** (k - 1) * z_weights  # The distribution of the smallest of the k.
    s = np.sqrt(ratios)[:, None]
    return _solve(lambda q: weights @ _any_of(ndtr(-z - q * s) / above, k - 1) @ minimum, error)


def split_error(error: float, parts: int) -> float:
    """Returns the error rate for each of some independent parts, so that the whole has `error`."""
    return -math.expm1(math.log1p(-error) / parts)


def upper_t_quantile(error: float, dof: float) -> float:
    """Returns Student's upper quantile, or 0 if that is negative."""
    return -float(stdtrit(dof, min(error, 0.5)))


def t_log_density(t: Floats, dof: Floats | float) -> Floats:
    return -(dof + 1) / 2 * np.log1p(t**2 / dof) - (np.log(dof) / 2 + betaln(0.5, dof / 2))


def _normal_nodes(step: float = 0.05) -> tuple[Floats, Floats]:
    """Returns quadrature nodes and weights for a standard normal variable."""
    z = np.linspace(-12, 12, round(24 / step) + 1)
    weights = np.exp(-(z**2) / 2)
    return z, weights / weights.sum()


def _variance_nodes(dof: float, error: float, step: float = 0.25) -> tuple[Floats, Floats]:
    """Returns quadrature nodes and weights for χ²/ν, leaving out tails far below `error`."""
    if math.isinf(dof):
        return np.ones(1), np.ones(1)
    shape, tail = dof / 2, min(1e-16, 1e-8 * error)
    low, high = np.log(np.array([gammaincinv(shape, tail), gammainccinv(shape, tail)]) / shape)
    # Equal steps in the logarithm converge exponentially.
    logs = np.linspace(low, high, max(int((high - low) / step), 80))
    weights = np.exp(shape * (logs - np.expm1(logs)))
    return np.exp(logs), weights / weights.sum()


def _log_complement(probability: Floats) -> Floats:
    """Returns log(1 - probability), kept finite."""
    return np.log1p(-np.minimum(probability, 1 - 1e-16))


def _any_of(probability: Floats, trials: int) -> Floats:
    """Returns 1 - (1 - probability)^trials."""
    return -np.expm1(trials * _log_complement(probability))


def _solve(error_at: Callable[[float], float], error: float) -> float:
    """Returns the least constant, from 0 up, at which the decreasing `error_at` reaches `error`."""
    if error_at(0) <= error:
        return 0.0
    low, high = 0.0, 4.0
    while error_at(high) > error:
        low, high = high, 2 * high
    return brentq(lambda h: math.log(max(error_at(h), 1e-300) / error), low, high, rtol=1e-12)


def _check_arguments(k: int, p: float, n0: int = 2) -> None:
    for name, count in (("k", k), ("n0", n0)):
        if not isinstance(count, Integral) or not 2 <= count <= MAX_COUNT:
            expected = f"a whole number from 2 to {MAX_COUNT:,}"
            raise InputError(f"{name} must be {expected}, not {quote(count)}")
    if not isinstance(p, Real) or not 1 / k <= p < 1:
        raise InputError(f"p must be at least 1/k = {1 / k:g} and below 1, not {quote(p)}")
