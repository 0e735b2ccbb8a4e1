"""The prior of layered kriging: a quadratic trend, and waves at four scales, each of its own size.

Positions are measured from a centre, in a frame whose unit is about the radius of the data.
"""

from enum import IntEnum
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from workbench.core.arrays import Floats

LENGTH_SCALES = np.array([2, 0.7, 0.25, 0.09])
"""Of the waves, whose correlation at distance r is 1 / (1 + (r / length)²)."""


class KernelTerm(IntEnum):
    CONSTANT = 0
    LINEAR = 1
    ISOTROPIC_QUADRATIC = 2
    """Equal curvature in all directions of the frame: one number, in any dimension."""
    DIAGONAL_QUADRATIC = 3
    """A curvature along each variable."""
    FULL_QUADRATIC = 4
    """Any quadratic form."""
    STATIONARY = 5


TERM_COUNT = KernelTerm.STATIONARY + len(LENGTH_SCALES)


class FrameCoordinates(NamedTuple):
    z: Floats
    squared_norms: Floats
    """The squared length of each row of z."""
    squared_offsets: Floats
    """The squared offset along each variable, scaled like z."""


class CoordinateFrame:
    def __init__(self, centre: Floats, axes: Floats) -> None:
        self.centre, self.axes = centre, axes
        self._squared_scales = (axes**2).sum(axis=1)

    def transform(self, x: Floats) -> FrameCoordinates:
        offsets = x - self.centre
        z = offsets @ self.axes
        return FrameCoordinates(z, np.einsum("ij,ij->i", z, z), offsets**2 * self._squared_scales)

    def derivatives(
        self,
        x: Floats,
        data: FrameCoordinates,
        weights: Floats,
        sizes: Floats,
        waves: int = len(LENGTH_SCALES),
    ) -> tuple[Floats, Floats]:
        """Gradient and Hessian of `covariance(x, data) @ weights`, with only the longest waves."""
        offset = x - self.centre
        z, diagonal = offset @ self.axes, slice(None, None, len(x) + 1)
        hessian = 2 * sizes[KernelTerm.FULL_QUADRATIC] * (data.z.T * weights) @ data.z
        hessian.flat[diagonal] += (
            2 * sizes[KernelTerm.ISOTROPIC_QUADRATIC] * (weights @ data.squared_norms)
        )
        gradient = sizes[KernelTerm.LINEAR] * (weights @ data.z) + hessian @ z

        apart, rates = z - data.z, LENGTH_SCALES[:waves, None] ** -2
        near = 1 / (1 + rates * np.einsum("ij,ij->i", apart, apart))
        heights = sizes[KernelTerm.STATIONARY : KernelTerm.STATIONARY + waves]
        first = -2 * weights * (heights @ (rates * near**2))
        second = 8 * weights * (heights @ (rates**2 * near**3))
        gradient += first @ apart
        hessian += (apart.T * second) @ apart
        hessian.flat[diagonal] += first.sum()

        along = (
            2
            * sizes[KernelTerm.DIAGONAL_QUADRATIC]
            * (weights @ data.squared_offsets)
            * self._squared_scales
        )
        hessian = self.axes @ hessian @ self.axes.T
        hessian.flat[diagonal] += along
        return self.axes @ gradient + along * offset, hessian


def term_covariances(a: FrameCoordinates, b: FrameCoordinates) -> NDArray[np.float64]:
    """Each layer's covariance between two sets of places, at size 1."""
    stack = np.empty((TERM_COUNT, len(a.z), len(b.z)))
    stack[KernelTerm.CONSTANT] = 1
    dots = np.matmul(a.z, b.z.T, out=stack[KernelTerm.LINEAR])
    np.multiply(
        a.squared_norms[:, None], b.squared_norms, out=stack[KernelTerm.ISOTROPIC_QUADRATIC]
    )
    np.matmul(a.squared_offsets, b.squared_offsets.T, out=stack[KernelTerm.DIAGONAL_QUADRATIC])
    np.square(dots, out=stack[KernelTerm.FULL_QUADRATIC])
    squared = np.maximum(a.squared_norms[:, None] + b.squared_norms - 2 * dots, 0)
    for wave, length in zip(stack[KernelTerm.STATIONARY :], LENGTH_SCALES, strict=True):
        np.divide(length**2, np.add(squared, length**2, out=wave), out=wave)
    return stack


def covariance(a: FrameCoordinates, b: FrameCoordinates, sizes: Floats) -> Floats:
    return (sizes[:TERM_COUNT] @ term_covariances(a, b).reshape(TERM_COUNT, -1)).reshape(
        len(a.z), len(b.z)
    )


def variance(a: FrameCoordinates, sizes: Floats) -> Floats:
    curved = (
        sizes[KernelTerm.ISOTROPIC_QUADRATIC] + sizes[KernelTerm.FULL_QUADRATIC]
    ) * a.squared_norms**2
    curved += sizes[KernelTerm.DIAGONAL_QUADRATIC] * (a.squared_offsets**2).sum(axis=1)
    waves = sizes[KernelTerm.STATIONARY : TERM_COUNT].sum()
    return sizes[KernelTerm.CONSTANT] + sizes[KernelTerm.LINEAR] * a.squared_norms + curved + waves
