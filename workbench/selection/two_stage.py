"""Indifference-zone procedures that fix every sample size after at most one stage."""

import math

import numpy as np

from workbench.core.arrays import Floats
from workbench.selection import constants
from workbench.selection.state import Batches, SelectionState, sample_sizes, within_widths


def bechhofer(state: SelectionState) -> Batches:
    """Runs Bechhofer's (1954) procedure, for a known common variance."""
    params = state.params
    assert params.sigma is not None
    state.constant = z = constants.bechhofer(state.k, params.alpha)
    sizes = sample_sizes(math.sqrt(2) * z, np.full(state.k, params.sigma**2), params.delta).clip(1)
    yield from state.second_stage(sizes)
    # With unequal sizes, more observations can lower the chance of a correct selection.
    size = max(int(sizes[0]), params.first_stage)
    state.select_by(np.array([sample.mean() for sample in state.samples(0, size)]))


def rinott(state: SelectionState) -> Batches:
    """Runs Rinott's (1978) procedure, for unknown and unequal variances."""
    n0 = state.params.first_stage
    state.constant = h = constants.rinott(state.k, state.params.alpha, n0)
    _, variances = row_moments(state.samples(0, n0))
    yield from state.second_stage(sample_sizes(h, variances, state.params.delta))


def dudewicz_dalal(state: SelectionState) -> Batches:
    """Runs Dudewicz and Dalal's (1975) procedure, which selects by a weighted mean of stages."""
    delta, n0 = state.params.delta, state.params.first_stage
    state.constant = h = constants.dudewicz_dalal(state.k, state.params.alpha, n0)
    first, variances = row_moments(state.samples(0, n0))
    sizes = sample_sizes(h, variances, delta).clip(n0 + 1)
    yield from state.second_stage(sizes)
    second = np.array([sample.mean() for sample in state.samples(n0, sizes.astype(np.int64))])
    state.select_by(second + stage_weights(h, variances, delta, n0, sizes) * (first - second))


def stage_weights(h: float, variances: Floats, delta: float, n0: int, sizes: Floats) -> Floats:
    """Returns the first stage's weights w, such that S² (w² / n₀ + (1 - w)² / (N - n₀)) = δ² / h².

    Without variance there is no solution, and the weights give the unweighted mean.
    """
    unrounded = np.square(h * np.sqrt(variances) / delta)
    surplus = np.divide(sizes, unrounded, out=np.ones(len(sizes)), where=unrounded > 1e-200) - 1
    return n0 / sizes * (1 + np.sqrt(surplus.clip(0) * (sizes - n0) / n0))


def nsgs(state: SelectionState) -> Batches:
    """Runs Nelson, Swann, Goldsman and Song's (2001) screen, then Rinott's second stage."""
    alpha, delta, n0 = state.params.alpha, state.params.delta, state.params.first_stage
    means, variances = row_moments(state.samples(0, n0))
    t = constants.upper_t_quantile(constants.split_error(alpha / 2, state.k - 1), n0 - 1)
    widths = (t * np.sqrt((variances[:, None] + variances) / n0) - delta).clip(0)
    kept = within_widths(means, widths)
    state.constant = h = constants.rinott(state.k, alpha / 2, n0)
    state.keep(kept)
    if len(state.survivors) > 1:
        yield from state.second_stage(sample_sizes(h, variances[kept], delta))


def row_moments(rows: Floats | list[Floats]) -> tuple[Floats, Floats]:
    """Returns each row's mean and sample variance. A constant row has a variance of exactly 0."""
    rows = np.asarray(rows)
    offsets = rows - rows[:, :1]
    return rows[:, 0] + offsets.mean(axis=1), offsets.var(axis=1, ddof=1)
