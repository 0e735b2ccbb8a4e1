"""Turns a point of the coefficients' triangle, or one typed coefficient, into the three weights."""

import numpy as np

from workbench.core.arrays import Floats
from workbench.core.errors import InputError
from workbench.search.golden.base_options import GoldenRegionOptions

CRITERIA = ("space", "quality", "metamodel")
MIN_WEIGHT = 1e-6
"""The least weight that a scenario accepts, which stands for a coefficient of 0."""


def coefficient_limits(options: GoldenRegionOptions) -> tuple[float, float]:
    """Returns δL and δU, which bind only while the coefficients adapt."""
    return (options.min_coefficient, options.max_coefficient) if options.adaptive else (0.0, 1.0)


def weights_at(point: Floats, options: GoldenRegionOptions) -> dict[str, float]:
    """Returns the weights, by flattened key, of the allowed coefficients nearest to `point`."""
    low, high = coefficient_limits(options)
    # The nearest is `point` shifted and clipped. Their sum is linear between these shifts.
    shifts = np.sort(np.concatenate([low - point, high - point]))
    sums = (point + shifts[:, None]).clip(low, high).sum(axis=1)
    nearest = (point + np.interp(1, sums, shifts)).clip(low, high)
    # Weights average 1, as the defaults do, so that their sliders stay in proportion.
    weights = np.maximum((3 * nearest).round(13), MIN_WEIGHT)
    return {f"options.{name}_weight": float(w) for name, w in zip(CRITERIA, weights, strict=True)}


def weights_with(criterion: str, value: object, options: GoldenRegionOptions) -> dict[str, float]:
    """Returns the weights that give one criterion this coefficient.

    The other two keep their ratio, as far as the limits allow.
    """
    low, high = coefficient_limits(options)
    least, most = max(low, 1 - 2 * high), min(high, 1 - 2 * low)
    if not (isinstance(value, int | float) and least - 1e-9 <= value <= most + 1e-9):
        limits = ", to keep all three within δL and δU" if options.adaptive else ""
        raise InputError(f"{criterion.capitalize()} must be from {least:.3g} to {most:.3g}{limits}")
    point, index = options.initial_coefficients(), CRITERIA.index(criterion)
    point[index] = value
    first, second = (other for other in range(3) if other != index)
    rest = 1 - point[index]
    share = round(rest * point[first] / (point[first] + point[second]), 4)
    point[first] = np.clip(share, max(low, rest - high), min(high, rest - low))
    point[second] = rest - point[first]
    return weights_at(point, options)
