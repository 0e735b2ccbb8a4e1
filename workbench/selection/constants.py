"""The procedures' constants, by quadrature. `error` is 1 - p."""

import math
from collections import Counter
from functools import lru_cache
from numbers import Integral, Real

import numpy as np
from scipy.special import betaln, ndtr, stdtr, stdtrit

from workbench.core.arrays import Floats
from workbench.core.errors import InputError, quote
from workbench.selection.quadrature import any_of, log_none, normal_nodes, solve, variance_nodes

MAX_COUNT = 10**9
MAX_DISTINCT_SIZES = 4
"""Dunnett's constant is exact for this many distinct sample sizes, within this ratio:"""
MAX_SIZE_RATIO = 30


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
    return bechhofer(int(k), 1 - float(p))


@lru_cache(maxsize=1024)
def bechhofer(k: int, error: float) -> float:
    z, weights = normal_nodes()
    return solve(lambda c: float(weights @ any_of(ndtr(-z - math.sqrt(2) * c), k - 1)), error)


@lru_cache(maxsize=1024)
def rinott(k: int, error: float, n0: int) -> float:
    if k == 2 and n0 == 2:
        return max(2 / math.tan(math.pi * error), 0.0)
    ratios, weights = variance_nodes(n0 - 1, error / k)
    precision = 1 / np.sqrt(1 / ratios[:, None] + 1 / ratios)
    return solve(lambda h: float(weights @ any_of(ndtr(-h * precision) @ weights, k - 1)), error)


@lru_cache(maxsize=1024)
def dudewicz_dalal(k: int, error: float, n0: int) -> float:
    """h₁, at which one Student variable plus h₁ exceeds k - 1 others with probability p."""
    freedom = n0 - 1
    simpson = np.array([1, *[4, 2] * 999, 4, 1]) / 3

    def error_at(h: float) -> float:
        # The integrand changes quickly near 0 and -h. Nodes spread from each, and meet halfway.
        u, step = np.linspace(-60, math.asinh(h / 2), len(simpson), retstep=True)
        out = np.sinh(u)
        halves = [
            np.exp(t_log_density(t, freedom)) * any_of(stdtr(freedom, -lead), k - 1)
            for t, lead in ((-out, h - out), (out - h, out))
        ]
        return float(step * (simpson * np.cosh(u)) @ (halves[0] + halves[1]))

    return solve(error_at, error)


@lru_cache(maxsize=1024)
def dunnett(
    control: int, others: tuple[int, ...], freedom: float, error: float, sides: int
) -> float:
    """Dunnett's d, for comparing samples of the sizes `others` with one of size `control`.

    For very mixed sizes it is the slightly larger constant of independent comparisons, which
    holds by the inequalities of Slepian and Šidák.
    """
    sizes = Counter(others)
    if len(sizes) > MAX_DISTINCT_SIZES or max(sizes) > MAX_SIZE_RATIO * control:
        return t_quantile(split_error(error, len(others)) / sides, freedom)
    z, weights = normal_nodes(0.2 * math.sqrt(control / (control + max(sizes))))
    ratios, chances = variance_nodes(freedom, error / len(others))

    def error_at(d: float) -> float:
        bound, none = d * np.sqrt(ratios)[:, None], np.zeros((len(ratios), len(z)))
        for size, times in sizes.items():
            shared, own = z * math.sqrt(size / control), bound * math.sqrt(1 + size / control)
            miss = ndtr(shared - own) + (ndtr(-shared - own) if sides == 2 else 0)
            none += times * log_none(miss)
        return float(chances @ -np.expm1(none) @ weights)

    return solve(error_at, error)


@lru_cache(maxsize=1024)
def tukey(k: int, freedom: float, error: float) -> float:
    """The studentized range q. Unlike SciPy's, it takes milliseconds and tiny error rates."""
    z, weights = normal_nodes(0.1)
    ratios, chances = variance_nodes(freedom, error / k, step=0.125)
    above = ndtr(-z)
    least = k * above ** (k - 1) * weights  # Where the least of the k lies.
    spreads = np.sqrt(ratios)[:, None]
    return solve(lambda q: chances @ any_of(ndtr(-z - q * spreads) / above, k - 1) @ least, error)


def split_error(error: float, parts: int) -> float:
    """The error rate that each of some independent parts may have."""
    return -math.expm1(math.log1p(-error) / parts)


def t_quantile(error: float, freedom: float) -> float:
    """Student's upper quantile, and never below 0."""
    return -float(stdtrit(freedom, min(error, 0.5)))


def t_log_density(t: Floats, freedom: Floats | float) -> Floats:
    """The logarithm of Student's density."""
    scale = np.log(freedom) / 2 + betaln(0.5, freedom / 2)
    return -(freedom + 1) / 2 * np.log1p(t**2 / freedom) - scale


def _check(k: int, p: float) -> None:
    _check_count("k", k)
    if not isinstance(p, Real) or not 1 / k <= p < 1:
        raise InputError(f"p must be at least 1/k = {1 / k:g} and below 1, not {quote(p)}")


def _check_count(name: str, value: int) -> None:
    if not isinstance(value, Integral) or not 2 <= value <= MAX_COUNT:
        raise InputError(
            f"{name} must be a whole number from 2 to {MAX_COUNT:,}, not {quote(value)}"
        )
