"""Budget allocation. These rules spend well and prove nothing."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.special import logsumexp, ndtr

from workbench.core.arrays import Floats, Ints
from workbench.selection import ocba
from workbench.selection.comparisons import pooled_variance
from workbench.selection.constants import t_log_density
from workbench.selection.state import Batches, BoundKind, BudgetExceeded, SelectionState

ROUNDS = 20
DUAL_GROWTH = 0.05
"""Each round of OCBA's dual adds this share to the replications so far."""

AllocationRule = Callable[[Floats, Floats, Ints, int], Ints]
"""Shares out an increment, given means, variances and counts."""


def approximate_pcs(means: Floats, variances: Floats, counts: Ints, zone: float = 0) -> float:
    """Bonferroni's bound on the chance that the best mean is the best design, as in OCBA.

    It takes the estimates for the truth. A gap under `zone` counts as that.
    """
    best, squares = means.argmin(), variances / counts
    gaps = np.delete(np.maximum(means - means[best], zone), best)
    errors = np.delete(np.sqrt(squares + squares[best]), best)
    z = np.divide(gaps, errors, out=np.where(gaps > 0, np.inf, 0), where=errors > 1e-200 * gaps)
    return max(1 - float(ndtr(-z).sum()), 0.0)


def equal_rule(means: Floats, variances: Floats, counts: Ints, increment: int) -> Ints:
    return ocba.allocate(np.ones(len(counts)), counts, increment)


def ocba_rule(means: Floats, variances: Floats, counts: Ints, increment: int) -> Ints:
    return ocba.allocate(ocba.optimal_shares(means, variances), counts, increment)


def value_of_information_rule(
    linear: bool, means: Floats, variances: Floats, counts: Ints, increment: int
) -> Ints:
    """Chick and Inoue's LL(B) if `linear`, and else their 0-1(B). G is kept as its logarithm."""
    best, active = means.argmin(), np.ones(len(means), dtype=bool)
    gaps, variances = ocba.standardized(means, variances)
    squares, rivals = variances / counts, np.arange(len(means)) != best
    while active.sum() > 1:
        shared = squares[best] * active[best]  # A best that gets nothing counts as known.
        precision = 1 / (squares + shared)
        freedom = 1 / precision**2 / (squares**2 / (counts - 1) + shared**2 / (counts[best] - 1))
        z = np.sqrt(precision) * gaps
        factor = np.sqrt(precision) * (freedom + z**2) / (freedom - 1) if linear else precision * z
        gains = np.where(active & rivals, np.log(factor) + t_log_density(z, freedom), -np.inf)
        gains[best] = logsumexp(gains) if active[best] else -np.inf
        parts = np.sqrt(variances * np.exp(gains - gains.max()))
        more = active * ((increment + counts[active].sum()) * parts / parts.sum() - counts)
        if more.min() >= 0:
            return ocba.round_to_total(more, increment)
        active &= more >= 0
    return active * increment


def spend_budget(rule: AllocationRule, contest: SelectionState) -> Batches:
    for increment in ocba.round_sizes(contest, ROUNDS):
        yield from _round(rule, contest, increment)
    contest.estimated_pcs = approximate_pcs(*_wary(contest))


def ocba_dual(contest: SelectionState) -> Batches:
    """OCBA's dual: allocate until the approximate PCS reaches 1 - α.

    Gaps under δ count as δ, or near-ties would take the whole budget.
    """
    terms = contest.params
    contest.estimated_pcs = approximate_pcs(*_wary(contest), terms.delta)
    while contest.estimated_pcs < 1 - terms.alpha:
        if not contest.remaining:
            contest.shortfall, contest.bound = 1, BoundKind.AT_LEAST
            raise BudgetExceeded
        size = terms.batch_multiple * math.ceil(
            DUAL_GROWTH * contest.summary()[2].sum() / terms.batch_multiple
        )
        yield from _round(partial(_zoned, terms.delta), contest, min(size, contest.remaining))
        contest.estimated_pcs = approximate_pcs(*_wary(contest), terms.delta)


def _zoned(zone: float, means: Floats, variances: Floats, counts: Ints, increment: int) -> Ints:
    gaps = np.maximum(means - means.min(), zone)
    gaps[means.argmin()] = 0
    return ocba_rule(gaps, variances, counts, increment)


def _wary(contest: SelectionState) -> tuple[Floats, Floats, Ints]:
    """A design that has shown no noise yet gets the pooled variance, or it would be starved."""
    means, variances, counts = contest.summary()
    return means, np.where(variances > 0, variances, pooled_variance(variances, counts)[0]), counts


def _round(rule: AllocationRule, contest: SelectionState, increment: int) -> Batches:
    more = rule(*_wary(contest), increment)
    yield from contest.replicate(contest.survivors.repeat(more))
    contest.report_stage("allocation", more=more)
