"""Indifference-zone procedures that fix every sample size after at most one stage."""

import math

import numpy as np

from workbench.core.arrays import Floats
from workbench.selection import constants
from workbench.selection.state import Batches, SelectionState, sample_sizes, within_widths


def bechhofer(contest: SelectionState) -> Batches:
    terms = contest.params
    assert terms.sigma is not None
    contest.constant = constants.bechhofer(contest.k, terms.alpha)
    variances = np.full(contest.k, terms.sigma**2)
    sizes = sample_sizes(math.sqrt(2) * contest.constant, variances, terms.delta).clip(1)
    yield from contest.second_stage(sizes)
    # With unequal sizes, more observations can lower the chance of a correct selection.
    size = max(int(sizes[0]), terms.first_stage)
    contest.select_by(np.array([sample.mean() for sample in contest.samples(0, size)]))


def rinott(contest: SelectionState) -> Batches:
    terms = contest.params
    contest.constant = h = constants.rinott(contest.k, terms.alpha, terms.first_stage)
    yield from contest.second_stage(sample_sizes(h, _first_stage(contest)[1], terms.delta))


def dudewicz_dalal(contest: SelectionState) -> Batches:
    terms, n0 = contest.params, contest.params.first_stage
    contest.constant = h = constants.dudewicz_dalal(contest.k, terms.alpha, n0)
    first, variances = _first_stage(contest)
    sizes = sample_sizes(h, variances, terms.delta).clip(n0 + 1)
    yield from contest.second_stage(sizes)
    second = np.array([sample.mean() for sample in contest.samples(n0, sizes.astype(np.int64))])
    contest.select_by(
        second + first_stage_weights(h, variances, terms.delta, n0, sizes) * (first - second)
    )


def first_stage_weights(
    h: float, variances: Floats, delta: float, n0: int, sizes: Floats
) -> Floats:
    """The first stage's weights w, such that S² (w² / n₀ + (1 - w)² / (N - n₀)) = δ² / h².

    Without variance none solves that, and the plain mean is used.
    """
    wanted = np.square(h * np.sqrt(variances) / delta)
    surplus = np.divide(sizes, wanted, out=np.ones(len(sizes)), where=wanted > 1e-200) - 1
    return n0 / sizes * (1 + np.sqrt(surplus.clip(0) * (sizes - n0) / n0))


def nsgs(contest: SelectionState) -> Batches:
    terms, n0 = contest.params, contest.params.first_stage
    means, variances = _first_stage(contest)
    t = constants.t_quantile(constants.split_error(terms.alpha / 2, contest.k - 1), n0 - 1)
    widths = (t * np.sqrt((variances[:, None] + variances) / n0) - terms.delta).clip(0)
    kept = within_widths(means, widths)
    contest.constant = h = constants.rinott(contest.k, terms.alpha / 2, n0)
    contest.keep(kept)
    if len(contest.survivors) > 1:
        yield from contest.second_stage(sample_sizes(h, variances[kept], terms.delta))


def _first_stage(contest: SelectionState) -> tuple[Floats, Floats]:
    """The means and variances of each design's first n₀ observations."""
    first = np.array(contest.samples(0, contest.params.first_stage))
    return row_moments(first)


def row_moments(rows: Floats) -> tuple[Floats, Floats]:
    """Each row's mean and variance. A constant row has a variance of exactly 0."""
    offsets = rows - rows[:, :1]
    return rows[:, 0] + offsets.mean(axis=1), offsets.var(axis=1, ddof=1)
