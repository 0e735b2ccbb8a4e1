"""Fully sequential procedures: one more observation at a time, until one design is left.

A pair is settled once the sum of its differences leaves a triangle, which starts at a height a_ij
and closes by δ/2 in each round.
"""

from collections.abc import Callable

import numpy as np
from scipy.spatial.distance import cdist

from workbench.core.arrays import Floats
from workbench.selection.state import Batches, BoundKind, SelectionState, within_widths
from workbench.selection.two_stage import row_moments

MAX_HEIGHT = 1e150
"""No sum of observations comes near it. It keeps a hopeless demand finite."""


def kn(contest: SelectionState) -> Batches:
    """Kim and Nelson (2001), with c = 1. Round r looks at each design's first r observations."""
    n0, values = contest.params.first_stage, contest.ledger.values
    first = np.array(contest.samples(0, n0))
    contest.constant = 2 * eta(contest.params.alpha, contest.k, n0) * (n0 - 1)
    origin = first[0, 0]  # Sums of large values would lose their differences.
    sums = np.zeros(contest.ledger.size)
    sums[contest.survivors] = (first[:, :-1] - origin).sum(axis=1)

    def totals(r: int) -> Floats:
        sums[contest.survivors] += [values[design][r - 1] - origin for design in contest.survivors]
        return sums[contest.survivors]

    yield from _race(contest, _heights(contest, first, first), n0, totals)


def ssm(contest: SelectionState) -> Batches:
    """Sequential selection with memory. Every observation counts from the first round on."""
    counts, heights = contest.summary()[2], np.zeros((contest.k, contest.k))
    samples = contest.samples()
    for size in np.unique(counts):  # A pair's variance comes from as many as both have.
        exact, enough = np.flatnonzero(counts == size), np.flatnonzero(counts >= size)
        rows, columns = (np.array([samples[i][:size] for i in some]) for some in (exact, enough))
        block = _heights(contest, rows, columns)
        heights[np.ix_(exact, enough)], heights[np.ix_(enough, exact)] = block, block.T
    origin = samples[0][0]
    yield from _race(
        contest, heights, int(counts.min()), lambda r: r * (contest.summary()[0] - origin)
    )


def eta(alpha: float, k: int, size: int) -> float:
    """It is 0 where a random pick would already meet α."""
    return max(((k - 1) / (2 * alpha)) ** (2 / (size - 1)) - 1, 0) / 2


def _heights(contest: SelectionState, rows: Floats, columns: Floats) -> Floats:
    """a_ij = η (n - 1) S_ij² / δ, where S_ij² is the variance of n paired differences."""
    terms, size = contest.params, rows.shape[1]
    centred = [part - row_moments(part)[0][:, None] for part in (rows, columns)]
    squares = eta(terms.alpha, contest.k, size) * cdist(*centred, "sqeuclidean")
    return np.minimum(squares, MAX_HEIGHT * terms.delta) / terms.delta


def _race(
    contest: SelectionState, heights: Floats, r: int, totals: Callable[[int], Floats]
) -> Batches:
    slope = contest.params.delta / 2
    contest.report_stage("triangles", heights=heights, slope=slope)
    while True:
        sums, room = totals(r), (heights - r * slope).clip(0)
        kept = within_widths(sums, room)
        contest.keep(kept, "round", round=r, totals=sums)
        if not kept.all():
            heights, room = heights[np.ix_(kept, kept)], room[np.ix_(kept, kept)]
        if not room.any():  # One is left, or those left tie exactly.
            return
        r += 1
        tips = np.ceil(heights.max(axis=1) / slope) - contest.ledger.count[contest.survivors]
        yield from contest.replicate_to(r, None, BoundKind.AT_MOST, float(tips.clip(0).sum()))
