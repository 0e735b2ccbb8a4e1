"""Optimal computing budget allocation (Chen, Lin, Yücesan and Chick 2000). It proves nothing."""

import math
from collections.abc import Generator

import numpy as np

from workbench.core.arrays import Floats, Ints
from workbench.core.ledger import Ledger

ROUNDS = 10
PRIOR_FREEDOM = 4
"""How many degrees of freedom of the pooled variance each design's own variance is mixed with."""


def shares(means: Floats, variances: Floats) -> Floats:
    """Each design's part of all replications.

    A tie with the best counts as a gap of a thousandth of the largest deviation, and a variance
    as at least 1e-12 of the largest. With no variance at all, the deviations count as equal.
    """
    deviation = math.sqrt(variances.max()) or float(np.ptp(means)) or 1.0
    variances = (
        np.maximum(variances / deviation**2, 1e-12) if variances.any() else np.ones(len(means))
    )
    best = means.argmin()
    gaps = ((means - means[best]) / deviation).clip(1e-3, 1e30)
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
    whole = more.astype(np.int64)
    whole[np.argsort(whole - more, kind="stable")[: increment - whole.sum()]] += 1
    return whole


def spend(
    ledger: Ledger, designs: Ints, allowance: int, width: int = 1
) -> Generator[Ints, None, None]:
    """Spends the allowance in rounds of a multiple of `width`, looking at each one's results."""
    size = width * math.ceil(allowance / (ROUNDS * width))
    while allowance > 0:
        counts = ledger.count[designs]
        # A variance from two replications is too rough to allocate by.
        variances = (counts - 1) * ledger.variance[designs] + PRIOR_FREEDOM * ledger.pooled_variance
        variances /= counts - 1 + PRIOR_FREEDOM
        increment = min(size, allowance)
        yield designs.repeat(allocate(shares(ledger.mean[designs], variances), counts, increment))
        allowance -= increment
