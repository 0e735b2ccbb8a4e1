"""A basin's shape: the frame in which it is round, and offsets that follow it."""

import math

import numpy as np

from workbench.core.arrays import Floats
from workbench.metamodels.additive_gp import AdditiveGP

OFFSET_COUNT = 80
MAX_STRETCH = 1e3


def adapt_shape(shape: Floats, model: AdditiveGP, centre: Floats, rate: float) -> Floats:
    """`shape`, stretched the share `rate` of the way to where the model's long waves are round."""
    curvatures, vectors = _curvatures(model, model.derivatives(centre, waves=2)[1])
    logs = np.log(abs(curvatures) + 0.05 * abs(curvatures).mean() + 1e-12)
    stretched = shape @ (vectors * np.exp(rate / 2 * (logs - logs.mean())))
    directions, lengths, _ = np.linalg.svd(stretched)
    lengths = np.maximum(lengths, lengths[0] / MAX_STRETCH)
    return directions * lengths / np.exp(np.log(lengths).mean())


def sample_offsets(
    model: AdditiveGP, x: Floats, reach: float, rng: np.random.Generator, *, along_valleys: bool
) -> Floats:
    """Offsets from well within `reach` to beyond the model's data.

    Two in five change only a few variables. Half lean towards where the model is flat at `x`.
    """
    axes, size = model.frame.axes, len(x)
    offsets = rng.standard_normal((OFFSET_COUNT, size)) / math.sqrt(size)
    if along_valleys:
        curvatures, vectors = _curvatures(model, model.derivatives(x)[1])
        lengths = (np.maximum(curvatures, 0) + 3e-3 * abs(curvatures).max() + 1e-12) ** -0.5
        leaning = offsets[OFFSET_COUNT // 2 :]
        leaning[:] = (leaning * lengths / np.sqrt((lengths**2).mean())) @ vectors.T
    offsets = offsets @ np.linalg.inv(axes)
    sparse = offsets[: 2 * OFFSET_COUNT // 5]
    sparse *= rng.random(sparse.shape) < 2 / size
    sparse /= np.linalg.norm(sparse @ axes, axis=1, keepdims=True) + 1e-100
    least, most = math.log(0.15 * reach), math.log(max(2 * reach, 1.5))
    return offsets * np.exp(rng.uniform(least, most, (OFFSET_COUNT, 1)))


def _curvatures(model: AdditiveGP, hessian: Floats) -> tuple[Floats, Floats]:
    """A Hessian's eigenvalues and eigenvectors in the model's frame."""
    outwards = np.linalg.inv(model.frame.axes)
    return np.linalg.eigh(outwards @ hessian @ outwards.T)
