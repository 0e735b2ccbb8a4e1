"""Optimal computing budget allocation (Chen, Lin, Yücesan and Chick 2000). It proves nothing."""

import math
from collections.abc import Iterator

import numpy as np

from workbench.core.arrays import Floats, Ints
from workbench.selection.state import Batches, SelectionState

FALLBACK_ROUNDS = 10
PRIOR_DF = 4
"""How many degrees of freedom of the pooled variance each design's own variance is mixed with."""


def standardized(means: Floats, variances: Floats) -> tuple[Floats, Floats]:
    """Gaps to the best, and variances, in units of the largest deviation and safe to divide by.

    A tie with the best counts as a gap of a thousandth of the largest deviation, and a variance
    as at least 1e-12 of the largest. With no variance at all, the deviations count as equal.
    """
    deviation = math.sqrt(variances.max()) or float(np.ptp(means)) or 1.0
    variances = (
        np.maximum(variances / deviation**2, 1e-12) if variances.any() else np.ones(len(means))
    )
    return ((means - means.min()) / deviation).clip(1e-3, 1e30), variances


def optimal_shares(means: Floats, variances: Floats) -> Floats:
    """Each design's part of all replications."""
    best = means.argmin()
    gaps, variances = standardized(means, variances)
    ratios = variances / gaps**2
    ratios[best] = 0
    ratios[best] = math.sqrt(variances[best] * (ratios**2 / variances).sum()) or 1.0
    return ratios / ratios.sum()


def allocate(parts: Floats, counts: Ints, increment: int) -> Ints:
    """Exactly `increment` more replications, bringing `counts` as near as they can to `parts`."""
    short = np.ones(len(counts), dtype=bool)
    while True:  # Designs that already have more than their part keep it, and drop out.
        more = short * (parts / parts[short].sum() * (counts[short].sum() + increment) - counts)
        if more.min() >= 0:
            break
        short &= more > 0
    return round_to_total(more, increment)


def round_to_total(more: Floats, increment: int) -> Ints:
    """Whole numbers that add up to `increment`, by largest remainder."""
    whole = more.astype(np.int64)
    whole[np.argsort(whole - more, kind="stable")[: increment - whole.sum()]] += 1
    return whole


def round_sizes(contest: SelectionState, count: int) -> Iterator[int]:
    """The sizes of about `count` rounds that spend the allowance, in multiples of the width."""
    width = contest.params.batch_multiple
    size = width * math.ceil(contest.remaining / (count * width))
    while contest.remaining > 0:
        yield min(size, contest.remaining)


def spend_remaining(contest: SelectionState) -> Batches:
    """Spends the rest of the allowance on those still in, where no procedure has a use for it."""
    known = contest.ledger.count[contest.survivors] > 0
    if not known.any():
        return
    contest.survivors = contest.survivors[known]
    for increment in round_sizes(contest, FALLBACK_ROUNDS):
        means, variances, counts = contest.summary()
        # A variance from two replications is too rough to allocate by.
        variances = (counts - 1) * variances + PRIOR_DF * contest.ledger.pooled_variance
        parts = optimal_shares(means, variances / (counts - 1 + PRIOR_DF))
        yield from contest.replicate(contest.survivors.repeat(allocate(parts, counts, increment)))
        contest.report_stage("salvage", shares=parts)
