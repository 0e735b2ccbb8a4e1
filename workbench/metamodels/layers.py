"""The prior of layered kriging: a quadratic trend, and waves at four scales, each of its own size.

Positions are measured from a centre, in a frame whose unit is about the radius of the data.
"""

from enum import IntEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from workbench.core.arrays import Floats

LENGTHS = np.array([2, 0.7, 0.25, 0.09])
"""Of the waves, whose correlation at distance r is 1 / (1 + (r / length)²)."""


class Layer(IntEnum):
    LEVEL = 0
    SLOPE = 1
    BOWL = 2
    """Equal curvature in all directions of the frame: one number, in any dimension."""
    AXES = 3
    """A curvature along each variable."""
    TWIST = 4
    """Any quadratic form."""
    WAVES = 5


LAYERS = Layer.WAVES + len(LENGTHS)


class Places(NamedTuple):
    z: Floats
    norms: Floats
    """The squared length of each row of z."""
    squares: Floats
    """The squared offset along each variable, scaled like z."""


class Frame:
    def __init__(self, centre: Floats, axes: Floats) -> None:
        self.centre, self.axes = centre, axes
        self._stretch = (axes**2).sum(axis=1)

    def place(self, x: Floats) -> Places:
        offsets = x - self.centre
        z = offsets @ self.axes
        return Places(z, np.einsum("ij,ij->i", z, z), offsets**2 * self._stretch)

    def derivatives(
        self, x: Floats, data: Places, weights: Floats, sizes: Floats, waves: int = len(LENGTHS)
    ) -> tuple[Floats, Floats]:
        """Gradient and Hessian of `covariance(x, data) @ weights`, with only the longest waves."""
        offset = x - self.centre
        z, diagonal = offset @ self.axes, slice(None, None, len(x) + 1)
        hessian = 2 * sizes[Layer.TWIST] * (data.z.T * weights) @ data.z
        hessian.flat[diagonal] += 2 * sizes[Layer.BOWL] * (weights @ data.norms)
        gradient = sizes[Layer.SLOPE] * (weights @ data.z) + hessian @ z

        apart, rates = z - data.z, LENGTHS[:waves, None] ** -2
        near = 1 / (1 + rates * np.einsum("ij,ij->i", apart, apart))
        heights = sizes[Layer.WAVES : Layer.WAVES + waves]
        first = -2 * weights * (heights @ (rates * near**2))
        second = 8 * weights * (heights @ (rates**2 * near**3))
        gradient += first @ apart
        hessian += (apart.T * second) @ apart
        hessian.flat[diagonal] += first.sum()

        along = 2 * sizes[Layer.AXES] * (weights @ data.squares) * self._stretch
        hessian = self.axes @ hessian @ self.axes.T
        hessian.flat[diagonal] += along
        return self.axes @ gradient + along * offset, hessian


def layers(a: Places, b: Places) -> NDArray[np.float64]:
    """Each layer's covariance between two sets of places, at size 1."""
    stack = np.empty((LAYERS, len(a.z), len(b.z)))
    stack[Layer.LEVEL] = 1
    dots = np.matmul(a.z, b.z.T, out=stack[Layer.SLOPE])
    np.multiply(a.norms[:, None], b.norms, out=stack[Layer.BOWL])
    np.matmul(a.squares, b.squares.T, out=stack[Layer.AXES])
    np.square(dots, out=stack[Layer.TWIST])
    squared = np.maximum(a.norms[:, None] + b.norms - 2 * dots, 0)
    for wave, length in zip(stack[Layer.WAVES :], LENGTHS, strict=True):
        np.divide(length**2, np.add(squared, length**2, out=wave), out=wave)
    return stack


def covariance(a: Places, b: Places, sizes: Floats) -> Floats:
    return (sizes[:LAYERS] @ layers(a, b).reshape(LAYERS, -1)).reshape(len(a.z), len(b.z))


def variance(a: Places, sizes: Floats) -> Floats:
    curved = (sizes[Layer.BOWL] + sizes[Layer.TWIST]) * a.norms**2
    curved += sizes[Layer.AXES] * (a.squares**2).sum(axis=1)
    waves = sizes[Layer.WAVES : LAYERS].sum()
    return sizes[Layer.LEVEL] + sizes[Layer.SLOPE] * a.norms + curved + waves
