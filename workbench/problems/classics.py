"""Classic test functions of global optimization."""

import numpy as np

from workbench.core.arrays import Floats
from workbench.problems.surface import Surface


def _branin(x: Floats) -> Floats:
    a, b = x[..., 0], x[..., 1]
    valley = b - 5.1 * a**2 / (4 * np.pi**2) + 5 * a / np.pi - 6
    return valley**2 + 10 * (1 - 1 / (8 * np.pi)) * np.cos(a) + 10


def _camel(x: Floats) -> Floats:
    a, b = x[..., 0], x[..., 1]
    return (4 - 2.1 * a**2 + a**4 / 3) * a**2 + a * b + 4 * (b**2 - 1) * b**2


def _log_goldstein_price(x: Floats) -> Floats:
    a, b = x[..., 0], x[..., 1]
    first = 19 - 14 * a + 3 * a**2 - 14 * b + 6 * a * b + 3 * b**2
    second = 18 - 32 * a + 12 * a**2 + 48 * b - 36 * a * b + 27 * b**2
    return np.log((1 + (a + b + 1) ** 2 * first) * (30 + (2 * a - 3 * b) ** 2 * second))


_HARTMANN_DEPTHS = np.array([1.0, 1.2, 3.0, 3.2])
_HARTMANN_RATES = np.array(
    [
        [10, 3, 17, 3.5, 1.7, 8],
        [0.05, 10, 17, 0.1, 8, 14],
        [3, 3.5, 1.7, 10, 17, 8],
        [17, 8, 0.05, 10, 0.1, 14],
    ]
)
_HARTMANN_CENTRES = 1e-4 * np.array(
    [
        [1312, 1696, 5569, 124, 8283, 5886],
        [2329, 4135, 8307, 3736, 1004, 9991],
        [2348, 1451, 3522, 2883, 3047, 6650],
        [4047, 8828, 8732, 5743, 1091, 381],
    ]
)


def _hartmann(x: Floats) -> Floats:
    distances = (_HARTMANN_RATES * (x[..., None, :] - _HARTMANN_CENTRES) ** 2).sum(axis=-1)
    return -(_HARTMANN_DEPTHS * np.exp(-distances)).sum(axis=-1)


def _ackley(x: Floats) -> Floats:
    z = x - 1.3
    funnel = 20 * (1 - np.exp(-0.2 * np.sqrt((z**2).mean(axis=-1))))
    return funnel + (np.e - np.exp(np.cos(2 * np.pi * z).mean(axis=-1)))


def _styblinski_tang(x: Floats) -> Floats:
    return (x**4 - 16 * x**2 + 5 * x).sum(axis=-1) / 2


def _rastrigin(x: Floats) -> Floats:
    return (x**2 + 10 * (1 - np.cos(2 * np.pi * x))).sum(axis=-1)


def _forrester(x: Floats) -> Floats:
    return (6 * x[..., 0] - 2) ** 2 * np.sin(12 * x[..., 0] - 4)


CLASSIC_SURFACES = {
    "forrester": Surface(
        "Forrester (one variable)", "The whole method on a line, with the noise in plain view.",
        _forrester, [(0, 1)], [(0.75724876,)], noise_sd=2,
    ),
    "branin": Surface(
        "Branin", "Three optima of equal value: the answer may jump between them.",
        _branin, [(-5, 10), (0, 15)],
        [(np.pi, 2.275), (-np.pi, 12.275), (3 * np.pi, 2.475)], noise_sd=3,
    ),
    "six-hump-camel": Surface(
        "Six-hump camel", "Steep walls flatten the standardized values of the six basins between.",
        _camel, [(-3, 3), (-2, 2)], [(0.08984201, -0.7126564), (-0.08984201, 0.7126564)],
        noise_sd=0.5,
    ),
    "goldstein-price": Surface(
        "Goldstein-Price (logarithm)", "A small deep optimum among wider local ones.",
        _log_goldstein_price, [(-2, 2)] * 2, [(0, -1)], noise_sd=0.5,
    ),
    "rastrigin": Surface(
        "Rastrigin", "Ripples finer than the regions, and finer than the metamodel can follow.",
        _rastrigin, [(-4, 6)] * 2, [(0, 0)], noise_sd=2, min_dimension=1,
    ),
    "ackley": Surface(
        "Ackley", "A narrow funnel in a nearly flat, rippled plain. The optimum is moved to 1.3.",
        _ackley, [(-10, 10)] * 4, [(1.3,) * 4], noise_sd=0.5, min_dimension=1,
    ),
    "styblinski-tang": Surface(
        "Styblinski-Tang", "Two basins along each variable, so their number doubles with each one.",
        _styblinski_tang, [(-5, 5)] * 4, [(-2.90353403,) * 4], noise_sd=3, min_dimension=1,
    ),
    "hartmann-6": Surface(
        "Hartmann 6", "Six variables: a slice hides most of what the search must cover.",
        _hartmann, [(0, 1)] * 6,
        [(0.20168951, 0.15001069, 0.47687397, 0.27533243, 0.31165162, 0.65730053)], noise_sd=0.1,
    ),
}  # fmt: skip
