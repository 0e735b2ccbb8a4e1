"""Smooth functions that only the held-out set uses. Each gives its gap and its box.

The box is moved by the instance, so that the optimum is not at its centre.
"""

import numpy as np


def _box(low, high, dimension, instance):
    shift = np.random.default_rng(instance).uniform(-0.15, 0.15, (dimension, 1)) * (high - low)
    return np.array([low, high]) + shift


def zakharov(dimension, instance):
    weights = 0.5 * np.arange(1, dimension + 1)

    def gap(x):
        return x @ x + (weights @ x) ** 2 + (weights @ x) ** 4

    return gap, _box(-5, 10, dimension, instance)


def dixon_price(dimension, instance):
    def gap(x):
        return (x[0] - 1) ** 2 + np.arange(2, dimension + 1) @ (2 * x[1:] ** 2 - x[:-1]) ** 2

    return gap, _box(-10, 10, dimension, instance)


def trid(dimension, instance):
    best = -dimension * (dimension + 4) * (dimension - 1) / 6

    def gap(x):
        return ((x - 1) ** 2).sum() - x[1:] @ x[:-1] - best

    return gap, _box(-(dimension**2), dimension**2, dimension, instance)


CLASSICS = {"zakharov": zakharov, "dixon-price": dixon_price, "trid": trid}
