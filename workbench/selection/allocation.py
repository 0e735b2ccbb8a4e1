"""Budget allocation rules, which aim at a correct selection but guarantee nothing.

They are equal allocation, OCBA (Chen, Lin, Yücesan and Chick 2000) and its dual, and the 0-1 and
linear loss rules of Chick and Inoue (2001). PCS is the probability of correct selection.
"""

import math
from collections.abc import Callable, Iterator

import numpy as np
from scipy.special import logsumexp, ndtr

from workbench.core.arrays import Floats, Ints
from workbench.selection.comparisons import pooled_variance
from workbench.selection.constants import t_log_density
from workbench.selection.state import Batches, BoundKind, ProcedureStopped, SelectionState

ROUNDS = 20
FALLBACK_ROUNDS = 10
FALLBACK_PRIOR_DOF = 4
"""How many degrees of freedom of the pooled variance each design's variance is mixed with."""
DUAL_GROWTH = 0.05
"""Each round of OCBA's dual adds this share to the replications so far."""

AllocationRule = Callable[[Floats, Floats, Ints, int], Ints]
"""Returns each design's extra replications, from the means, variances, counts and their total."""


def approximate_pcs(means: Floats, variances: Floats, counts: Ints, delta: float = 0) -> float:
    """Returns Bonferroni's bound on the PCS, taking the estimates for the truth as OCBA does.

    A gap under `delta` counts as `delta`.
    """
    best, squared_errors = means.argmin(), variances / counts
    gaps = np.delete(np.maximum(means - means[best], delta), best)
    errors = np.delete(np.sqrt(squared_errors + squared_errors[best]), best)
    z = np.divide(gaps, errors, out=np.where(gaps > 0, np.inf, 0), where=errors > 1e-200 * gaps)
    return max(1 - float(ndtr(-z).sum()), 0.0)


def ocba_shares(means: Floats, variances: Floats) -> Floats:
    """Returns each design's asymptotically optimal share of all replications."""
    best = means.argmin()
    gaps, variances = _standardize(means, variances)
    ratios = variances / gaps**2
    ratios[best] = 0
    ratios[best] = math.sqrt(variances[best] * (ratios**2 / variances).sum()) or 1.0
    return ratios / ratios.sum()


def allocate(shares: Floats, counts: Ints, increment: int) -> Ints:
    """Splits `increment` more replications so as to bring `counts` nearest to `shares`."""
    active = np.ones(len(counts), dtype=bool)
    while True:  # Designs that already have more than their share keep it, and drop out.
        total = counts[active].sum() + increment
        extra = active * (shares / shares[active].sum() * total - counts)
        if extra.min() >= 0:
            return _round_to_total(extra, increment)
        active &= extra > 0


def equal_rule(means: Floats, variances: Floats, counts: Ints, increment: int) -> Ints:
    return allocate(np.ones(len(counts)), counts, increment)


def ocba_rule(means: Floats, variances: Floats, counts: Ints, increment: int) -> Ints:
    return allocate(ocba_shares(means, variances), counts, increment)


def value_of_information_rule(
    linear: bool, means: Floats, variances: Floats, counts: Ints, increment: int
) -> Ints:
    """Applies Chick and Inoue's LL(B) if `linear`, and otherwise their 0-1(B)."""
    best, active = means.argmin(), np.ones(len(means), dtype=bool)
    gaps, variances = _standardize(means, variances)
    v, is_rival = variances / counts, np.arange(len(means)) != best
    while active.sum() > 1:
        v_best = v[best] * active[best]  # If the best gets nothing, its mean counts as known.
        precision = 1 / (v + v_best)
        dof = 1 / precision**2 / (v**2 / (counts - 1) + v_best**2 / (counts[best] - 1))
        z = np.sqrt(precision) * gaps
        factor = np.sqrt(precision) * (dof + z**2) / (dof - 1) if linear else precision * z
        log_g = np.where(active & is_rival, np.log(factor) + t_log_density(z, dof), -np.inf)
        log_g[best] = logsumexp(log_g) if active[best] else -np.inf
        shares = np.sqrt(variances * np.exp(log_g - log_g.max()))
        extra = active * ((increment + counts[active].sum()) * shares / shares.sum() - counts)
        if extra.min() >= 0:
            return _round_to_total(extra, increment)
        active &= extra >= 0
    return active * increment


def spend_budget(rule: AllocationRule, state: SelectionState) -> Batches:
    """Spends the whole budget by `rule`, in about `ROUNDS` rounds."""
    for increment in _round_sizes(state, ROUNDS):
        yield from _run_round(state, rule(*_estimates(state), increment))
    state.estimated_pcs = approximate_pcs(*_estimates(state))


def ocba_dual(state: SelectionState) -> Batches:
    """Allocates by OCBA until the approximate PCS reaches 1 - α.

    Gaps under δ count as δ, or near-ties would take the whole budget.
    """
    delta, multiple = state.params.delta, state.params.batch_multiple
    while True:
        means, variances, counts = _estimates(state)
        state.estimated_pcs = approximate_pcs(means, variances, counts, delta)
        if state.estimated_pcs >= 1 - state.params.alpha:
            return
        if not state.remaining:
            state.shortfall, state.bound = 1, BoundKind.AT_LEAST
            raise ProcedureStopped
        size = min(multiple * math.ceil(DUAL_GROWTH * counts.sum() / multiple), state.remaining)
        gaps = np.maximum(means - means.min(), delta)
        gaps[means.argmin()] = 0
        yield from _run_round(state, ocba_rule(gaps, variances, counts, size))


def ocba_fallback(state: SelectionState) -> Batches:
    """Spends on the survivors the rest of a budget that their procedure cannot use."""
    if not state.counts.any():
        return
    state.survivors = state.survivors[state.counts > 0]
    for increment in _round_sizes(state, FALLBACK_ROUNDS):
        means, variances, counts = state.summary()
        # A variance from two replications is too rough to allocate by.
        squares = (counts - 1) * variances + FALLBACK_PRIOR_DOF * state.ledger.pooled_variance
        variances = squares / (counts - 1 + FALLBACK_PRIOR_DOF)
        yield from _run_round(state, ocba_rule(means, variances, counts, increment), "fallback")


def _run_round(state: SelectionState, extra: Ints, stage: str = "allocation") -> Batches:
    yield from state.replicate(state.survivors.repeat(extra))
    state.report_stage(stage)


def _round_sizes(state: SelectionState, rounds: int) -> Iterator[int]:
    """Yields the sizes of about that many rounds, in whole batches, until the budget is spent."""
    multiple = state.params.batch_multiple
    size = multiple * math.ceil(state.remaining / (rounds * multiple))
    while state.remaining > 0:
        yield min(size, state.remaining)


def _estimates(state: SelectionState) -> tuple[Floats, Floats, Ints]:
    """Returns the summary with the pooled variance for any of 0, whose design would be starved."""
    means, variances, counts = state.summary()
    return means, np.where(variances > 0, variances, pooled_variance(variances, counts)[0]), counts


def _standardize(means: Floats, variances: Floats) -> tuple[Floats, Floats]:
    """Returns gaps to the best, and variances, in units of the largest deviation and never 0.

    A tie with the best counts as a gap of a thousandth of the largest deviation, and a variance
    as at least 1e-12 of the largest. With no variance at all, the deviations count as equal.
    """
    unit = math.sqrt(variances.max()) or float(np.ptp(means)) or 1.0
    variances = np.maximum(variances / unit**2, 1e-12) if variances.any() else np.ones(len(means))
    return ((means - means.min()) / unit).clip(1e-3, 1e30), variances


def _round_to_total(amounts: Floats, total: int) -> Ints:
    """Rounds to whole numbers that add up to `total`, by largest remainder."""
    whole = amounts.astype(np.int64)
    whole[np.argsort(whole - amounts, kind="stable")[: total - whole.sum()]] += 1
    return whole
