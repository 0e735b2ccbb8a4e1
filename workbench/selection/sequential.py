"""Fully sequential procedures: one more observation at a time, until one design is left.

A pair is settled once the sum of its differences leaves a triangle, which starts at a height a_ij
and closes by δ/2 in each round.
"""

from collections.abc import Callable

import numpy as np
from scipy.spatial.distance import cdist

from workbench.core.arrays import Floats
from workbench.selection.contest import Bound, Contest, Steps, unbeaten
from workbench.selection.two_stage import moments

TALLEST = 1e150
"""No sum of observations comes near it. It keeps a hopeless demand finite."""


def kn(contest: Contest) -> Steps:
    """Kim and Nelson (2001), with c = 1. Round r looks at each design's first r observations."""
    n0, values = contest.terms.first_stage, contest.ledger.values
    first = np.array(contest.samples(0, n0))
    contest.constant = 2 * eta(contest.terms.alpha, contest.k, n0) * (n0 - 1)
    origin = first[0, 0]  # Sums of large values would lose their differences.
    sums = np.zeros(contest.ledger.size)
    sums[contest.alive] = (first[:, :-1] - origin).sum(axis=1)

    def totals(r: int) -> Floats:
        sums[contest.alive] += [values[design][r - 1] - origin for design in contest.alive]
        return sums[contest.alive]

    yield from _race(contest, _heights(contest, first, first), n0, totals)


def ssm(contest: Contest) -> Steps:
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


def _heights(contest: Contest, rows: Floats, columns: Floats) -> Floats:
    """a_ij = η (n - 1) S_ij² / δ, where S_ij² is the variance of n paired differences."""
    terms, size = contest.terms, rows.shape[1]
    centred = [part - moments(part)[0][:, None] for part in (rows, columns)]
    squares = eta(terms.alpha, contest.k, size) * cdist(*centred, "sqeuclidean")
    return np.minimum(squares, TALLEST * terms.delta) / terms.delta


def _race(contest: Contest, heights: Floats, r: int, totals: Callable[[int], Floats]) -> Steps:
    slope = contest.terms.delta / 2
    contest.note("triangles", heights=heights, slope=slope)
    while True:
        sums, room = totals(r), (heights - r * slope).clip(0)
        kept = unbeaten(sums, room)
        contest.keep(kept, "round", round=r, totals=sums)
        if not kept.all():
            heights, room = heights[np.ix_(kept, kept)], room[np.ix_(kept, kept)]
        if not room.any():  # One is left, or those left tie exactly.
            return
        r += 1
        tips = np.ceil(heights.max(axis=1) / slope) - contest.ledger.count[contest.alive]
        yield from contest.bring_to(r, None, Bound.AT_MOST, float(tips.clip(0).sum()))
